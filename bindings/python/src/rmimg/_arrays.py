"""Whole arrays, to and from bytes and files."""

import contextlib
import ctypes
import functools
import io
import os
import stat
from typing import TYPE_CHECKING, TypeAlias

import numpy as np
import numpy.typing as npt

from . import _calls, _convert, _lazy, _native
from ._convert import AnyPath, ChannelAxis, Level, NDArray
from ._errors import Error
from ._native import library
from ._sources import Readable

if TYPE_CHECKING:
    from _typeshed import ReadableBuffer, SupportsWrite

_File: TypeAlias = bytes | npt.NDArray[np.uint8]
_BYTE = np.dtype(np.uint8)


def encode(
    array: npt.ArrayLike,
    *,
    level: Level = "default",
    keyframes: int | None = None,
    channel_axis: ChannelAxis = "auto",
    threads: int | None = None,
) -> bytes:
    """Returns an array of numbers, booleans or times as the bytes of a .rmimg file.

    level is "fast", "default", "best" or "max". Frames may be predicted from earlier ones, with an
    independent one at least every keyframes frames. channel_axis names the axis of colours, if
    any; "auto" takes a last axis of up to 4. threads defaults to all cores. These options change
    size and speed, and never what decode returns.
    """
    return _encode(array, level, keyframes, channel_axis, threads).tobytes()


def _encode(
    array: npt.ArrayLike, level: Level, keyframes: int | None, channel_axis: ChannelAxis, threads: int | None
) -> npt.NDArray[np.uint8]:
    array = _convert.as_array(array)
    options, bound = _plan_encoding(
        array.dtype,
        array.shape,
        level,
        _convert.count("keyframes", keyframes),
        _convert.plain_axis(channel_axis),
        _convert.count("threads", threads),
    )
    file = np.empty(bound, np.uint8)
    size = ctypes.c_size_t()
    described = _convert.describe(array)
    if array.nbytes < _calls.LONG_BYTES:
        _calls.check(library.rmimg_encode(described, _convert.address(file), bound, options, size))
    else:
        own = _native.Options.from_buffer_copy(options)
        _calls.run(lambda: library.rmimg_encode(described, _convert.address(file), bound, own, size), own, long=True)
    return file[: size.value]


@functools.lru_cache(maxsize=256)
def _plan_encoding(
    dtype: np.dtype[np.generic],
    shape: tuple[int, ...],
    level: Level,
    keyframes: int,
    channel_axis: ChannelAxis,
    threads: int,
) -> tuple[_native.Options, int]:
    """Returns the options for an array, which nobody may change, and the most bytes that its file can have.

    It is cached since the chunks of an array are alike, and this takes as long as coding a small one.
    """
    options = _convert.options(threads, level, keyframes)
    described = _convert.without_data(dtype, shape, None)
    _convert.set_channels(options, channel_axis, shape)
    bound = ctypes.c_size_t()
    _calls.check(library.rmimg_encode_bound(described, options, bound))
    return options, bound.value


def decode(
    data: "ReadableBuffer | NDArray",
    *,
    out: NDArray | None = None,
    max_size: float | None = None,
    threads: int | None = None,
) -> NDArray:
    """Returns the array in the bytes of a .rmimg file, having checked every byte.

    out is filled and returned. It has the file's shape, axes of length 1 aside, and its type in
    either byte order. Without out, an array of more than max_size bytes is refused: by default
    1 GiB plus 256 times the length of data.
    """
    file = file_bytes(data)
    if out is None:
        layout = inspect(file, max_size)
        out = np.empty(layout.shape, layout.dtype)
    else:
        _convert.check_output(out)
    described = _convert.describe(out)
    if out.nbytes < _calls.LONG_BYTES and max_size is None:
        shared = _decoding_options(_convert.count("threads", threads))
        _calls.check(library.rmimg_decode(_pointer(file), len(file), described, shared))
        return out
    options = _convert.decoding_options(threads, max_size, len(file), out.nbytes)
    _calls.run(
        lambda: library.rmimg_decode(_pointer(file), len(file), described, options),
        options,
        long=out.nbytes >= _calls.LONG_BYTES,
    )
    return out


