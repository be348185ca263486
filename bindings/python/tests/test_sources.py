"""Files of every source format, and of every release, as arrays."""

import gzip
import hashlib
import json
import random

import numpy as np
import pytest
import tifffile
from PIL import Image

import rmimg
from helpers import TOP, assert_same, command, noise, random_index, scene


def assert_indexes_as(lazy, array, times=20):
    rng = random.Random(1)
    for index in [..., *(random_index(rng, array.shape) for _ in range(times))]:
        assert_same(lazy[index], array[index])


@pytest.mark.parametrize("flags", [[], ["--same-samples"]])
@pytest.mark.parametrize("compression", [None, "zlib"])
@pytest.mark.parametrize("shape", [(50, 60), (5, 50, 60), (50, 60, 3), (2, 50, 60, 3)])
def test_tiff(shape, compression, flags, tmp_path):
    array = scene(shape, "i2")
    photometric = "rgb" if shape[-1] == 3 else "minisblack"
    tifffile.imwrite(tmp_path / "a.tif", array, byteorder=">", photometric=photometric, compression=compression)
    command("compress", "-q", *flags, tmp_path / "a.tif")
    path = tmp_path / "a.tif.rmimg"
    assert_same(rmimg.imread(path), array)
    assert_same(rmimg.decode(path.read_bytes()), array)
    assert_same(rmimg.open(path)[..., 2:40:3, 1], array[..., 2:40:3, 1])


@pytest.mark.parametrize("shape", [(9000,), (2, 3, 50, 60), (50, 60, 3), (400, 4, 5)])
@pytest.mark.parametrize("blank", [False, True])
def test_gzipped_array_has_its_shape(shape, blank, tmp_path):
    array = np.zeros(shape, "u2") if blank else noise(shape, "u2") % 64
    with gzip.open(tmp_path / "a.npy.gz", "wb") as file:
        np.save(file, array)
    command("compress", "-q", tmp_path / "a.npy.gz")
    assert_same(rmimg.imread(tmp_path / "a.npy.gz.rmimg"), array)
    assert_indexes_as(rmimg.open(tmp_path / "a.npy.gz.rmimg"), array)


@pytest.mark.parametrize("flags", [[], ["--same-samples"]])
@pytest.mark.parametrize("name", ["depth.png", "photograph.ppm"])
def test_other_sources(name, flags, tmp_path):
    command("compress", "-q", *flags, TOP / "testimages" / name, "-o", tmp_path / "a")
    expected = np.asarray(Image.open(TOP / "testimages" / name))
    assert np.array_equal(rmimg.open(tmp_path / "a")[5:70, ::-1], expected[5:70, ::-1])


@pytest.mark.parametrize("options", [{"level": "fast"}, {"keyframes": 3}, {"level": "best"}, {"level": "max"}], ids=str)
@pytest.mark.parametrize("extension", ["fits", "mrc", "npy", "pam", "pgm", "raw", "ser", "tif"])
def test_stacks_whose_frames_refer_back(extension, options, tmp_path):
    still = (noise((140, 150), "u2") >> 4) + scene((7, 140, 150))
    rmimg.imwrite(tmp_path / "a", still)
    source = rmimg.decompress(tmp_path / "a", tmp_path / f"a.{extension}")
    path = rmimg.compress(source, raw="150x140:u16le" if extension == "raw" else None, **options)
    assert (path.stat().st_size < still.nbytes * 0.6) == (options != {"level": "fast"})
    assert_same(rmimg.decode(path.read_bytes()), still)
    assert_indexes_as(rmimg.open(path), still)


def check_frozen(path, entry):
    """Compares a file with its entry in the manifest, and its parts with the whole."""
    lazy = rmimg.open(path)
    frames = [np.asarray(frame) for frame in lazy.frames]
    if frames:
        samples = b"".join(frame.astype(frame.dtype.newbyteorder("<")).tobytes() for frame in frames)
        assert hashlib.sha256(samples).hexdigest() == entry["samples"]
    else:
        assert not entry.get("frames")
    for part, frame in zip(lazy.frames[-3:], frames[-3:], strict=True):
        assert_indexes_as(part, frame, 5)
    if len({(frame.shape, frame.dtype) for frame in frames}) == 1:
        whole = rmimg.decode(path.read_bytes())
        assert_same(whole.reshape(-1), np.stack(frames, dtype=whole.dtype).reshape(-1))
        assert_indexes_as(lazy, whole, 10)


FROZEN = {
    f"{manifest.parent.name}/{entry['name']}": (manifest.parent / entry["name"], entry)
    for manifest in sorted(TOP.glob("internal/frozen/testdata/v*/manifest.json"))
    for entry in json.loads(manifest.read_bytes())
}
assert FROZEN


@pytest.mark.parametrize("name", FROZEN)
def test_every_file_of_every_release(name):
    check_frozen(*FROZEN[name])
