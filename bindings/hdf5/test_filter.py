"""Tests of the HDF5 filter, with h5py and with HDF5's own tools.

bindings/c/test/run runs them, with HDF5_PLUGIN_PATH set and rmimg on the PATH.
"""

import os
import subprocess
import sys

import h5py
import numpy as np
import pytest

RMIMG = 53837


def noisy(shape, dtype="<u2"):
    values = np.random.default_rng(1).poisson(20, shape)
    kind = np.dtype(dtype).kind
    if kind == "c":
        return (values + 1j * values[::-1]).astype(dtype)
    return (values > 20 if kind == "b" else values - 20 * (kind == "i")).astype(dtype)


def store(path, array, **options):
    """Writes array, checks that it comes back, and returns its stored size."""
    with h5py.File(path, "w") as f:
        d = f.create_dataset("a", data=array, **{"compression": RMIMG, **options})
        f.flush()
        size = d.id.get_storage_size()
        if d.chunks:  # a bit in the mask would mean that a filter had failed
            assert d.id.get_chunk_info(0).filter_mask == 0
    with h5py.File(path) as f:
        assert f["a"].dtype == array.dtype
        np.testing.assert_array_equal(f["a"][...], array)
    return size


def run(*command, **options):
    return subprocess.run(command, check=True, capture_output=True, text=True, **options).stdout


@pytest.fixture
def path(tmp_path):
    return tmp_path / "a.h5"


@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize("code", ["?", "u1", "i1", "u2", "i2", "u4", "i4", "u8", "i8", "f2", "f4", "f8", "c8", "c16"])
def test_types(path, order, code):
    array = noisy((3, 150, 210), order + code)
    assert store(path, array, chunks=(2, 128, 128)) < 0.8 * array.nbytes


@pytest.mark.parametrize("dtype", [np.longdouble, np.clongdouble, "S5", "u2,f8,u1", "i2,i2", [("v", ">u2", (2, 3))]])
def test_other_types(path, dtype):
    store(path, noisy((40, 50)).astype(dtype), chunks=(32, 32))


def test_variable_lengths_are_stored_unfiltered(path):
    with h5py.File(path, "w") as f:
        f.create_dataset("a", data=["one", "three"], dtype=h5py.string_dtype(), compression=RMIMG)
    with h5py.File(path) as f:
        assert list(f["a"]) == [b"one", b"three"]


@pytest.mark.parametrize(
    ("shape", "chunks"),
    [
        ((100_000,), (16384,)),
        ((100_000,), (9973,)),
        ((200, 300, 3), (128, 128, 3)),
        ((200, 3, 300), (128, 1, 128)),
        ((2, 2, 3, 100, 100), (1, 1, 2, 100, 100)),
        ((500, 10, 10), (200, 8, 8)),
        ((1,) * 30 + (200, 200), (1,) * 30 + (128, 128)),
    ],
)
def test_ranks_and_edge_chunks(path, shape, chunks):
    array = noisy(shape)
    assert store(path, array, chunks=chunks) < 0.6 * array.nbytes


def test_noise_and_tiny_chunks(path):
    noise = np.random.default_rng(1).integers(0, 1 << 16, (3000, 2000), dtype="u2")
    assert store(path, noise, chunks=noise.shape) > noise.nbytes + 1024
    store(path, noise[:3, :3], chunks=(1, 1))


def test_parameters(path):
    array = noisy((8, 128, 128))
    array[1:] = array[0]
    alone = store(path, array, chunks=array.shape, compression_opts=(1,))
    assert store(path, array, chunks=array.shape, compression_opts=(1, 8)) < alone / 2
    with pytest.raises(ValueError, match="rmimg"):
        store(path, array, compression_opts=(9,))


@pytest.mark.parametrize("others", [{"shuffle": True}, {"fletcher32": True}, {"scaleoffset": 0}])
def test_other_filters(path, others):
    store(path, noisy((200, 200)), chunks=(128, 128), **others)


@pytest.mark.parametrize("first", ["set_fletcher32", "set_deflate"])
def test_after_a_filter_that_changes_the_size(path, first):
    properties = h5py.h5p.create(h5py.h5p.DATASET_CREATE)
    properties.set_chunk((128, 128))
    getattr(properties, first)()
    properties.set_filter(RMIMG, h5py.h5z.FLAG_MANDATORY, ())
    store(path, noisy((200, 200)), compression=None, chunks=(128, 128), dcpl=properties)


def first_chunk(path):
    with h5py.File(path) as f:
        return f["a"].id.read_direct_chunk((0, 0))[1]


def test_a_chunk_is_a_file(path, tmp_path):
    array = noisy((100, 120), ">i2")
    store(path, array, chunks=array.shape)
    (tmp_path / "chunk.rmimg").write_bytes(first_chunk(path))
    run("rmimg", "decompress", tmp_path / "chunk.rmimg", "-o", tmp_path / "chunk.npy")
    back = np.load(tmp_path / "chunk.npy")
    assert back.dtype == array.dtype
    np.testing.assert_array_equal(back, array)


