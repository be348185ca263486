import random

import imageio.v3 as iio
import npe2
import numpy as np
import pydicom
import pytest
import tifffile

import rmimg.imageio
from helpers import assert_same, flipped, random_index, scene


def test_imageio(tmp_path):
    array, path = scene((3, 40, 50)), tmp_path / "a.rmimg"
    iio.imwrite(path, array, level="max")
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


@pytest.mark.parametrize("options", [{}, {"compression": "zlib"}, {"byteorder": ">"}])
def test_napari_gets_the_axes_of_an_ome_tiff(options, tmp_path):
    array = scene((2, 3, 4, 40, 50))
    facts = {"axes": "TCZYX", "PhysicalSizeX": 0.25, "PhysicalSizeY": 0.5, "TimeIncrement": 7}
    facts |= {"PhysicalSizeZ": 2000, "PhysicalSizeZUnit": "nm"}
    facts["Channel"] = {"Name": ["DAPI", "GFP", "RFP"], "Color": [0xFFFF, 0xFF00FF, -16776961]}
    tifffile.imwrite(tmp_path / "a.ome.tif", array, photometric="minisblack", metadata=facts, **options)
    path = rmimg.compress(tmp_path / "a.ome.tif")
    assert rmimg.open(path).shape == (24, 40, 50)
    layers = read_layers(path)
    assert [(layer["name"], layer["colormap"]) for _, layer, _ in layers] == [
        ("a.ome.tif DAPI", "blue"),
        ("a.ome.tif GFP", "green"),
        ("a.ome.tif RFP", "red"),
    ]
    rng = random.Random(1)
    for channel, (data, layer, _) in enumerate(layers):
        assert layer["axis_labels"] == ("T", "Z", "Y", "X")
        assert layer["scale"] == pytest.approx((7, 2, 0.5, 0.25))
        assert layer["units"] == ("second", "micrometer", "micrometer", "micrometer")
        assert_same(np.asarray(data), array[:, channel])
        for _ in range(30):
            index = random_index(rng, data.shape)
            assert_same(data[index], array[:, channel][index])


@pytest.mark.parametrize("truncate", [False, True])
def test_napari_gets_the_axes_of_an_imagej_hyperstack_lazily(truncate, tmp_path):
    array = scene((3, 4, 2, 200, 200))
    facts = {"axes": "TZCYX", "spacing": 3, "unit": "um", "finterval": 0.5}
    tifffile.imwrite(tmp_path / "a.tif", array, imagej=True, resolution=(4, 2), metadata=facts, truncate=truncate)
    path = rmimg.compress(tmp_path / "a.tif")
    path.write_bytes(flipped(path.read_bytes(), path.stat().st_size * 13 // 24 + 3000))
    [(first, layer, _), (second, _, _)] = read_layers(path)
    assert (first.shape, layer["scale"]) == ((3, 4, 200, 200), (0.5, 3, 0.5, 0.25))
    assert_same(second[2, 3], array[2, 3, 1])
    with pytest.raises(rmimg.DamagedError):
        np.asarray(first), np.asarray(second)


@pytest.mark.parametrize("planar", [False, True])
def test_napari_gets_each_image_of_an_ome_tiff(planar, tmp_path):
    colours, gray = scene((2, 40, 50, 3), "u1"), scene((20, 30))
    with tifffile.TiffWriter(tmp_path / "a.ome.tif") as tiff:
        stored, axes = (np.moveaxis(colours, -1, 1), "ZSYX") if planar else (colours, "ZYXS")
        tiff.write(stored, photometric="rgb", metadata={"axes": axes})
        tiff.write(gray, metadata={"PhysicalSizeX": 3, "PhysicalSizeY": 3})
    [(first, first_layer, _), (second, second_layer, _)] = read_layers(rmimg.compress(tmp_path / "a.ome.tif"))
    assert (first_layer["rgb"], first_layer["scale"], second_layer["scale"]) == (True, (1, 1, 1), (3, 3))
    assert_same(first[1], colours[1])
    assert_same(second[...], gray)


def test_napari_gets_frames_where_the_metadata_claim_planes_that_are_missing(tmp_path):
    array = scene((2, 3, 40, 50))
    tifffile.imwrite(tmp_path / "a.ome.tif", array, photometric="minisblack", metadata={"axes": "TZYX"})
    tifffile.tiffcomment(tmp_path / "a.ome.tif", tifffile.tiffcomment(tmp_path / "a.ome.tif").replace('T="2"', 'T="5"'))
    with pytest.warns(UserWarning):
        [(data, _, _)] = read_layers(rmimg.compress(tmp_path / "a.ome.tif"))
    assert_same(np.asarray(data), array.reshape(6, 40, 50))


@pytest.mark.parametrize("index", [{}, {"index": 0}, {"index": ...}])
def test_imageio_gives_the_metadata_of_the_source(index, tmp_path):
    tifffile.imwrite(tmp_path / "a.tif", scene((5, 40, 50)), imagej=True, metadata={"axes": "ZYX", "spacing": 3})
    iio.imwrite(tmp_path / "a.png", scene((40, 50), "u1"), dpi=(300, 300))
    iio.imwrite(tmp_path / "a.pgm", scene((40, 50), "u1"))
    for name in "a.tif", "a.png", "a.pgm":
        expected = iio.immeta(tmp_path / name, **index)
        assert expected
        assert iio.immeta(rmimg.compress(tmp_path / name), **index) == expected
    assert iio.immeta(tmp_path / "a.tif.rmimg", index=3) == iio.immeta(tmp_path / "a.tif", index=..., page=3)


def test_imageio_gives_no_metadata_where_it_has_no_reader(tmp_path):
    rmimg.imwrite(tmp_path / "a.rmimg", scene((40, 50)))
    assert iio.immeta(tmp_path / "a.rmimg") == {}


def test_imageio_gives_the_tags_of_a_dicom_source(tmp_path):
    data = pydicom.Dataset()
    data.SOPClassUID = pydicom.uid.SecondaryCaptureImageStorage
    data.Modality = "OT"
    data.set_pixel_data(scene((40, 50)), "MONOCHROME2", 16)
    data.save_as(tmp_path / "a.dcm", enforce_file_format=True)
    got = iio.immeta(rmimg.compress(tmp_path / "a.dcm"))
    assert got["Modality"] == "OT"
    assert got == iio.immeta(tmp_path / "a.dcm", plugin="pydicom")


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_napari_gets_all_frames_of_an_imagej_stack_that_stops_early(tmp_path):
    array = scene((12, 40, 50))
    tifffile.imwrite(tmp_path / "a.tif", array, imagej=True, truncate=True, metadata={"axes": "TYX"})
    (tmp_path / "a.tif").write_bytes((tmp_path / "a.tif").read_bytes()[: -array[8:].nbytes])
    [(data, _, _)] = read_layers(rmimg.compress(tmp_path / "a.tif"))
    assert_same(np.asarray(data), array[:8])
