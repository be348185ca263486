import io
import math
import os
import threading

import numpy as np
import pytest

import rmimg
from helpers import DTYPES, assert_same, command, flipped, noise, python, scene

SHAPES = [(), (0,), (3, 0, 5), (1,), (1, 1, 1), (1000,), (70, 1), (1, 70), (65, 130), (40, 50, 3), (40, 50, 1)]
SHAPES += [(3, 66, 67), (2, 3, 1, 20, 30), (2, 2, 20, 30, 4), (1,) * 30 + (5, 6)]
VIEWS = {
    "fortran": np.asfortranarray,
    "transposed": lambda a: a.transpose(1, 2, 0),
    "reversed": lambda a: a[::-1, ::-1, ::-1],
    "stepped": lambda a: a[::2, 1::3, ::-2],
    "cropped": lambda a: a[:, 3:-3, 5:-5],
    "broadcast": lambda a: np.broadcast_to(a[:1, :, :1], a.shape),
    "windows": lambda a: np.lib.stride_tricks.sliding_window_view(a[0, 0], 9),
    "unaligned": lambda a: np.frombuffer(b"x" + a.tobytes(), a.dtype, offset=1).reshape(a.shape),
}


@pytest.mark.parametrize("dtype", DTYPES)
def test_every_type_and_shape_comes_back(dtype, tmp_path):
    for shape in SHAPES:
        for array in scene(shape, dtype), noise(shape, dtype):
            data = rmimg.encode(array)
            assert_same(rmimg.decode(data), array)
            assert_same(rmimg.imread(io.BytesIO(data)), array)


@pytest.mark.parametrize("dtype", ["?", "u1", "<u2", ">i2", "f2", ">f4", ">c8", "c16"])
@pytest.mark.parametrize("view", VIEWS)
def test_every_memory_order_comes_back(view, dtype):
    array = VIEWS[view](scene((5, 70, 90), dtype))
    assert_same(rmimg.decode(rmimg.encode(array)), array)


@pytest.mark.parametrize("value", [3, 2.5, True, 1j, [[1, 2], [3, 4]], [], np.float16(2)])
def test_what_numpy_takes_for_an_array(value):
    assert_same(rmimg.decode(rmimg.encode(value)), np.asarray(value))


@pytest.mark.parametrize(
    "array",
    [np.array(["a"]), np.array([b"a"]), np.array([None]), np.zeros(3, "u2,f4"), np.zeros(3, "V2"), np.ma.array([1])],
)
def test_unsupported_types(array, tmp_path):
    with pytest.raises(TypeError):
        rmimg.encode(array)
    with pytest.raises(TypeError):
        rmimg.imwrite(tmp_path / "a", array)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    "options", [{"level": "most"}, {"level": 3}, {"threads": -1}, {"keyframes": 2**32}, {"channel_axis": 2}]
)
def test_wrong_options(options):
    with pytest.raises(ValueError, match=next(iter(options))):
        rmimg.encode(scene((8, 8)), **options)


def test_levels_trade_size_and_threads_do_not():
    array = scene((300, 400))
    files = {level: rmimg.encode(array, level=level) for level in ("fast", "default", "best", "max")}
    assert len(files["max"]) < len(files["best"]) < len(files["fast"]) < array.nbytes / 3
    for level, data in files.items():
        assert_same(rmimg.decode(data), array)
        assert data == rmimg.encode(array, level=level, threads=1) == rmimg.encode(array, level=level, threads=5)


def test_keyframes_gain_on_a_still_scene():
    still = (noise((128, 128), "u2") >> 4) + (noise((8, 128, 128), "u2") & 1)
    data = rmimg.encode(still, keyframes=8)
    assert len(data) < len(rmimg.encode(still, keyframes=1)) / 2
    assert_same(rmimg.decode(data), still)


def test_channel_axis():
    planes = (noise((128, 128), "u2") >> 6) + (noise((6, 128, 128), "u2") & 1)
    pixels = np.moveaxis(planes, 0, -1)
    apart = len(rmimg.encode(planes, keyframes=1))
    assert len(rmimg.encode(planes, channel_axis=0)) < apart * 0.7
    assert len(rmimg.encode(pixels, channel_axis=-1)) < apart * 0.7
    for array in planes, pixels:
        for axis in None, "auto", 0, 1, 2, -1, np.int64(-3):
            assert_same(rmimg.decode(rmimg.encode(array, channel_axis=axis)), array)


