"""Turns an archive of .rmimg files of one shape into one Zarr array, on a Dask cluster.

    python archive_to_zarr.py ARCHIVE OUTPUT.zarr [SCHEDULER]

The array's first axis is the files, in the order of their names, which its attributes list.
Without the address of a scheduler, it starts workers on this machine.
"""

import argparse
from pathlib import Path

import dask.array as da
import zarr
from dask.distributed import Client

import rmimg
from rmimg.zarr import Rmimg


def archive_to_zarr(archive: Path, output: Path) -> None:
    paths = sorted(archive.rglob("*.rmimg"))
    if not paths:
        raise SystemExit(f"no .rmimg files in {archive}")
    files = []
    for path in paths:
        # Workers get a lazy array as its path, and open it again. So it need not stay open here.
        with rmimg.open(path) as lazy:
            frame = lazy.frames[0].shape
            files.append(da.from_array(lazy, chunks=(1,) * (lazy.ndim - len(frame)) + frame, meta=lazy[:0]))
        if (files[-1].shape, files[-1].dtype) != (files[0].shape, files[0].dtype):
            raise SystemExit(f"{path} differs from {paths[0]} in shape or type")
    stack = da.stack(files)

    target = zarr.create_array(
        output.absolute(),
        shape=stack.shape,
        dtype=stack.dtype,
        chunks=stack.chunksize,
        serializer=Rmimg(),
        compressors=None,
        attributes={"files": [path.relative_to(archive).as_posix() for path in paths]},
    )
    # Each task writes one whole chunk, so none needs a lock.
    da.store(stack, target, lock=False)  # type: ignore[arg-type]  # Dask's types leave out Zarr's arrays


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("archive", type=Path)
    parser.add_argument("output", type=Path)
    parser.add_argument("scheduler", nargs="?")
    args = parser.parse_args()
    with Client(args.scheduler) if args.scheduler else Client(host="127.0.0.1", dashboard_address=None):
        archive_to_zarr(args.archive, args.output)