def test_damaged_chunks_raise(path):
    store(path, noisy((32, 32)), chunks=(32, 32))
    smaller = first_chunk(path)
    store(path, noisy((64, 64)), chunks=(64, 64))
    good = first_chunk(path)
    flipped = [good[:i] + bytes([good[i] ^ 4]) + good[i + 1 :] for i in range(0, len(good), 41)]
    for chunk in [smaller, b"x", good[:-1], good[:200], good + b"x", *flipped]:
        with h5py.File(path, "w") as f:
            d = f.create_dataset("a", (64, 64), "<u2", chunks=(64, 64), compression=RMIMG)
            d.id.write_direct_chunk((0, 0), chunk)
        with h5py.File(path) as f, pytest.raises(OSError):
            f["a"][...]
    dump = subprocess.run(["h5dump", "--enable-error-stack", path], check=False, capture_output=True, text=True)
    assert dump.returncode == 1
    assert "rmimg: " in dump.stderr


CREATE = """
import sys, h5py
path, dtype, parameters = sys.argv[1], sys.argv[2], tuple(map(int, sys.argv[3:]))
assert not h5py.h5z.filter_avail(53837)
with h5py.File(path, "w") as f:
    f.create_dataset("a", (100, 120), dtype, chunks=(64, 120), compression=53837, compression_opts=parameters,
                     allow_unknown_filter=True)
"""


def create_without_the_plugin(path, dtype, parameters=()):
    empty = path.parent / "no-plugins"
    empty.mkdir()
    environment = {**os.environ, "HDF5_PLUGIN_PATH": str(empty)}
    run(sys.executable, "-c", CREATE, path, dtype, *map(str, parameters), env=environment)


def chunk_of(array, folder):
    store(folder / "chunk.h5", array, chunks=array.shape)
    return first_chunk(folder / "chunk.h5")


@pytest.mark.parametrize(
    ("dtype", "parameters"), [("<u2", ()), (">i4", (1,)), ("<f4", (2, 0, 1)), ("<c8", (0, 0, 0, 0)), ("?", ())]
)
def test_a_dataset_created_without_the_plugin(path, tmp_path, dtype, parameters):
    create_without_the_plugin(path, dtype, parameters)
    array = noisy((128, 120), dtype)
    with h5py.File(path, "r+") as f:
        assert f["a"].id.get_create_plist().get_filter(0)[2] == parameters
        for row in 0, 64:
            f["a"].id.write_direct_chunk((row, 0), chunk_of(array[row : row + 64], tmp_path))
    with h5py.File(path, "r+") as f:
        np.testing.assert_array_equal(f["a"][...], array[:100])
        f["a"][60:70] = array[:10]
    array[60:70] = array[:10]
    with h5py.File(path) as f:
        np.testing.assert_array_equal(f["a"][...], array[:100])


def test_wrong_chunks_raise_in_a_dataset_created_without_the_plugin(path, tmp_path):
    create_without_the_plugin(path, "<u2")
    good = chunk_of(noisy((64, 120)), tmp_path)
    flipped = [good[:i] + bytes([good[i] ^ 4]) + good[i + 1 :] for i in range(0, len(good), 97)]
    foreign = [chunk_of(array, tmp_path) for array in (noisy((8, 8)), noisy((65, 120)), noisy((64, 120), ">u2"))]
    for chunk in [b"x", good[:-1], good + b"x", *flipped, *foreign]:
        with h5py.File(path, "r+") as f:
            f["a"].id.write_direct_chunk((0, 0), chunk)
        with h5py.File(path) as f, pytest.raises(OSError):
            f["a"][:64]


def test_other_ways_to_a_dataset_created_without_the_plugin(path, tmp_path):
    create_without_the_plugin(path, "<u2")
    array = noisy((64, 120))
    with h5py.File(path, "r+") as f:
        f["a"].id.write_direct_chunk((0, 0), chunk_of(array, tmp_path))
        layout = h5py.VirtualLayout(array.shape, array.dtype)
        layout[...] = h5py.VirtualSource(f["a"])[:64]
        f.create_virtual_dataset("virtual", layout)
        f["plain"] = array
    with h5py.File(path) as f:
        for dataset in [f["plain"], f["virtual"]]:
            np.testing.assert_array_equal(dataset[...], array)
    run("h5repack", "-f", "NONE", path, tmp_path / "plain.h5")
    for file, name in (path, "a"), (path, "virtual"), (tmp_path / "plain.h5", "a"):
        run("h5dump", "-d", name, "-b", "LE", "-o", tmp_path / "dump.bin", file)
        assert (tmp_path / "dump.bin").read_bytes()[: array.nbytes] == array.tobytes()


def test_tools(path, tmp_path):
    array = noisy((4, 300, 300))
    packed, again, dump = tmp_path / "packed.h5", tmp_path / "again.h5", tmp_path / "dump.bin"
    store(path, array, compression=None, chunks=(1, 300, 300))
    # Without the plug-in, h5repack succeeds and writes plain data.
    run("h5repack", "-f", f"UD={RMIMG},0,1,0", path, packed)
    run("h5repack", "-l", "CHUNK=2x128x128", packed, again)
    for file in packed, again:
        assert file.stat().st_size < 0.45 * array.nbytes
        assert f"FILTER_ID {RMIMG}" in run("h5dump", "-p", "-H", file)
        run("h5dump", "-d", "a", "-b", "LE", "-o", dump, file)
        assert dump.read_bytes() == array.tobytes()
        with h5py.File(file) as f:
            np.testing.assert_array_equal(f["a"][...], array)
    with pytest.raises(subprocess.CalledProcessError):
        run("h5dump", packed, env={**os.environ, "HDF5_PLUGIN_PATH": str(tmp_path)})