@pytest.mark.parametrize("view", ["fortran", "transposed", "reversed", "stepped", "cropped"])
@pytest.mark.parametrize("dtype", ["<u2", ">u2"])
def test_out_of_any_layout_is_filled_and_no_more(view, dtype):
    def read(data, out):
        return rmimg.imread(io.BytesIO(data), out=out)

    for fill in rmimg.decode, read:
        memory = np.zeros((5, 70, 90), dtype)
        out = VIEWS[view](memory)
        array = scene(out.shape)
        assert fill(rmimg.encode(array), out=out) is out
        assert np.array_equal(out, array)
        assert np.count_nonzero(memory) == (0 if view == "fortran" else array.size)


def test_wrong_out(tmp_path):
    array = scene((20, 30))
    rmimg.imwrite(tmp_path / "a", array)
    for fill, file in (rmimg.decode, rmimg.encode(array)), (rmimg.imread, tmp_path / "a"):
        for out in np.zeros((30, 20), "u2"), np.zeros((10, 30), "u2"), np.zeros((20, 30), "i2"), np.zeros(600, "u2"):
            with pytest.raises(rmimg.Error):
                fill(file, out=out)
            assert not out.any()
        with pytest.raises(ValueError, match="read-only"):
            fill(file, out=np.frombuffer(bytes(1200), "u2").reshape(20, 30))
        for out in bytearray(1200), np.empty((20, 30), object):
            with pytest.raises(TypeError):
                fill(file, out=out)
        assert np.array_equal(fill(file, out=np.zeros((1, 20, 1, 30), "u2"))[0, :, 0], array)


def test_any_buffer_decodes():
    array = scene((20, 30))
    data = rmimg.encode(array)
    spread = np.repeat(np.frombuffer(data, "u1"), 2)[::2]
    for buffer in bytearray(data), memoryview(b"xx" + data)[2:], spread:
        assert_same(rmimg.decode(buffer), array)
    with pytest.raises(TypeError):
        rmimg.decode("a.rmimg")


