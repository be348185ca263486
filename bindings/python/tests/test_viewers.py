import random

import imageio.v3 as iio
import npe2
import numpy as np
import pytest
import tifffile

import rmimg.imageio
from helpers import assert_same, random_index, scene


def test_imageio(tmp_path):
    array, path = scene((3, 40, 50)), tmp_path / "a.rmimg"
    iio.imwrite(path, array, level="best")
    assert_same(rmimg.imread(path), array)
    assert_same(iio.imread(path), array)
    assert_same(iio.imread(path, index=1), array[1])
    assert_same(np.stack(list(iio.imiter(path))), array)
    assert (iio.improps(path).shape, iio.improps(path).n_images) == (array.shape, 3)
    assert_same(iio.imread(iio.imwrite("<bytes>", array, extension=".rmimg"), extension=".rmimg"), array)


def test_imageio_still_reads_other_formats():
    array = scene((40, 50), "u1")
    assert_same(iio.imread(iio.imwrite("<bytes>", array, extension=".png")), array)


@pytest.mark.parametrize("index", [None, 0, ...])
@pytest.mark.parametrize("shape", [(40, 50), (40, 50, 3)])
def test_imageio_gives_one_frame_as_it_does_from_png(shape, index, tmp_path):
    png, ours = tmp_path / "a.png", tmp_path / "a.rmimg"
    iio.imwrite(png, scene(shape, "u1"))
    iio.imwrite(ours, scene(shape, "u1"))
    for path in ours, rmimg.compress(png):
        assert_same(iio.imread(path, index=index), iio.imread(png, index=index))
        assert iio.improps(path, index=index) == iio.improps(png, index=index)


@pytest.mark.parametrize("index", [None, 0, 2, ...])
def test_imageio_gives_frames_as_it_does_from_an_animated_png(index, tmp_path):
    png, ours = tmp_path / "a.png", tmp_path / "a.rmimg"
    for path in png, ours:
        iio.imwrite(path, scene((3, 40, 50, 3), "u1"))
    assert_same(iio.imread(ours, index=index), iio.imread(png, index=index))
    assert iio.improps(ours, index=index) == iio.improps(png, index=index)


@pytest.mark.parametrize(
    ("shape", "batch"),
    [((1, 40, 50), (1, 40, 50)), ((2, 3, 40, 50), (6, 40, 50)), ((0, 40, 50), (0, 40, 50)), ((9,), (1, 9)), ((), (1,))],
)
def test_imageio_has_one_batch_axis(shape, batch, tmp_path):
    path = tmp_path / "a.rmimg"
    rmimg.imwrite(path, scene(shape))
    assert_same(iio.imread(path), scene(shape))
    assert_same(iio.imread(path, index=...), scene(shape).reshape(batch))
    properties = iio.improps(path, index=...)
    assert (properties.shape, properties.n_images, properties.is_batch) == (batch, batch[0], True)
    assert (iio.improps(path).shape, iio.improps(path).is_batch) == (shape, shape == batch)


def read_layers(path):
    npe2.PluginManager.instance().discover()
    return npe2.io_utils.read([str(path)], stack=False)


@pytest.mark.parametrize(("shape", "rgb"), [((3, 40, 50), False), ((40, 50, 3), True), ((9, 5, 6), False)])
def test_napari_finds_the_reader(shape, rgb, tmp_path):
    rmimg.imwrite(tmp_path / "cells.rmimg", scene(shape))
    [(data, options, kind)] = read_layers(tmp_path / "cells.rmimg")
    assert (options, kind) == ({"name": "cells", "rgb": rgb}, "image")
    assert_same(data[1], scene(shape)[1])


def test_napari_gets_a_layer_for_each_frame_if_they_differ(tmp_path):
    with rmimg.Writer(tmp_path / "a.rmimg") as writer:
        writer.append(scene((40, 50)))
        writer.append(scene((20, 25)))
    assert [data.shape for data, _, _ in read_layers(tmp_path / "a.rmimg")] == [(40, 50), (20, 25)]


@pytest.mark.parametrize("leading", [(), (3,)])
@pytest.mark.parametrize("channels", [1, 2, 4, 5, 16])
def test_napari_gets_the_channels_of_an_array_as_planes(channels, leading, tmp_path):
    array = scene((*leading, 40, 70, channels))
    rmimg.imwrite(tmp_path / "a.rmimg", array)
    [(data, options, _)] = read_layers(tmp_path / "a.rmimg")
    planes = np.moveaxis(array, -1, -3)
    assert not options["rgb"]
    assert (data.shape, data.dtype, data.ndim, data.size) == (planes.shape, planes.dtype, planes.ndim, planes.size)
    assert_same(np.asarray(data), planes)
    rng = random.Random(channels)
    for _ in range(40):
        index = random_index(rng, planes.shape)
        assert_same(data[index], planes[index])


@pytest.mark.parametrize("dtype", ["u1", "u2"])
@pytest.mark.parametrize("channels", [2, 3, 4, 5, 30])
def test_napari_gets_gray_bands_as_planes(channels, dtype, tmp_path):
    array = scene((2, 40, 50, channels), dtype)
    tifffile.imwrite(tmp_path / "a.tif", array, photometric="minisblack", planarconfig="contig")
    [(data, options, _)] = read_layers(rmimg.compress(tmp_path / "a.tif"))
    assert not options["rgb"]
    assert_same(data[1, channels - 1], array[1, :, :, -1])


@pytest.mark.parametrize("channels", [3, 4])
def test_napari_gets_colours_as_colours(channels, tmp_path):
    array = scene((40, 50, channels), "u1")
    iio.imwrite(tmp_path / "a.png", array)
    rmimg.imwrite(tmp_path / "a.rmimg", array)
    tifffile.imwrite(tmp_path / "a.tif", array, photometric="rgb")
    for path in tmp_path / "a.rmimg", rmimg.compress(tmp_path / "a.png"), rmimg.compress(tmp_path / "a.tif"):
        [(data, options, _)] = read_layers(path)
        assert options["rgb"]
        assert_same(np.asarray(data), array)
