"""Each kind of break is found, and additions are let through."""

import shutil
import subprocess
from pathlib import Path

import pytest

from . import c, python

TOP = Path(__file__).resolve().parents[2]
PACKAGE = "bindings/python/src/rmimg/"


@pytest.fixture
def tree(tmp_path):
    shutil.copytree(TOP / PACKAGE, tmp_path / PACKAGE, ignore=shutil.ignore_patterns("_lib"))
    (tmp_path / c.HEADER).parent.mkdir()
    for name in c.HEADER, "pyproject.toml":
        shutil.copy(TOP / name, tmp_path / name)
    return tmp_path


def edit(path, old, new):
    text = path.read_text()
    assert old in text
    path.write_text(text.replace(old, new))


@pytest.mark.parametrize(
    ("old", "new", "named"),
    [
        ("rmimg_errno(void)", "rmimg_error_number(void)", "rmimg_errno"),
        ("size_t capacity", "int capacity", "rmimg_encode is"),
        ("size_t size, int64_t offset", "size_t size, int32_t offset", "rmimg_read_fn"),
        ("typedef uint64_t rmimg_handle", "typedef uint32_t rmimg_handle", "rmimg_handle is"),
        ("RMIMG_VERIFY = 8", "RMIMG_VERIFY = 16", "RMIMG_VERIFY is 8"),
        ("RMIMG_WHOLE (-1)", "RMIMG_WHOLE (-2)", "RMIMG_WHOLE"),
        ("#define RMIMG_INFO_INIT", "#define RMIMG_INFO_START", "RMIMG_INFO_INIT"),
        ("int32_t threads;", "int32_t more; int32_t threads;", "rmimg_options.threads"),
        ("char source[20]", "char source[24]", "rmimg_info.source"),
        ("} rmimg_array;", "int more; } rmimg_array;", "rmimg_array has"),
    ],
)
def test_breaks_of_c(tree, old, new, named):
    edit(tree / c.HEADER, old, new)
    assert named in "\n".join(c.breaks(TOP, tree))


def test_a_function_that_is_not_exported(tmp_path):
    library = tmp_path / "library.so"
    source = "int rmimg_errno(void) { return 0; }"
    subprocess.run(["gcc", "-shared", "-x", "c", "-o", library, "-"], input=source, text=True, check=True)
    missing = c.missing_symbols(TOP, library)
    assert "library.so does not export rmimg_open" in missing
    assert "library.so does not export rmimg_errno" not in missing


@pytest.mark.parametrize(
    ("file", "old", "new", "named"),
    [
        (PACKAGE + "__init__.py", '"imwrite",', "", "rmimg.imwrite"),
        (PACKAGE + "_files.py", "raw: str", "kind: str", "compress"),
        (PACKAGE + "_files.py", "verify: bool = False", "verify: bool = True", "compress"),
        (PACKAGE + "_writer.py", "def append(self, frame", "def append(self, time, frame", "append"),
        (PACKAGE + "_writer.py", "def __enter__", "def enter", "__enter__"),
        (PACKAGE + "_errors.py", "Error(ValueError)", "Error(Exception)", "DamagedError derives from ValueError"),
        (PACKAGE + "hdf5.py", "FILTER_ID = 53837", "FILTER_ID = 53838", "FILTER_ID is 53837"),
        (PACKAGE + "hdf5.py", "keyframes: int", "every: int", "Filter.__init__"),
        ("pyproject.toml", '"zarr.codecs"', '"zarr.other"', "zarr.codecs"),
    ],
)
def test_breaks_of_python(tree, file, old, new, named):
    edit(tree / file, old, new)
    assert named in "\n".join(python.breaks(TOP, tree))


def test_a_module_that_is_gone(tree):
    (tree / PACKAGE / "dask.py").unlink()
    assert "rmimg.dask" in "\n".join(python.breaks(TOP, tree))


def test_additions_and_private_changes_break_nothing(tree):
    edit(tree / c.HEADER, "} rmimg_options;", "int more; } rmimg_options; int rmimg_more(void);")
    edit(tree / c.HEADER, "NULL}\n", "NULL, 0}\n")
    edit(tree / c.HEADER, "RMIMG_OK = 0,", "RMIMG_OK = 0, RMIMG_ERROR_MORE = 99,")
    edit(tree / c.HEADER, "size_t capacity", "size_t room")
    edit(tree / PACKAGE / "_files.py", "raw: str", "more: int = 0, raw: str")
    edit(tree / PACKAGE / "_files.py", "_warn(", "_tell(")
    assert c.breaks(TOP, tree) == []
    assert python.breaks(TOP, tree) == []