@pytest.mark.parametrize("array", [scene((2, 70, 70)), noise((9, 9), "c8"), np.zeros((0, 3)), np.array(5)])
def test_all_damage_raises(array):
    data = rmimg.encode(array)
    for at in range(len(data)):
        for damaged in flipped(data, at, at % 8), data[:at]:
            with pytest.raises(rmimg.Error):
                rmimg.decode(damaged)
            with pytest.raises(rmimg.Error):
                rmimg.decode(damaged, out=np.empty_like(array))
    with pytest.raises(rmimg.DamagedError):
        rmimg.decode(flipped(data, len(data) // 2))
    assert issubclass(rmimg.Error, ValueError)


def test_the_decoded_size_is_bounded(tmp_path):
    array = np.zeros((100, 100), "u2")
    rmimg.imwrite(tmp_path / "a", array)
    for read, file in (rmimg.decode, rmimg.encode(array)), (rmimg.imread, tmp_path / "a"):
        with pytest.raises(rmimg.TooLargeError, match="max_size"):
            read(file, max_size=array.nbytes - 1)
        for limit in array.nbytes, math.inf:
            assert_same(read(file, max_size=limit), array)


def test_a_small_file_cannot_ask_for_gigabytes(tmp_path):
    rmimg.imwrite(tmp_path / "a", np.broadcast_to(np.uint64(0), (40, 2048, 2048)), level="fast")
    with pytest.raises(rmimg.TooLargeError):
        rmimg.decode((tmp_path / "a").read_bytes())
    with pytest.raises(rmimg.TooLargeError):
        rmimg.imread(tmp_path / "a")
    with pytest.raises(rmimg.TooLargeError):
        rmimg.open(tmp_path / "a")[...]
    with pytest.raises(rmimg.TooLargeError, match="max_size"):
        rmimg.decompress(tmp_path / "a", tmp_path / "a.npy", max_size=1e6)
    assert rmimg.open(tmp_path / "a")[39, 5, 5] == 0
    assert [path.name for path in tmp_path.iterdir()] == ["a"]


@pytest.mark.parametrize("array", [scene((3, 40, 50), ">i2"), scene((4, 5), "c8").T, np.zeros((0, 2)), np.array(True)])
def test_the_command_restores_an_npy_file(array, tmp_path):
    rmimg.imwrite(tmp_path / "a.npy.rmimg", array)
    command("decompress", "-q", tmp_path / "a.npy.rmimg")
    assert_same(np.load(tmp_path / "a.npy"), array)


def test_imwrite_replaces_whole_or_not_at_all(tmp_path):
    path, array = tmp_path / "zellkern ü.rmimg", scene((64, 64))
    rmimg.imwrite(os.fsencode(path), array * 0)
    path.chmod(0o600)
    rmimg.imwrite(str(path), array)
    assert path.stat().st_mode & 0o777 == 0o600
    code = """
        import resource, sys, rmimg, helpers
        resource.setrlimit(resource.RLIMIT_FSIZE, (1000, 1000))
        try:
            rmimg.imwrite(sys.argv[1], helpers.noise((99, 99), "u2"))
        except OSError as error:
            print(error.filename)
    """
    assert python(code, path) == str(path)
    assert list(tmp_path.iterdir()) == [path]
    assert_same(rmimg.imread(path), array)


def test_pipes():
    array = scene((300, 300))
    reading, writing = os.pipe()

    def send():
        with open(writing, "wb", buffering=0) as pipe:
            rmimg.imwrite(pipe, array)

    threading.Thread(target=send).start()
    with open(reading, "rb") as pipe:
        assert_same(rmimg.imread(pipe), array)


def test_wrong_paths(tmp_path):
    with pytest.raises(FileNotFoundError, match="gone"):
        rmimg.imread(tmp_path / "gone")
    with pytest.raises(FileNotFoundError, match="gone"):
        rmimg.imwrite(tmp_path / "gone" / "a", [1])
    with pytest.raises(OSError):
        rmimg.imread(tmp_path)
    with pytest.raises(ValueError, match="null"):
        rmimg.Writer(f"{tmp_path}/a\0b")
    (tmp_path / "notes").write_text("no image at all, " * 9)
    with pytest.raises(rmimg.Error, match="notes"):
        rmimg.imread(tmp_path / "notes")


def test_only_numpy_is_needed():
    code = "import sys, rmimg; rmimg.encode([1]); print(*{'zarr', 'numcodecs', 'h5py', 'dask'} & set(sys.modules))"
    assert python(code) == ""


def test_the_command_is_of_the_same_release():
    assert f" {rmimg.__version__} " in command("--version").decode()


def test_a_call_takes_nothing_from_the_one_before():
    samples = np.random.default_rng(1).integers(0, 99, 1200).astype("u2")
    shapes = (30, 40), (40, 30), (20, 20, 3)
    arrays = [samples.view(kind).reshape(shape) for kind in ("<u2", "<i2") for shape in shapes]
    calls = [(array, options) for array in arrays for options in ({}, {"level": "fast"}, {"channel_axis": None})]
    files = [rmimg.encode(array, **options) for array, options in calls]
    for i in np.random.default_rng(2).integers(0, len(calls), 200):
        array, options = calls[i]
        assert rmimg.encode(array, **options) == files[i]
        assert_same(rmimg.decode(np.frombuffer(files[i], "u1")), array)


def test_a_short_call_is_untouched_by_a_long_one(monkeypatch):
    array = np.arange(600, dtype="u2").reshape(20, 30)
    file = rmimg.encode(array)
    with monkeypatch.context() as patch:
        patch.setattr(rmimg._calls, "LONG_BYTES", 1)
        assert rmimg.encode(array) == file
    shared, _ = rmimg._arrays._plan_encoding(array.dtype, array.shape, "default", 0, "auto", 0)
    assert not shared.cancel


def test_the_address_of_an_array_is_numpys():
    array = np.zeros((6, 8), "u2")
    for view in array, array[::-1, 3:], array.T[2:], array[1, 1, ...], np.frombuffer(b"abcd", "u1"):
        assert rmimg._convert.address(view) == view.ctypes.data