@functools.lru_cache(maxsize=16)
def _decoding_options(threads: int) -> _native.Options:
    """Returns options that nobody may change. They have the library's limit on memory, which suits a small array."""
    return _convert.options(threads)


def file_bytes(data: "ReadableBuffer | NDArray") -> _File:
    """Returns data without a copy, if it is contiguous."""
    if type(data) is bytes:
        return data
    if type(data) is np.ndarray and data.dtype is _BYTE and data.strides == (1,):  # as Zarr passes it
        return data
    view = memoryview(data)
    return np.frombuffer(view, np.uint8) if view.c_contiguous else view.tobytes()


def _pointer(file: _File) -> bytes | int:
    """Returns what ctypes takes for a pointer to the file."""
    return file if isinstance(file, bytes) else _convert.address(file)


def inspect(file: _File, max_size: float | None) -> _convert.Layout:
    """Returns the layout of a file's array, unless it is larger than max_size allows."""
    info = _convert.new_info()
    _calls.check(library.rmimg_inspect(_pointer(file), len(file), info))
    layout = _convert.layout(info)
    if layout is None:
        raise Error(f"the data is no array: {_convert.no_array(info.frames)}")
    _convert.check_size(info.bytes, max_size, len(file), "the data")
    return layout


def imread(
    file: AnyPath | Readable,
    *,
    out: NDArray | None = None,
    max_size: float | None = None,
    threads: int | None = None,
) -> NDArray:
    """Returns the whole array in a .rmimg file, given as a path or a binary file object.

    The options are those of decode.
    """
    if isinstance(file, io.BufferedIOBase | io.RawIOBase) and not file.seekable():
        return decode(file.read(), out=out, max_size=max_size, threads=threads)
    with _lazy.open(file, max_size=max_size, threads=threads) as lazy:
        return lazy._read_all(out)


def imwrite(
    file: "AnyPath | SupportsWrite[bytes]",
    array: npt.ArrayLike,
    *,
    level: Level = "default",
    keyframes: int | None = None,
    channel_axis: ChannelAxis = "auto",
    threads: int | None = None,
) -> None:
    """Writes an array to a path or a binary file object, with the options of encode.

    An existing file is replaced, but only by a whole new one.
    """
    if isinstance(file, str | bytes | os.PathLike):
        _replace(os.fsdecode(file), _encode(array, level, keyframes, channel_axis, threads).data)
        return
    data = encode(array, level=level, keyframes=keyframes, channel_axis=channel_axis, threads=threads)
    while data:  # An unbuffered file may take only some of the bytes.
        written = file.write(data)
        data = data[written:] if isinstance(written, int) else b""


def _replace(path: str, data: memoryview) -> None:
    """Writes data under a temporary name, and then gives it the name and the mode of the file at path."""
    try:
        mode = os.stat(path).st_mode
    except FileNotFoundError:
        mode = None
    if mode is not None and not stat.S_ISREG(mode):  # a device or a pipe is written to
        with open(path, "wb") as file:
            file.write(data)
        return
    target = os.path.realpath(path)
    temporary = os.path.join(os.path.dirname(target), f".rmimg-{os.urandom(8).hex()}.tmp")
    try:
        with open(temporary, "xb") as file:
            if mode is not None:
                os.chmod(temporary, stat.S_IMODE(mode))
            file.write(data)
        os.replace(temporary, target)
    except BaseException as error:
        with contextlib.suppress(OSError):
            if os.name == "nt":  # which deletes no read-only file
                os.chmod(temporary, stat.S_IWRITE)
            os.remove(temporary)
        if isinstance(error, OSError):
            error.filename = path
        raise
