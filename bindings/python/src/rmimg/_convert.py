"""Checks the caller's arguments, and turns them into the library's structures and back."""

import ctypes
import functools
import operator
import os
import sys
from typing import Any, Literal, NamedTuple, TypeAlias

import numpy as np
import numpy.typing as npt

from . import _native
from ._errors import TooLargeError

# The element type is known only once a file is read. Any lets callers calculate with the result.
NDArray: TypeAlias = npt.NDArray[Any]
Level: TypeAlias = Literal["fast", "default", "best", "max"]
ChannelAxis: TypeAlias = int | Literal["auto"] | None
AnyPath: TypeAlias = str | bytes | os.PathLike[str] | os.PathLike[bytes]

_OPTIONS_SIZE = ctypes.sizeof(_native.Options)
_INFO_SIZE = ctypes.sizeof(_native.Info)
_ID_IS_ADDRESS = sys.implementation.name == "cpython"
_OBJECT_HEADER_SIZE = object.__basicsize__
_MAX_INT32 = 2**31 - 1
_MAX_INT64 = 2**63 - 1


def path_bytes(path: AnyPath) -> bytes:
    encoded = os.fsencode(path)
    if b"\0" in encoded:  # C would stop there, at the name of another file
        raise ValueError("embedded null byte in a path")
    return encoded


@functools.lru_cache(maxsize=256)
def type_name(dtype: np.dtype[np.generic]) -> bytes:
    """Returns the library's name for a type, or raises TypeError."""
    if dtype.kind not in "biufcmM" or dtype.isbuiltin == 2 or dtype.names:  # 2: defined outside NumPy
        raise TypeError(f"rmimg takes arrays of numbers, booleans and times, not of {dtype}")
    return dtype.str.encode()


def as_array(array: npt.ArrayLike) -> NDArray:
    if type(array) is np.ndarray:
        return array
    masked = sys.modules.get("numpy.ma")
    if masked and isinstance(array, masked.MaskedArray):
        raise TypeError("rmimg would lose the mask of a masked array: store its data and its mask apart")
    return np.asarray(array)


@functools.lru_cache(maxsize=256)
def without_data(dtype: np.dtype[np.generic], shape: tuple[int, ...], strides: tuple[int, ...] | None) -> _native.Array:
    """Describes an array, but for its address. No strides stand for C order.

    It is cached since a loop passes arrays that are alike, and ctypes is slow beside decoding a small one.
    """
    lengths = ctypes.c_int64 * len(shape)
    steps = None if strides is None else lengths(*strides)
    return _native.Array(None, type_name(dtype), len(shape), lengths(*shape), steps)


def address(array: NDArray) -> int:
    """Returns array.ctypes.data, in a fraction of the time."""
    if not _ID_IS_ADDRESS or type(array) is not np.ndarray:
        return array.ctypes.data
    # NumPy's binary interface has the pointer to the data right after the header of the object.
    return ctypes.c_size_t.from_address(id(array) + _OBJECT_HEADER_SIZE).value


def describe(array: NDArray) -> _native.Array:
    template = without_data(array.dtype, array.shape, array.strides)
    described = _native.Array.from_buffer_copy(template)
    described.data = address(array)
    described.owners = (array, template)
    return described


def check_output(out: object) -> None:
    if not isinstance(out, np.ndarray):
        raise TypeError(f"out must be a NumPy array, not {type(out).__name__}")
    if not out.flags.writeable:
        raise ValueError("out is read-only")


def count(name: str, value: int | None) -> int:
    """Returns a number of threads or frames, with 0 for the default."""
    if value is None:
        return 0
    number = operator.index(value)
    if not 0 <= number <= _MAX_INT32:
        raise ValueError(f"{name} must be from 0 to {_MAX_INT32}, not {value}")
    return number


def options(threads: int | None, level: Level = "default", keyframes: int | None = None) -> _native.Options:
    if level not in _native.LEVELS:
        raise ValueError(f"level must be 'fast', 'default', 'best' or 'max', not {level!r}")
    return _native.Options(
        _OPTIONS_SIZE, 0, count("threads", threads), _native.LEVELS[level], count("keyframes", keyframes)
    )


def plain_axis(channel_axis: ChannelAxis) -> ChannelAxis:
    """Returns channel_axis as a value that JSON can hold."""
    if isinstance(channel_axis, str) and channel_axis != "auto":
        raise ValueError(f"channel_axis must be 'auto', None or an axis, not {channel_axis!r}")
    return channel_axis if channel_axis is None or channel_axis == "auto" else operator.index(channel_axis)


def set_channels(options: _native.Options, channel_axis: ChannelAxis, shape: tuple[int, ...]) -> None:
    axis = plain_axis(channel_axis)
    if axis == "auto":
        options.channels = _native.CHANNELS_AUTO
        return
    options.channels = _native.CHANNELS_NONE
    if axis is None:
        return
    if not -len(shape) <= axis < len(shape):
        raise ValueError(f"channel_axis {axis} is not an axis of an array of shape {shape}")
    from_end = len(shape) - axis % len(shape)
    if from_end == 1:
        options.channels = _native.CHANNELS_LAST
    elif from_end == 3 and not options.keyframes:
        # The planes of an image are frames to the codec. This lets each refer to the one before.
        options.keyframes = min(shape[axis], _MAX_INT32)


class Layout(NamedTuple):
    """The array that a file or a frame holds."""

    shape: tuple[int, ...]
    dtype: np.dtype[np.generic]
    channels_last: bool


def new_info() -> _native.Info:
    return _native.Info(_INFO_SIZE)


@functools.lru_cache(maxsize=256)
def _type_named(name: bytes) -> np.dtype[np.generic]:
    return np.dtype(name.decode())


def layout(info: _native.Info) -> Layout | None:
    """Returns None if the frames differ, or there are none."""
    if info.ndim < 0:
        return None
    return Layout(tuple(info.shape[: info.ndim]), _type_named(info.type), bool(info.channels_last))


def no_array(frames: int) -> str:
    """Says why a file of so many frames has no layout."""
    if not frames:
        return "it holds no frames; rmimg.decompress restores what is no image"
    return f"its {frames} frames differ in shape or type: take them one by one from rmimg.open(...).frames"


def size_limit(max_size: float | None, file_size: int) -> int:
    """Returns the most bytes that may be decoded from a file."""
    if max_size is None:
        return (1 << 30) + 256 * file_size
    if not max_size >= 0:
        raise ValueError(f"max_size must be a number of bytes or math.inf, not {max_size}")
    return int(min(max_size, _MAX_INT64))


def check_size(size: int, max_size: float | None, file_size: int, name: str) -> None:
    limit = size_limit(max_size, file_size)
    if size > limit:
        raise TooLargeError(f"{name}: decoding gives {size:,} bytes, and max_size allows {limit:,}")


def decoding_options(threads: int | None, max_size: float | None, file_size: int, out_size: int) -> _native.Options:
    """Returns options whose limit on working memory grows with what the caller expects or allows."""
    decoding = _native.Options(_OPTIONS_SIZE, 0, count("threads", threads))
    allowed = 0 if max_size is None else size_limit(max_size, file_size)
    decoding.max_memory = max(size_limit(None, file_size), allowed, out_size)
    return decoding


def check_promise(exact: bool, same_samples: bool) -> None:
    """Refuses a call that asks both for every byte and for only the same samples."""
    if exact and same_samples:
        raise ValueError("exact cannot be used with same_samples")
