"""Zarr's format 2, through zarr 2 or 3."""

import numcodecs
import numpy as np
import pytest
import zarr

import rmimg
from helpers import assert_same, flipped, noise, python, scene
from rmimg.numcodecs import Rmimg


def store(path, array, chunks, codec=None, **options):
    if zarr.__version__ >= "3":
        options["zarr_format"] = 2
    codec = codec or Rmimg()
    stored = zarr.create(array.shape, chunks=chunks, dtype=array.dtype, store=str(path), compressor=codec, **options)
    stored[...] = array
    return zarr.open_array(str(path), mode="r+")


@pytest.mark.parametrize("order", "CF")
@pytest.mark.parametrize("dtype", ["?", "u1", ">u2", "<i4", "f2", "c16", "M8[s]", "S3", "U3", "u1,f4"])
def test_types_and_orders(dtype, order, tmp_path):
    array = scene((3, 70, 90), dtype)
    for i, chunks in enumerate([array.shape, (2, 64, 50), (1, 70, 1)]):
        for j, given in enumerate([array, np.asfortranarray(array)]):
            stored = store(tmp_path / f"{i}{j}", given, chunks, order=order)
            assert_same(stored[...], array)
            stored[1, 5:9] = array[0, 5:9]
            assert_same(stored[1, 3:11], np.concatenate([array[1, 3:5], array[0, 5:9], array[1, 9:11]], dtype=dtype))


def test_after_a_filter_and_without_axes(tmp_path):
    array = scene((70, 90, 3))
    delta = store(tmp_path / "a", array, (64, 64, 3), Rmimg(channel_axis=2), filters=[numcodecs.Delta("u2")])
    assert_same(delta[...], array)
    assert store(tmp_path / "b", np.array(7), ())[...] == 7


FILTERS = [
    *[(dtype, [numcodecs.BitRound(5)]) for dtype in ("f2", "f4", "f8")],
    *[(dtype, [numcodecs.Delta(dtype)]) for dtype in ("u1", ">u2", "i8", "f4")],
    ("i4", [numcodecs.Delta("i4", ">i2")]),
    ("f8", [numcodecs.FixedScaleOffset(50, 10, "f8", "i2")]),
    ("f8", [numcodecs.Quantize(1, "f8", "f4")]),
    ("f8", [numcodecs.AsType("f2", "f8")]),
    ("M8[s]", [numcodecs.AsType("i8", "M8[s]")]),
    ("u2", [numcodecs.AsType("S3", "u2")]),
    ("?", [numcodecs.PackBits()]),
    ("U2", [numcodecs.Categorize(["60", "61"], "U2")]),
    ("f4", [numcodecs.BitRound(5), numcodecs.Delta("i4"), numcodecs.Shuffle(4)]),
    *[("u2", [kind()]) for kind in (numcodecs.CRC32, numcodecs.Fletcher32, numcodecs.Base64, numcodecs.Zlib)],
]


@pytest.mark.parametrize("order", "CF")
@pytest.mark.parametrize(("dtype", "filters"), FILTERS, ids=str)
def test_filters_give_what_they_do_before_zlib(dtype, filters, order, tmp_path):
    array = scene((3, 30, 40), dtype)
    if array.dtype.kind == "f":
        array /= 7
    ours = store(tmp_path / "ours", array, (2, 30, 32), filters=filters, order=order)
    theirs = store(tmp_path / "theirs", array, (2, 30, 32), numcodecs.Zlib(), filters=filters, order=order)
    assert_same(ours[...], theirs[...])
    ours[1, 5:9] = theirs[1, 5:9] = array[0, 5:9]
    assert_same(ours[...], theirs[...])


def test_a_reader_imports_nothing_and_a_chunk_is_a_plain_file(tmp_path):
    array = (noise((64, 64), "u2") >> 4) + scene((8, 64, 64))
    options = {"level": "best", "keyframes": 4, "channel_axis": None}
    store(tmp_path, array, array.shape, Rmimg(**options))
    assert python("import sys, zarr; print(zarr.open(sys.argv[1])[:].sum())", tmp_path) == str(array.sum())
    assert (tmp_path / "0.0.0").read_bytes() == rmimg.encode(array, **options)
    assert numcodecs.get_codec({"id": "rmimg", **options}).get_config() == {"id": "rmimg", **options}


def test_buffers():
    codec, array = Rmimg(), np.asfortranarray(scene((30, 40)))
    for data in b"", b"some bytes", bytearray(b"more"):
        assert codec.decode(codec.encode(data)).tobytes() == data
    encoded = codec.encode(array)
    for out in bytearray(array.nbytes), np.empty_like(array), np.empty(600, "u4"):
        codec.decode(encoded, out)
        assert memoryview(out).tobytes("A") == array.tobytes("F")
    for out in bytearray(array.nbytes - 2), bytearray(array.nbytes + 2), bytes(array.nbytes), np.empty(2400, "u2")[::2]:
        with pytest.raises(ValueError):
            codec.decode(encoded, out)
    with pytest.raises(TypeError):
        codec.encode(np.array([None]))


def test_damaged_chunks_raise(tmp_path):
    stored = store(tmp_path, scene((64, 64)), (64, 64))
    data = (tmp_path / "0.0").read_bytes()
    for at in range(0, len(data), 23):
        (tmp_path / "0.0").write_bytes(flipped(data, at))
        with pytest.raises(rmimg.Error):
            stored[...]
