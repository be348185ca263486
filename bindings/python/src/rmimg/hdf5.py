"""The HDF5 filter for h5py. Importing this module registers it, which is all that reading needs."""

import ctypes
import os
from collections.abc import Iterator, Mapping
from typing import Literal

import h5py

from . import _convert, _native
from ._convert import Level

__all__ = ["FILTER_ID", "PLUGIN_PATH", "Filter"]

FILTER_ID = 53837
"""The filter's number. It is from the range for private use, and not registered with The HDF Group."""

PLUGIN_PATH = os.fspath(_native.HDF5_PLUGIN.parent)
"""The folder to put in HDF5_PLUGIN_PATH, for other programs."""

_CHANNELS = {"auto": _native.CHANNELS_AUTO, None: _native.CHANNELS_NONE, -1: _native.CHANNELS_LAST}


class Filter(h5py.filters.FilterRefBase, Mapping[str, int | tuple[int, ...]]):  # type: ignore[misc]  # h5py has no types
    """Compresses a dataset: create_dataset(..., compression=Filter()), or create_dataset(..., **Filter()).

    The options are those of rmimg.encode, but only the last axis can be channels.
    """

    filter_id = FILTER_ID

    def __init__(
        self,
        *,
        level: Level = "default",
        keyframes: int | None = None,
        channel_axis: Literal["auto", -1] | None = "auto",
    ) -> None:
        if channel_axis not in _CHANNELS:
            raise ValueError(f"channel_axis must be 'auto', None or -1, not {channel_axis!r}")
        options = _convert.options(1, level, keyframes)
        self.filter_options: tuple[int, ...] = (options.level, options.keyframes, _CHANNELS[channel_axis])
        self._arguments: dict[str, int | tuple[int, ...]] = {
            "compression": FILTER_ID,
            "compression_opts": self.filter_options,
        }

    def __getitem__(self, key: str) -> int | tuple[int, ...]:
        return self._arguments[key]

    def __iter__(self) -> Iterator[str]:
        return iter(self._arguments)

    def __len__(self) -> int:
        return len(self._arguments)

    def __eq__(self, other: object) -> bool:
        """Compares as a mapping does. h5py's class is equal only to its own kind."""
        return isinstance(other, Mapping) and dict(self) == dict(other)

    def __hash__(self) -> int:
        return hash((self.filter_id, self.filter_options))


def _register() -> None:
    plugin = ctypes.CDLL(os.fspath(_native.HDF5_PLUGIN))
    plugin.H5PLget_plugin_info.restype = ctypes.c_void_p
    h5py.h5z.register_filter(plugin.H5PLget_plugin_info())


_register()
