"""Zarr's format 3 with filters before the codec, judged by Zarr's own serializer."""

import re
from dataclasses import dataclass

import numpy as np
import pytest
import zarr
from zarr.codecs import BytesCodec, TransposeCodec
from zarr.codecs.numcodecs import AsType, BitRound, Delta, FixedScaleOffset, PackBits, Quantize

import rmimg
from helpers import TOP, assert_same, flipped, scene
from rmimg.zarr import Rmimg

pytestmark = pytest.mark.filterwarnings("ignore:Numcodecs codecs are not")

SHAPE, CHUNKS, SHARDS = (3, 20, 40), (2, 20, 32), (4, 20, 32)
FLOATS = ["f2", "f4", "f8"]
NUMBERS = ["u1", "i1", "u2", "i2", "u4", "i4", "u8", "i8", *FLOATS, "c8", "c16"]
TRANSPOSE = TransposeCodec(order=(2, 0, 1))

FILTERS = [
    *[(dtype, [BitRound(keepbits=bits)]) for dtype in FLOATS for bits in (3, np.finfo(dtype).nmant - 1)],
    *[(dtype, [Delta(dtype=dtype)]) for dtype in [*NUMBERS, "?"]],
    *[(dtype, [FixedScaleOffset(offset=5, scale=2, dtype=dtype, astype="i2")]) for dtype in ["i4", *FLOATS]],
    *[(dtype, [Quantize(digits=1, dtype=dtype)]) for dtype in FLOATS],
    ("f4", [BitRound(keepbits=23)]),
    ("f4", [FixedScaleOffset(offset=5, scale=10, dtype="f4")]),
    ("u2", [Delta(dtype="i2")]),
    ("i4", [Delta(dtype="i4", astype="i1")]),
    ("f8", [AsType(encode_dtype="f4", decode_dtype="f8")]),
    ("M8[s]", [AsType(encode_dtype="i8", decode_dtype="M8[s]")]),
    ("?", [PackBits()]),
    ("f4", [BitRound(keepbits=7), TRANSPOSE]),
    ("f4", [TRANSPOSE, BitRound(keepbits=7), Delta(dtype="i4")]),
    ("f8", [FixedScaleOffset(offset=0, scale=10, dtype="f8", astype="i2"), Delta(dtype="i2")]),
]
if hasattr(zarr.codecs, "ScaleOffset"):
    FILTERS.append(("f4", [zarr.codecs.ScaleOffset(offset=5, scale=3), BitRound(keepbits=7)]))


@dataclass(frozen=True, kw_only=True)
class Casting(Rmimg):
    """Writes as 112b385 did: it casts a chunk by value, and keeps the shape that a filter gave it."""

    def _encode_sync(self, chunk_array, chunk_spec):
        chunk = np.asarray(chunk_array.as_numpy_array(), chunk_spec.dtype.to_native_dtype())
        return chunk_spec.prototype.buffer.from_bytes(rmimg.encode(chunk))


def values(dtype, shape=SHAPE):
    if np.dtype(dtype).kind == "f":
        return ((scene(shape) - 55.0) / 7).astype(dtype)
    return scene(shape) > 60 if dtype == "?" else scene(shape, dtype)


def create(path, dtype, serializer, filters, **options):
    options = {"shape": SHAPE, "chunks": CHUNKS, **options}
    return zarr.create_array(path, dtype=dtype, serializer=serializer, filters=filters, compressors=None, **options)


@pytest.mark.parametrize("shards", [None, SHARDS])
@pytest.mark.parametrize(("dtype", "filters"), FILTERS)
def test_filters_give_what_they_do_with_the_bytes_codec(dtype, filters, shards):
    array = values(dtype)
    ours = create({}, dtype, Rmimg(), filters, shards=shards)
    theirs = create({}, dtype, BytesCodec(), filters, shards=shards)
    ours[...] = theirs[...] = array
    assert_same(ours[...], theirs[...])
    ours[1, 5:9] = theirs[1, 5:9] = array[0, 5:9]
    assert_same(ours[...], theirs[...])


def test_bitround_keeps_the_value():
    stored = create({}, "f4", Rmimg(), [BitRound(keepbits=10)], shape=(), chunks=())
    stored[...] = 50.63
    assert stored[...] == 50.625


