"""Runs the Python blocks of the manual, each page as one program."""

import re
import shutil

import pytest
import tifffile

from helpers import TOP, python, scene


@pytest.mark.parametrize("page", ["README.md", "docs/python.md"])
def test_the_examples_run(page, tmp_path):
    blocks = re.findall(r"^```python\n(.*?)^```", (TOP / page).read_text(encoding="utf-8"), re.MULTILINE | re.DOTALL)
    assert blocks
    # What the examples take for granted.
    shutil.copytree(TOP / "testimages", tmp_path / "testimages")
    (tmp_path / "night").mkdir()
    for name in "stack.tif", "night/a.tif", "night/b.tif":
        tifffile.imwrite(tmp_path / name, scene((8, 256, 256)))
    given = "import helpers; frames = helpers.scene((8, 256, 256))\n"
    python(given + "\n".join(blocks), cwd=tmp_path)
