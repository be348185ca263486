"""Lossless compression of sensor frames and other numeric arrays.

The modules zarr, numcodecs, hdf5, dask and imageio each need the package that they are named after.
"""

import importlib
from types import ModuleType
from typing import TYPE_CHECKING

from ._arrays import decode, encode, imread, imwrite
from ._errors import DamagedError, Error, TooLargeError
from ._files import compress, decompress
from ._lazy import LazyArray, open
from ._native import version as _version
from ._original import Original, open_original
from ._reports import info, recover, verify
from ._writer import Writer

__all__ = [
    "DamagedError",
    "Error",
    "LazyArray",
    "Original",
    "TooLargeError",
    "Writer",
    "compress",
    "decode",
    "decompress",
    "encode",
    "imread",
    "imwrite",
    "info",
    "open",
    "open_original",
    "recover",
    "verify",
]

__version__: str = _version()

if not TYPE_CHECKING:  # or a checker would take any misspelt name for a module

    def __getattr__(name: str) -> ModuleType:
        if name in ("dask", "hdf5", "imageio", "numcodecs", "zarr"):
            return importlib.import_module(f".{name}", __name__)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
