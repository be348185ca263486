import io
import random

import numpy as np
import pytest

import rmimg
from helpers import assert_same, flipped, random_index, scene
from rmimg import _indexing


@pytest.mark.parametrize("source", ["encode", "fortran npy"])
@pytest.mark.parametrize(
    ("shape", "dtype"),
    [
        ((), "f4"),
        ((0, 4), "u2"),
        ((9000,), ">i4"),
        ((150, 200), "u2"),
        ((5, 140, 150), ">u2"),
        ((140, 150, 3), "u1"),
        ((70, 70), "c8"),
        ((2, 3, 1, 70, 80), "?"),
        ((3, 70, 80, 1), "f2"),
    ],
)
def test_indexing_is_numpys(shape, dtype, source, tmp_path):
    array, path = scene(shape, dtype), tmp_path / "a.npy.rmimg"
    if source == "encode":
        rmimg.imwrite(path, array, keyframes=3)
    else:
        np.save(tmp_path / "a.npy", np.array(array, order="F"))
        if not array.size:
            return  # the command takes an empty array for no image
        rmimg.compress(tmp_path / "a.npy")
    lazy, rng = rmimg.open(path), random.Random(1)
    for name in "shape", "dtype", "ndim", "size", "nbytes":
        assert getattr(lazy, name) == getattr(array, name)
    assert_same(np.asarray(lazy), array)
    for index in [(), ..., None, *(random_index(rng, shape) for _ in range(150))]:
        got, expected = lazy[index], array[index]
        assert type(got) is type(expected), index
        assert_same(got, expected)


def test_large_stepped_selections_are_read_in_parts(monkeypatch):
    array = scene((6, 100, 120))
    lazy = rmimg.open(io.BytesIO(rmimg.encode(array)))
    monkeypatch.setattr(_indexing, "_SCRATCH_BYTES", 3000)
    sizes, read = [], lazy._read
    monkeypatch.setattr(lazy, "_read", lambda start, out: (sizes.append(out.nbytes), read(start, out)))
    assert_same(lazy[:, ::7, ::-3], array[:, ::7, ::-3])
    assert max(sizes) <= 2 * 3000


@pytest.mark.parametrize(
    "index", [4, -5, (0, 0, 0), (..., ...), 1.0, "a", True, [0, 1], np.ones(4, bool), np.arange(2)]
)
def test_wrong_indices(index):
    with pytest.raises(IndexError):
        rmimg.open(io.BytesIO(rmimg.encode(scene((4, 5)))))[index]


def test_as_a_sequence_and_an_array():
    array = scene((3, 20, 30))
    lazy = rmimg.open(io.BytesIO(rmimg.encode(array)))
    assert len(lazy) == len(lazy.frames) == 3
    assert_same(np.stack(list(lazy)), array)
    assert_same(np.stack(lazy.frames[::-1]), array[::-1])
    assert_same(np.asarray(lazy, "f4"), array.astype("f4"))
    assert np.mean(lazy) == array.mean()
    assert "(3, 20, 30)" in repr(lazy)
    with pytest.raises(TypeError):
        lazy[0] = 1


@pytest.mark.parametrize(
    ("shape", "frame"),
    [((), ()), ((9000,), (9000,)), ((2, 3, 8, 9), (8, 9)), ((2, 50, 60, 3), (50, 60, 3)), ((50, 60, 1), (50, 60, 1))],
)
def test_the_frames_of_an_array_go_by_its_shape(shape, frame):
    array = scene(shape, ">c8")
    frames = rmimg.open(io.BytesIO(rmimg.encode(array))).frames
    for got, expected in zip(frames, array.reshape(-1, *frame), strict=True):
        assert got[...].shape == frame
        assert np.array_equal(got, expected)
        assert len(got.frames) == 1


class Counting(io.BytesIO):
    count = 0

    def read(self, size=-1):
        self.count += size
        return super().read(size)


@pytest.mark.parametrize("index", [np.s_[3, 500:540, 600:640], np.s_[::11], np.s_[:, ::600, ::600], np.s_[:, 7, 7]])
def test_only_needed_tiles_are_read(index):
    array = scene((12, 1024, 1024))
    file = Counting(rmimg.encode(array, keyframes=1))
    assert_same(rmimg.open(file)[index], array[index])
    assert file.count < len(file.getvalue()) / 5


def test_damage_elsewhere_does_no_harm():
    array = scene((3, 256, 256))
    data = rmimg.encode(array, keyframes=1)
    lazy = rmimg.open(io.BytesIO(flipped(data, len(data) // 2)))
    assert_same(lazy[::2], array[::2])
    with pytest.raises(rmimg.DamagedError):
        lazy[1]
