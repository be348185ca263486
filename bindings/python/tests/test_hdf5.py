import sys

import h5py
import numpy as np
import pytest

import rmimg.hdf5
from helpers import assert_same, flipped, noise, python, scene
from rmimg.hdf5 import Filter

STACK = scene((6, 100, 120))


@pytest.fixture
def path(tmp_path):
    with h5py.File(tmp_path / "a.h5", "w") as file:
        file.create_dataset("a", data=STACK, chunks=(1, 100, 120), **Filter())
    return tmp_path / "a.h5"


@pytest.mark.parametrize("dtype", ["?", "u1", "<u2", ">u2", "i4", ">i8", "f2", ">f4", "f8", "c8", "S4", "u1,f4"])
@pytest.mark.parametrize("shape", [(5000,), (3, 70, 90), (70, 90, 3), (2, 2, 2, 40, 40)])
def test_types_and_shapes(shape, dtype, tmp_path):
    array = scene(shape, dtype)
    with h5py.File(tmp_path / "a.h5", "w") as file:
        file.create_dataset("a", data=array, **Filter())
    with h5py.File(tmp_path / "a.h5") as file:
        assert_same(file["a"][...], array)
        if array.dtype.kind in "iu":  # HDF5 stores a chunk plainly if the filter fails
            assert file["a"].id.get_storage_size() < array.nbytes * 0.8


def test_a_chunk_is_a_plain_file_with_the_options(tmp_path):
    array = (noise((64, 64), "u2") >> 4) + scene((8, 64, 64))
    with h5py.File(tmp_path / "a.h5", "w") as file:
        for i, options in enumerate([{}, {"level": "fast"}, {"level": "max", "keyframes": 4}, {"channel_axis": -1}]):
            dataset = file.create_dataset(str(i), data=array, chunks=array.shape, **Filter(**options))
            dataset.flush()
            assert dataset.id.read_direct_chunk((0, 0, 0)) == (0, rmimg.encode(array, **options))
    with pytest.raises(ValueError, match="channel_axis"):
        Filter(channel_axis=0)


def test_a_filter_is_a_value_for_compression(tmp_path):
    with h5py.File(tmp_path / "a.h5", "w") as file:
        dataset = file.create_dataset("a", data=STACK, chunks=STACK.shape, compression=Filter(level="fast"))
        dataset.flush()
        assert dataset.id.read_direct_chunk((0, 0, 0)) == (0, rmimg.encode(STACK, level="fast"))
    assert Filter() == {"compression": 53837, "compression_opts": (0, 0, 0)}
    assert len({Filter(), Filter(), Filter(level="fast")}) == 2


@pytest.mark.parametrize("dtype", ["<u2", ">u2", "f4", "?"])
def test_chunks_written_directly_without_the_plugin(dtype, tmp_path):
    code = """
        import sys, h5py, rmimg
        from helpers import scene
        assert not h5py.h5z.filter_avail(53837)
        stack = scene((6, 100, 120), sys.argv[2])
        with h5py.File(sys.argv[1], "w") as file:
            dataset = file.create_dataset(
                "a", stack.shape, stack.dtype, chunks=(1, 100, 120), compression=53837, allow_unknown_filter=True
            )
            for i, frame in enumerate(stack):
                dataset.id.write_direct_chunk((i, 0, 0), rmimg.encode(frame))
    """
    python(code, tmp_path / "a.h5", dtype)
    with h5py.File(tmp_path / "a.h5") as file:
        assert_same(file["a"][...], scene((6, 100, 120), dtype))


def test_growing_and_other_filters(tmp_path):
    with h5py.File(tmp_path / "a.h5", "w") as file:
        for name, options in {"plain": {}, "summed": {"fletcher32": True}, "shuffled": {"shuffle": True}}.items():
            dataset = file.create_dataset(name, (0, 100, 120), "u2", maxshape=(None, 100, 120), **options, **Filter())
            for i, frame in enumerate(STACK):
                dataset.resize(i + 1, axis=0)
                dataset[i] = frame
    with h5py.File(tmp_path / "a.h5") as file:
        for dataset in file.values():
            assert_same(dataset[...], STACK)


@pytest.mark.parametrize("imports", ["rmimg.hdf5, h5py", "h5py, hdf5plugin, rmimg.hdf5", "h5py"])
def test_importing_or_the_plugin_path_is_enough_to_read(imports, path):
    environment = {"HDF5_PLUGIN_PATH": rmimg.hdf5.PLUGIN_PATH} if imports == "h5py" else {}
    code = f"import sys, {imports}; print(h5py.File(sys.argv[1])['a'][:].sum())"
    assert python(code, path, env=environment) == str(STACK.sum())


@pytest.mark.skipif(sys.platform != "linux", reason="it reads /proc, and forks")
def test_one_runtime_serves_both_and_survives_fork(path):
    code = """
        import multiprocessing, sys, h5py, rmimg.hdf5
        def total(_):
            with h5py.File(sys.argv[1]) as file:
                return int(rmimg.decode(rmimg.encode(file["a"][:])).sum())
        total(0)
        print(sum("core" in line and "rmimg" in line and "r-xp" in line for line in open("/proc/self/maps")))
        with multiprocessing.get_context("fork").Pool(2) as pool:
            print(*set(pool.map(total, range(20))))
    """
    assert python(code, path).split() == ["1", str(STACK.sum())]


def test_damaged_and_foreign_chunks_raise(path):
    with h5py.File(path, "r+", rdcc_nbytes=0) as file:
        dataset = file["a"]
        _, data = dataset.id.read_direct_chunk((1, 0, 0))
        wrong = [flipped(data, at) for at in range(0, len(data), 53)] + [data[:-1], data[:9]]
        for content in [*wrong, rmimg.encode(np.zeros((4096, 4096), "u2")), rmimg.encode(STACK[1, :9])]:
            dataset.id.write_direct_chunk((1, 0, 0), content)
            with pytest.raises(OSError):
                dataset[1]
        assert_same(dataset[2], STACK[2])
