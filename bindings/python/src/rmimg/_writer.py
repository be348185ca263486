"""Writing a file frame by frame."""

import ctypes
import os
import weakref
from collections.abc import Mapping
from typing import NoReturn

import numpy.typing as npt

from . import _calls, _convert, _native, _notes, _raw
from ._convert import AnyPath, Level
from ._native import library


class Writer:
    """Writes frames to a new .rmimg file as they come, as from a camera.

    Closing completes the file with the frames so far. So does an exception in a with block,
    Ctrl-C included, and the end of the program. open(path, live=True) reads them before that,
    and after a crash. With append, it goes on after the whole frames of an existing file.
    level, keyframes and threads are as for encode. attributes is a dict about the whole file, stored as JSON.

    raw and stride describe a camera's buffers as the command's --raw and --stride do, such as
    "640x480:mono12p". append then takes each whole buffer, and stores only its unpacked samples.
    """

    __module__ = "rmimg"

    def __init__(
        self,
        path: AnyPath,
        *,
        level: Level = "default",
        keyframes: int | None = None,
        raw: str | None = None,
        stride: int | None = None,
        attributes: Mapping[str, object] | None = None,
        overwrite: bool = False,
        append: bool = False,
        threads: int | None = None,
    ) -> None:
        options = _convert.options(threads, level, keyframes)
        options.flags = _native.OVERWRITE * bool(overwrite) | _native.APPEND * bool(append)
        _raw.set_options(options, raw, stride)
        self._takes_buffers = raw is not None
        self._name = os.fsdecode(path)
        if attributes is not None:
            options.attributes = _notes.as_json(attributes, f"{self._name}: the attributes")
        handle = ctypes.c_uint64()
        _calls.check(library.rmimg_create(_convert.path_bytes(path), options, handle), self._name)
        self._handle = handle.value
        self._process = os.getpid()
        self._close = weakref.finalize(self, _calls.close, self._handle, self._process, self._name)

    def append(self, frame: npt.ArrayLike, *, note: _notes.Note | None = None) -> None:
        """Adds a frame of integers or floats: (height, width) or (height, width, channels).

        note is stored with it: bytes, or a dict that JSON can hold, of up to 1 MiB.
        The frame's memory may be used again as soon as this returns.
        """
        self._check_usable()
        frame = _raw.as_bytes(frame) if self._takes_buffers else _convert.as_array(frame)
        if frame.dtype.kind not in "iuf" or frame.itemsize > 8:
            raise TypeError(f"a frame holds integers or floats of up to 64 bits, not {frame.dtype}")
        data, kind = _notes.stored(note, self._name)
        status = library.rmimg_append_with_note(self._handle, _convert.describe(frame), data, len(data), kind)
        _calls.check(status, self._name)

    def flush(self) -> None:
        """Returns once all frames so far are on the disk, where they outlast a loss of power."""
        self._check_usable()
        _calls.check(library.rmimg_flush(self._handle), self._name)

    def _check_usable(self) -> None:
        if not self._close.alive:
            raise ValueError(f"{self._name}: the writer is closed")
        if self._process != os.getpid():
            raise ValueError(f"{self._name}: only the process that made a writer can append to it")

    def close(self) -> None:
        """Completes the file. Closing it again does nothing."""
        self._close()

    def __enter__(self) -> "Writer":
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def __reduce__(self) -> NoReturn:
        raise TypeError("a Writer cannot be pickled or copied")
