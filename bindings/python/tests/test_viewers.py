import imageio.v3 as iio
import npe2
import numpy as np
import pytest

import rmimg.imageio
from helpers import assert_same, scene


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


def read_layers(path):
    npe2.PluginManager.instance().discover()
    return npe2.io_utils.read([str(path)], stack=False)


@pytest.mark.parametrize(("shape", "rgb"), [((3, 40, 50), False), ((40, 50, 3), True)])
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
