import json
import pickle

import numpy as np
import pytest
import zarr
from zarr.codecs import TransposeCodec

import rmimg
from helpers import assert_same, command, flipped, noise, python, scene
from rmimg.zarr import Rmimg


def store(path, array, chunks, codec=None, **options):
    stored = zarr.create_array(
        path,
        shape=array.shape,
        dtype=array.dtype,
        chunks=chunks,
        serializer=codec or Rmimg(),
        compressors=None,
        **options,
    )
    stored[...] = array
    return stored


@pytest.mark.parametrize("order", "CF")
@pytest.mark.parametrize("dtype", ["?", "u1", "i2", ">u2", "u8", "f2", ">f4", "f8", "c8", "M8[s]"])
def test_types_and_orders(dtype, order, tmp_path):
    array = np.array(scene((3, 70, 90), dtype), order=order)
    for name, chunks in ("whole", array.shape), ("parts", (2, 64, 50)):
        stored = store(tmp_path / name, array, chunks, config={"order": order})
        assert np.array_equal(stored[...], array)
        assert np.array_equal(zarr.open_array(tmp_path / name)[...], array)


@pytest.mark.parametrize(
    ("shape", "chunks"), [((), ()), ((0, 5), (1, 5)), ((999,), (100,)), ((2, 2, 6, 70, 70), (1, 1, 4, 64, 64))]
)
def test_shapes(shape, chunks, tmp_path):
    store(tmp_path, scene(shape), chunks)
    assert_same(np.asarray(zarr.open_array(tmp_path)[...]), scene(shape))


@pytest.mark.parametrize("options", [{}, {"shards": (4, 128, 128)}, {"filters": [TransposeCodec(order=(2, 0, 1))]}])
def test_partial_writes_shards_and_transposing(options, tmp_path):
    array = scene((5, 150, 170))
    stored = store(tmp_path, array, (2, 64, 32), **options)
    array[1:4, 30:99, 7] = stored[1:4, 30:99, 7] = 9
    array[:2, :64, :32] = stored[:2, :64, :32] = np.full((2, 64, 32), 3.0)
    assert_same(zarr.open_array(tmp_path)[...], array)
    assert_same(pickle.loads(pickle.dumps(stored))[3, 100:, 5:9], array[3, 100:, 5:9])


@pytest.mark.parametrize("shards", [None, (4, 64, 64)])
def test_a_reader_imports_nothing(shards, tmp_path):
    array = scene((4, 64, 64))
    store(tmp_path, array, (1, 64, 64), shards=shards)
    assert python("import sys, zarr; print(zarr.open(sys.argv[1])[:].sum())", tmp_path) == str(array.sum())


def test_chunks_large_enough_for_a_thread(tmp_path):
    array = scene((3, 800, 800))
    assert_same(store(tmp_path, array, (1, 800, 800))[...], array)


def test_a_chunk_is_a_plain_file(tmp_path):
    array = scene((2, 100, 100))
    store(tmp_path / "z", array, (1, 100, 100))
    command("decompress", "-q", tmp_path / "z/c/1/0/0", "-o", tmp_path / "chunk.npy")
    assert_same(np.load(tmp_path / "chunk.npy"), array[1:])
    assert (tmp_path / "z/c/1/0/0").stat().st_size < array[1].nbytes / 3


def test_options_are_stored_and_used(tmp_path):
    array = (noise((64, 64), "u2") >> 4) + scene((8, 64, 64))
    options = {"level": "best", "keyframes": 4, "channel_axis": None}
    store(tmp_path, array, array.shape, Rmimg(**options))
    assert json.loads((tmp_path / "zarr.json").read_text())["codecs"] == [{"name": "rmimg", "configuration": options}]
    assert zarr.open_array(tmp_path).serializer == Rmimg(**options)
    assert (tmp_path / "c/0/0/0").read_bytes() == rmimg.encode(array, **options)
    assert Rmimg.from_dict({"name": "rmimg"}) == Rmimg()


def test_mistakes_are_refused_before_any_chunk(tmp_path):
    with pytest.raises(ValueError, match="level"):
        Rmimg(level="most")
    with pytest.raises(ValueError, match="channel_axis"):
        zarr.create_array({}, shape=(4, 4), dtype="u2", serializer=Rmimg(channel_axis=2))
    with pytest.raises(TypeError, match="rmimg"):
        zarr.create_array({}, shape=(4, 4), dtype="U3", serializer=Rmimg())


def test_damaged_and_foreign_chunks_raise(tmp_path):
    array = scene((64, 64))
    stored, chunk = store(tmp_path, array, array.shape), tmp_path / "c/0/0"
    data = chunk.read_bytes()
    wrong = [flipped(data, at) for at in range(0, len(data), 23)] + [data[:-1], data[:9]]
    wrong += [rmimg.encode(other) for other in (np.zeros((4096, 4096), "u2"), array.astype("i2"), array[:32])]
    for content in wrong:
        chunk.write_bytes(content)
        with pytest.raises(rmimg.Error):
            stored[...]


@pytest.mark.parametrize("batch_size", [1, 3])
def test_batches_of_any_size_with_missing_chunks(batch_size):
    expected = scene((7, 40, 50))
    expected[2] = 0
    with zarr.config.set({"codec_pipeline.batch_size": batch_size}):
        array = zarr.create_array(
            {}, shape=expected.shape, dtype="u2", chunks=(1, 40, 50), serializer=Rmimg(), compressors=None
        )
        array[...] = expected
        assert array.nchunks_initialized == 6
        assert_same(array[...], expected)
