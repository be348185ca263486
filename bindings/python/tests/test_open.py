import copy
import gzip
import io
import pickle
import shutil
import tempfile

import dask.array as da
import fsspec
import numpy as np
import pytest

import rmimg
from helpers import assert_same, command, pgm, scene

STACK = scene((4, 100, 120))


@pytest.fixture
def path(tmp_path):
    rmimg.imwrite(tmp_path / "a.rmimg", STACK)
    return tmp_path / "a.rmimg"


def test_frames_that_differ(tmp_path):
    frames = [scene((50, 60)), scene((20, 30), seed=1)]
    (tmp_path / "a.pgm").write_bytes(b"".join(map(pgm, frames)))
    path = rmimg.compress(tmp_path / "a.pgm")
    lazy = pickle.loads(pickle.dumps(rmimg.open(path)))
    assert len(lazy) == 2
    assert [frame.shape for frame in lazy.frames] == [(50, 60), (20, 30)]
    assert_same(lazy[-1, 3:, ::2], frames[1][3:, ::2])
    assert_same(pickle.loads(pickle.dumps(lazy.frames[1]))[...], frames[1])
    for got, expected in zip(lazy, frames, strict=True):
        assert_same(got, expected)
    for whole in (
        lambda: lazy.shape,
        lambda: lazy[:],
        lambda: rmimg.imread(path),
        lambda: rmimg.decode(path.read_bytes()),
    ):
        with pytest.raises(rmimg.Error, match="differ"):
            whole()


def test_a_file_that_is_no_image(tmp_path):
    (tmp_path / "notes").write_text("exposure 20 ms")
    command("compress", "-q", "--all", tmp_path / "notes")
    lazy = rmimg.open(tmp_path / "notes.rmimg")
    assert len(lazy.frames) == 0
    with pytest.raises(rmimg.Error, match="no frames"):
        np.asarray(lazy)
    assert rmimg.decompress(tmp_path / "notes.rmimg", tmp_path / "back").read_text() == "exposure 20 ms"


def test_file_objects_read_and_pickle(path):
    fsspec.filesystem("memory").pipe("/a.rmimg", path.read_bytes())
    files = [path.open("rb"), path.open("rb", buffering=0), io.BytesIO(path.read_bytes())]
    files += [fsspec.open(url).open() for url in (str(path), "memory://a.rmimg")]
    for file in files:
        with file, rmimg.open(file) as lazy:
            for array in lazy, pickle.loads(pickle.dumps(lazy)), copy.deepcopy(lazy):
                assert_same(array[1:, 50:], STACK[1:, 50:])


def test_a_remote_file_is_read_by_ranges():
    array = scene((16, 512, 512))
    data, fetched = rmimg.encode(array, keyframes=1), []

    class Remote(fsspec.spec.AbstractBufferedFile):
        def _fetch_range(self, start, end):
            fetched.append(end - start)
            return data[start:end]

    lazy = rmimg.open(Remote(fsspec.AbstractFileSystem(), "a", size=len(data), block_size=4096))
    assert_same(lazy[9, :64, :64], array[9, :64, :64])
    assert sum(fetched) < len(data) / 8


def test_a_wrapper_is_read_through(path, tmp_path):
    (tmp_path / "a.gz").write_bytes(gzip.compress(path.read_bytes()))
    with gzip.open(tmp_path / "a.gz") as file:
        assert_same(rmimg.imread(file), STACK)


def test_a_file_without_a_name_does_not_pickle(path):
    with tempfile.TemporaryFile() as file:
        file.write(path.read_bytes())
        lazy = rmimg.open(file)
        assert_same(lazy[0], STACK[0])
        with pytest.raises(TypeError, match="no path"):
            pickle.dumps(lazy)


def test_the_errors_of_a_file_object_come_through(path):
    class Flaky(io.BytesIO):
        error = None

        def read(self, size=-1):
            if self.error:
                raise self.error
            return super().read(min(size, 100))

    file = Flaky(path.read_bytes())
    lazy = rmimg.open(file)
    file.error = TimeoutError("the store is slow")
    with pytest.raises(TimeoutError, match="slow"):
        lazy[1]
    file.error = None
    assert_same(lazy[1], STACK[1])
    file.truncate(500)
    with pytest.raises(OSError, match="shrunk"):
        lazy[3]
    with path.open() as text, pytest.raises(TypeError, match="'rb'"):
        rmimg.open(text)


def test_a_pickle_holds_the_whole_path_and_notices_another_file(path, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    pickled = pickle.dumps(rmimg.open("a.rmimg"))
    monkeypatch.chdir("/")
    assert len(pickled) < 1000
    assert_same(pickle.loads(pickled)[2], STACK[2])
    rmimg.imwrite(path, STACK[:3])
    with pytest.raises(rmimg.Error, match="changed"):
        pickle.loads(pickled)[2]


def test_closing(path, tmp_path):
    with rmimg.open(path) as lazy:
        frame = lazy.frames[0]
    lazy.close()
    for array in lazy, frame:
        with pytest.raises(ValueError, match="closed"):
            array[0]
    with path.open("rb") as file:
        rmimg.open(file).close()
        assert not file.closed


def test_dropped_arrays_close_their_files(path):
    process = pytest.importorskip("psutil").Process()
    before = len(process.open_files())
    for _ in range(20):
        rmimg.open(path)[0]
    assert len(process.open_files()) <= before


def test_dask_takes_it(path, tmp_path):
    for file in path, io.BytesIO(path.read_bytes()):
        array = da.from_array(rmimg.open(file), chunks=(1, 64, -1))
        assert_same(array.max(axis=0).compute(), STACK.max(axis=0))
        assert_same(array[[3, 1], ::-2].compute(), STACK[[3, 1], ::-2])
    name = da.from_array(rmimg.open(path)).name
    assert name == da.from_array(rmimg.open(path)).name
    rmimg.imwrite(tmp_path / "b", STACK[::-1])
    shutil.move(tmp_path / "b", path)
    assert name != da.from_array(rmimg.open(path)).name
