"""Runs the Python blocks of the manual, each document as one program."""

import re
import shutil

import pytest
import tifffile
import zarr

import rmimg.zarr
from helpers import TOP, assert_same, python, scene

SHAPE = (8, 256, 256)


def run_examples(document, folder):
    text = (TOP / document).read_text(encoding="utf-8")
    blocks = re.findall(r"^```python\n(.*?)^```", text, re.MULTILINE | re.DOTALL)
    assert blocks
    # What the examples take for granted.
    shutil.copytree(TOP / "testimages", folder / "testimages")
    (folder / "night").mkdir()
    for name in "stack.tif", "night/a.tif", "night/b.tif":
        tifffile.imwrite(folder / name, scene(SHAPE))
    given = f"import helpers; frames = helpers.scene({SHAPE})\n"
    python(given + "\n".join(blocks), cwd=folder)


@pytest.mark.parametrize("document", ["README.md", "docs/python.md"])
def test_the_examples_run(document, tmp_path):
    run_examples(document, tmp_path)


def test_the_guide_writes_its_stores_with_rmimg(tmp_path):
    run_examples("docs/guide.md", tmp_path)
    image = zarr.open_group(tmp_path / "movie.ome.zarr", mode="r")
    full_size = image.attrs["ome"]["multiscales"][0]["datasets"][0]["path"]
    for array in zarr.open_array(tmp_path / "movie.zarr/movie"), image[full_size]:
        assert array.metadata.codecs == (rmimg.zarr.Rmimg(),)
        assert_same(array[...], scene(SHAPE))