@pytest.mark.parametrize("declared", "<>")
@pytest.mark.parametrize("given", "<>")
def test_a_whole_chunk_in_either_byte_order(declared, given):
    stored = create({}, declared + "f4", Rmimg(), None, chunks=SHAPE)
    stored[...] = np.asfortranarray(values(given + "f4"))
    assert np.array_equal(stored[...], values("f4"))


def test_a_flattened_chunk_is_stored_as_an_image(tmp_path):
    array = scene((70, 90, 3))
    filters = [FixedScaleOffset(offset=0, scale=1, dtype="f4", astype="u2")]
    create(tmp_path, "f4", Rmimg(channel_axis=2), filters, shape=array.shape, chunks=array.shape)[...] = array
    assert (tmp_path / "c/0/0/0").read_bytes() == rmimg.encode(array, channel_axis=2)


def test_packed_bits_have_no_channels():
    stored = create({}, "?", Rmimg(channel_axis=2), [PackBits()])
    stored[...] = values("?")
    assert_same(stored[...], values("?"))


def test_a_chunk_that_could_not_be_read_is_not_written():
    stored = create({}, "f8", Rmimg(), [Quantize(digits=1, dtype="f8", astype="f4")])
    with pytest.raises(ValueError, match="could not read back"):
        stored[...] = values("f8")
    assert stored.nchunks_initialized == 0


@pytest.mark.parametrize("shards", [None, SHARDS])
@pytest.mark.parametrize("flatten", [Delta(dtype="i4"), FixedScaleOffset(offset=9, scale=2, dtype="i4", astype="u1")])
def test_flat_chunks_open(flatten, shards, tmp_path):
    create(tmp_path, "i4", Casting(), [flatten], shards=shards)[...] = values("i4")
    assert_same(zarr.open_array(tmp_path)[...], values("i4"))


def test_a_damaged_flat_chunk_raises(tmp_path):
    create(tmp_path, "i4", Casting(), [Delta(dtype="i4")])[...] = values("i4")
    chunk = tmp_path / "c/0/0/0"
    assert rmimg.imread(chunk).ndim == 1
    chunk.write_bytes(flipped(chunk.read_bytes(), chunk.stat().st_size // 2))
    with pytest.raises(rmimg.DamagedError):
        zarr.open_array(tmp_path)[...]


@pytest.fixture
def recipe():
    """The functions is_spoilt and mend, from the manual."""
    manual = (TOP / "docs/upgrading.md").read_text(encoding="utf-8")
    names = {"np": np}
    exec(re.search(r"^def blocks_of.*?(?=^```)", manual, re.MULTILINE | re.DOTALL)[0], names)
    return names["is_spoilt"], names["mend"]


@pytest.mark.parametrize(("shards", "fill"), [(None, 0), (None, np.nan), (SHARDS, -99.9)])
@pytest.mark.parametrize(("dtype", "keepbits"), [("f2", 6), ("f4", 5), ("f4", 16), ("f8", 42)])
def test_the_manual_tells_and_mends_a_spoilt_store(dtype, keepbits, shards, fill, recipe, tmp_path):
    is_spoilt, mend = recipe
    array = values(dtype)
    array[0, 0, :5] = np.nan, np.inf, -np.inf, -0.0, 0
    filters = [BitRound(keepbits=keepbits)]
    options = {"shards": shards, "fill_value": fill}
    sound = create({}, dtype, BytesCodec(), filters, **options)
    create(tmp_path, dtype, Casting(), filters, **options)[:2] = sound[:2] = array[:2]  # the other chunks are absent
    spoilt = zarr.open_array(tmp_path)
    assert is_spoilt(spoilt, keepbits)
    assert not is_spoilt(sound, keepbits)
    mended = create({}, dtype, Rmimg(), None, **options)
    mend(spoilt, mended)
    assert_same(mended[...], sound[...])


def test_what_mending_cannot_bring_back(recipe):
    _, mend = recipe
    array = values("f4")
    spoilt = create({}, "f4", Casting(), [BitRound(keepbits=20)], chunks=SHAPE)
    spoilt[...] = array
    spoilt[0] = array[0]  # this spoils the other frames a second time
    once, twice = (create({}, "f4", Rmimg(), None, chunks=SHAPE) for _ in range(2))
    mend(spoilt, once)
    mend(once, twice)
    assert np.allclose(once[0], array[0], rtol=2**-16, atol=0)
    assert np.abs(once[1:]).max() > 1e9
    assert np.allclose(twice[1:], array[1:], rtol=2**-9, atol=0)
