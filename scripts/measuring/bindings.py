"""The measurements of scripts/compare-python, which runs this where the package and its peers are installed."""

import io
import math
import sys
import sysconfig
import tempfile
import time
from collections.abc import Callable, Iterator, Mapping
from importlib.metadata import version
from pathlib import Path
from statistics import geometric_mean
from typing import NamedTuple, TypeAlias

import h5py
import hdf5plugin
import numcodecs.blosc
import numpy as np
import numpy.typing as npt
import zarr
from zarr.abc.codec import BytesBytesCodec
from zarr.codecs import BloscCodec, ZstdCodec

import rmimg
import rmimg.hdf5
import rmimg.zarr

from . import netpbm, programs, report

Image: TypeAlias = npt.NDArray[np.uint8 | np.uint16]
Clock: TypeAlias = Callable[[], float]
Calls: TypeAlias = Mapping[str, Callable[[], object]]
Rows: TypeAlias = list[dict[str, str]]
ZarrCodec: TypeAlias = rmimg.zarr.Rmimg | BytesBytesCodec | None

OURS, FAST, BLOSC = "**rmimg**", 'rmimg, `level="fast"`', "Blosc, Zstandard 5, bitshuffle"
PLAIN = "no compression"  # shows what Zarr or HDF5 itself costs
ZARR: dict[str, ZarrCodec] = {
    OURS: rmimg.zarr.Rmimg(),
    FAST: rmimg.zarr.Rmimg(level="fast"),
    BLOSC: BloscCodec(cname="zstd", clevel=5, shuffle="bitshuffle"),
    "Blosc, LZ4 5, shuffle": BloscCodec(cname="lz4", clevel=5, shuffle="shuffle"),
    "Zstandard 3": ZstdCodec(level=3),
    PLAIN: None,
}
HDF5: dict[str, Mapping[str, object]] = {
    OURS: rmimg.hdf5.Filter(),
    FAST: rmimg.hdf5.Filter(level="fast"),
    BLOSC: hdf5plugin.Blosc(cname="zstd", clevel=5, shuffle=hdf5plugin.Blosc.BITSHUFFLE),
    "bitshuffle, LZ4": hdf5plugin.Bitshuffle(cname="lz4"),
    "bitshuffle, Zstandard 3": hdf5plugin.Bitshuffle(cname="zstd", clevel=3),
    "gzip 4, shuffle": {"compression": "gzip", "compression_opts": 4, "shuffle": True},
    PLAIN: {},
}
LARGE = 1_000_000  # the least bytes of a frame for the table of out=
TINY: Image = np.array([[200, 190], [215, 204]], np.uint16)  # shows what a call costs before any sample
APPEND, ENCODE, ENCODE_AND_WRITE = "`Writer.append`", "`encode`", "`encode`, and a write of its bytes"


class Result(NamedTuple):
    compressed_bytes: int
    encode_seconds: float
    decode_seconds: float


def best_time(work: Callable[[], object], clock: Clock) -> float:
    """Returns the best of at least three runs that fill at least 0.1 s, as `rmimg bench` does."""
    times: list[float] = []
    while len(times) < 3 or sum(times) < 0.1:
        start = clock()
        work()
        times.append(clock() - start)
    return min(times)


def best_in_turns(calls: Calls, clock: Clock, turns: int, repeats: int) -> dict[str, float]:
    """Returns the seconds that each call takes in its best turn, which repeats it."""
    best = dict.fromkeys(calls, math.inf)
    for _ in range(turns):
        for name, call in calls.items():
            start = clock()
            for _ in range(repeats):
                call()
            best[name] = min(best[name], (clock() - start) / repeats)
    return best


def check(decoded: object, image: Image) -> None:
    if not np.array_equal(np.asarray(decoded), image):
        sys.exit("a round trip failed")


def in_zarr(image: Image, codec: ZarrCodec, clock: Clock) -> Result:
    array = zarr.create_array(
        {},
        shape=image.shape,
        dtype=image.dtype,
        chunks=image.shape,
        serializer=codec if isinstance(codec, rmimg.zarr.Rmimg) else "auto",
        compressors=codec if isinstance(codec, BytesBytesCodec) else None,
        config={"write_empty_chunks": True},  # or Zarr compares each chunk with the fill value
    )
    empty = array.nbytes_stored()
    encoding = best_time(lambda: array.__setitem__(..., image), clock)
    check(array[...], image)
    return Result(array.nbytes_stored() - empty, encoding, best_time(lambda: array[...], clock))


def in_hdf5(image: Image, arguments: Mapping[str, object], clock: Clock) -> Result:
    # Without a cache of chunks, every write and read runs the filter.
    with h5py.File(io.BytesIO(), "w", rdcc_nbytes=0) as file:
        dataset = file.create_dataset("frame", image.shape, image.dtype, chunks=image.shape, **arguments)
        out = np.empty_like(image)
        encoding = best_time(lambda: dataset.write_direct(image), clock)
        decoding = best_time(lambda: dataset.read_direct(out), clock)
        check(out, image)
        return Result(dataset.id.get_storage_size(), encoding, decoding)


def in_arrays(image: Image, clock: Clock) -> Result:
    data, out = rmimg.encode(image), np.empty_like(image)
    encoding = best_time(lambda: rmimg.encode(image, threads=1), clock)
    decoding = best_time(lambda: rmimg.decode(data, out=out, threads=1), clock)
    check(out, image)
    return Result(len(data), encoding, decoding)


def in_writer(image: Image, clock: Clock) -> Iterator[tuple[str, Result]]:
    """Times Writer.append in turns with encode, alone and with a write of its bytes. Nothing is decoded."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "frames.rmimg")
        with rmimg.Writer(path, threads=1) as writer, Path(folder, "plain").open("wb", buffering=0) as plain:
            calls: Calls = {
                APPEND: lambda: writer.append(image),
                ENCODE: lambda: rmimg.encode(image, threads=1),
                ENCODE_AND_WRITE: lambda: plain.write(rmimg.encode(image, threads=1)),
            }
            times = best_in_turns(calls, clock, turns=12, repeats=1)
        check(rmimg.open(path)[-1], image)
    for name, seconds in times.items():
        yield name, Result(0, seconds, math.inf)


def in_calls(clock: Clock) -> Iterator[tuple[str, Result]]:
    """Times calls on TINY, beside those of Blosc through numcodecs."""
    blosc = numcodecs.Blosc("zstd", 5, numcodecs.Blosc.BITSHUFFLE)
    ours = rmimg.encode(TINY)
    theirs = blosc.encode(TINY)
    out = np.empty_like(TINY)
    check(rmimg.decode(ours), TINY)
    calls: Calls = {
        "encode": lambda: rmimg.encode(TINY, threads=1),
        "decode": lambda: rmimg.decode(ours, out=out, threads=1),
        "their encode": lambda: blosc.encode(TINY),
        "their decode": lambda: blosc.decode(theirs, out),
    }
    times = best_in_turns(calls, clock, turns=100, repeats=100)
    yield OURS, Result(len(ours), times["encode"], times["decode"])
    yield BLOSC, Result(len(theirs), times["their encode"], times["their decode"])


def in_command(image: Image) -> Result:
    with tempfile.NamedTemporaryFile(suffix=".pnm") as file:
        file.write(netpbm.encode(np.atleast_3d(image)))
        file.flush()
        record = programs.bench(Path(sysconfig.get_path("scripts"), "rmimg"), file.name)
    return Result(
        record["compressed_bytes"], *(image.nbytes / 1e6 / record[f"{way}_mb_s"] for way in ("encode", "decode"))
    )


def results(image: Image, clock: Clock) -> Iterator[tuple[str, str, Result]]:
    if image.nbytes >= LARGE:
        # In turns, so that a slow spell of the machine hits both.
        turns = [(in_command(image), in_arrays(image, clock)) for _ in range(3)]
        for name, runs in zip(("command", "python"), zip(*turns, strict=True), strict=True):
            sizes, encodings, decodings = zip(*runs, strict=True)
            yield "arrays", name, Result(sizes[0], min(encodings), min(decodings))
    for name, result in in_writer(image, clock):
        yield "writer", name, result
    for name, codec in ZARR.items():
        yield "zarr", name, in_zarr(image, codec, clock)
    for name, arguments in HDF5.items():
        yield "hdf5", name, in_hdf5(image, arguments, clock)


def measure(folder: Path, clock: Clock) -> Iterator[dict[str, object]]:
    numcodecs.blosc.use_threads = False
    packages = (f"{name} {version(name)}" for name in ("numpy", "zarr", "numcodecs", "h5py", "hdf5plugin"))
    versions = ", ".join([f"Python {sys.version.split()[0]}", *packages])
    for path, image in netpbm.frames(folder):
        print(path, file=sys.stderr)
        for table, codec, result in results(image[..., 0].copy() if image.shape[2] == 1 else image, clock):
            yield row_of(str(path.relative_to(folder)), table, codec, image, result) | {"versions": versions}
            versions = ""  # the first row is enough
    if versions:
        sys.exit(f"no PGM or PPM frames in {folder}")
    for codec, result in in_calls(clock):
        yield row_of("", "calls", codec, TINY, result)


def row_of(file: str, table: str, codec: str, image: Image, result: Result) -> dict[str, object]:
    return {
        "file": file,
        "table": table,
        "codec": codec,
        "raw_bytes": image.nbytes,
        "compressed_bytes": result.compressed_bytes,
        "encode_mb_s": f"{image.nbytes / 1e6 / result.encode_seconds:.5g}",
        "decode_mb_s": f"{image.nbytes / 1e6 / result.decode_seconds:.5g}",
    }


def values(rows: Rows, table: str, codec: str, figure: str) -> list[float]:
    return [float(row[figure]) for row in rows if (row["table"], row["codec"]) == (table, codec)]


def codec_table(rows: Rows, table: str) -> str:
    def mean(codec: str, figure: str) -> float:
        return geometric_mean(values(rows, table, codec, figure))

    speeds = "encode_mb_s", "decode_mb_s"
    lines = [
        [
            codec,
            f"{mean(codec, 'raw_bytes') / mean(codec, 'compressed_bytes'):.3f}",
            *(f"{mean(codec, speed):,.0f}" for speed in speeds),
            *(f"{mean(codec, speed) / mean(BLOSC, speed):.2f}\N{MULTIPLICATION SIGN}" for speed in speeds),
        ]
        for codec in dict.fromkeys(row["codec"] for row in rows if row["table"] == table)
    ]
    head = ["codec", "ratio", "write MB/s", "read MB/s", "write over Blosc-Zstandard", "read over it"]
    return str(report.table(head, lines))


def array_table(rows: Rows) -> str:
    lines = []
    for call, speed in ("`encode`", "encode_mb_s"), ("`decode` with `out=`", "decode_mb_s"):
        ours, theirs = (values(rows, "arrays", name, speed) for name in ("python", "command"))
        if shares := [a / b for a, b in zip(ours, theirs, strict=True)]:
            means = (f"{geometric_mean(speeds):,.0f}" for speeds in (ours, theirs))
            least = math.floor(100 * min(shares))
            lines.append([call, len(shares), *means, f"{geometric_mean(shares):.0%}", f"{least}%"])
    return str(report.table(["call", "frames", "MB/s", "`rmimg bench` MB/s", "share", "least share"], lines))


def call_table(rows: Rows) -> str:
    def microseconds(codec: str, speed: str) -> float:
        return TINY.nbytes / values(rows, "calls", codec, speed)[0]

    lines = []
    for call, speed in ("`encode`", "encode_mb_s"), ("`decode` with `out=`", "decode_mb_s"):
        ours = microseconds(OURS, speed)
        theirs = microseconds(BLOSC, speed)
        lines.append([call, f"{ours:.1f}", f"{theirs:.1f}", f"{ours / theirs:.1f}\N{MULTIPLICATION SIGN}"])
    return str(report.table(["call", "µs", "numcodecs' Blosc µs", "time over Blosc's"], lines))


def writer_table(rows: Rows) -> str:
    appending = values(rows, "writer", APPEND, "encode_mb_s")
    lines = []
    for name in ENCODE, ENCODE_AND_WRITE:
        ratios = [a / b for a, b in zip(values(rows, "writer", name, "encode_mb_s"), appending, strict=True)]
        figures = geometric_mean(ratios), max(ratios)
        lines.append([name, *(f"{figure:.2f}\N{MULTIPLICATION SIGN}" for figure in figures)])
    return str(report.table(["over that of", "mean", "most"], lines))


def main() -> None:
    parser = report.parser(__doc__)
    parser.add_argument("folder", nargs="?", type=Path, metavar="FOLDER")
    parser.add_argument("--cpu-time", action="store_true", help="count CPU time, as on a busy machine")
    args = parser.parse_args()
    if not args.redraw and not (args.folder and args.folder.is_dir()):
        parser.error("name a folder of PGM or PPM files")
    out = report.Report("compare-python", args)
    rows = out.results(lambda: measure(args.folder, time.process_time if args.cpu_time else time.perf_counter))
    parts = [
        "Arrays of 1 MB or more:\n",
        array_table(rows),
        "A call with four samples:\n",
        call_table(rows),
        f"The time of {APPEND}, to a temporary file:\n",
        writer_table(rows),
        "Zarr:\n",
        codec_table(rows, "zarr"),
        "HDF5, through h5py:\n",
        codec_table(rows, "hdf5"),
        f"Measured with {rows[0]['versions']}.\n",
    ]
    out.publish({"bindings": "\n".join(parts)})


if __name__ == "__main__":
    main()
