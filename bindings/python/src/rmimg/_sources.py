"""Open files, which outlast fork and pickling by opening themselves again."""

import abc
import contextlib
import copy
import ctypes
import errno
import io
import os
import threading
import weakref
from collections.abc import Callable
from typing import ClassVar, Protocol

from . import _calls, _convert, _native
from ._convert import AnyPath, Layout
from ._errors import Error
from ._native import library


class Readable(Protocol):
    """A binary file object that can seek."""

    def read(self, size: int = ..., /) -> bytes: ...
    def seek(self, offset: int, whence: int = ..., /) -> object: ...
    def tell(self) -> int: ...


def _system_file(file: Readable) -> io.FileIO | None:
    """Returns the operating system's file, if file is no more than that or a buffer around it."""
    raw = file.raw if isinstance(file, io.BufferedReader | io.BufferedRandom) else file
    return raw if isinstance(raw, io.FileIO) else None


class _Callback:
    """Serves the library's reads from a file object."""

    def __init__(self, file: Readable) -> None:
        self._file = file
        self._system = _system_file(file) if hasattr(os, "pread") else None
        self.error: Exception | None = None

    def __call__(self, _context: int | None, address: int, size: int, offset: int) -> int:
        try:
            while size:
                data = bytes(self._read(size, offset))[:size]
                if not data:
                    raise OSError(errno.EIO, f"the file has shrunk: it ends before byte {offset}")
                ctypes.memmove(address, data, len(data))
                address += len(data)
                offset += len(data)
                size -= len(data)
        except Exception as error:
            self.error = error
            return errno.EIO
        except BaseException:  # nothing can be raised through C
            return errno.EINTR
        return 0

    def _read(self, size: int, offset: int) -> bytes:
        if self._system:  # forked processes share its position, so none may rely on it
            return os.pread(self._system.fileno(), size, offset)
        self._file.seek(offset)
        return self._file.read(size)


class _Reader:
    """One process's handle of a file. It reads either the frames or, if original is set, the original's bytes."""

    def __init__(self, file: str | Readable, name: str, *, original: bool, live: bool) -> None:
        self.process = os.getpid()
        self._name = name
        self._callback = None
        handle = ctypes.c_uint64()
        original_size = ctypes.c_int64()
        results = (handle, original_size) if original else (handle,)
        if isinstance(file, str):
            path = _convert.path_bytes(file)
            self.size = os.stat(file).st_size
            open_path = library.rmimg_open_original if original else library.rmimg_open
            if live:
                open_path = library.rmimg_open_live
            self.run(lambda: open_path(path, *results))
        else:
            file.seek(0, os.SEEK_END)
            self.size = file.tell()
            self._callback = _Callback(file)
            self._function = _native.ReadFunction(self._callback)
            open_callback = library.rmimg_open_original_callback if original else library.rmimg_open_callback
            self.run(lambda: open_callback(self._function, None, self.size, *results))
        self.original_size = original_size.value
        self.handle = handle.value
        self.close = weakref.finalize(self, _calls.close, self.handle, self.process, name)
        self.close.atexit = False  # other exit handlers may still read

    def describe(self, frame: int) -> _native.Info:
        info = _convert.new_info()
        self.run(lambda: library.rmimg_describe(self.handle, frame, info))
        return info

    def run(self, call: Callable[[], int], options: _native.Options | None = None, *, long: bool = False) -> None:
        """Makes a call, and raises a file object's exception as its own."""
        callback = self._callback
        try:
            # A file object may be remote, and KeyboardInterrupt must not be raised inside its callback.
            _calls.run(call, options, long=long or callback is not None, name=self._name)
        except OSError:
            if callback and callback.error:
                error = callback.error
                callback.error = None
                raise error from None
            raise


_reopening = threading.Lock()


def _renew_lock() -> None:
    global _reopening
    _reopening = threading.Lock()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_renew_lock)  # a thread of the parent may hold it


class _OpenFile(abc.ABC):
    """A path or a file object, and its handle in this process."""

    _reads_original: ClassVar[bool]

    def __init__(self, file: AnyPath | Readable, *, live: bool = False) -> None:
        self._live = live
        self._file: str | Readable
        # The date makes a rewritten file pickle differently, so that Dask reuses no results.
        self._date = 0
        if isinstance(file, str | bytes | os.PathLike) and not hasattr(file, "read"):
            self.name = os.fsdecode(file)
            self._date = os.stat(file).st_mtime_ns
            self._file = os.path.realpath(self.name)
        elif live:
            raise TypeError(f"live=True needs a path, not {type(file).__name__}")
        elif isinstance(file, io.TextIOBase) or not (hasattr(file, "read") and hasattr(file, "seek")):
            raise TypeError(f"expected a path or a file object that is open in mode 'rb', not {type(file).__name__}")
        else:
            self._file = file  # type: ignore[assignment]  # fsspec's files are also PathLike
            name = getattr(file, "path", None) or getattr(file, "name", None)
            self.name = name if isinstance(name, str) else f"<{type(file).__name__}>"
        self._closed = False
        self._reader: _Reader | None = _Reader(self._file, self.name, original=self._reads_original, live=self._live)
        self.size = self._reader.size

    @abc.abstractmethod
    def _holds_the_same(self, reader: _Reader) -> bool:
        """Reports whether a new handle finds what the first one did."""

    def reader(self) -> _Reader:
        if self._closed:
            raise ValueError(f"{self.name}: the file is closed")
        reader = self._reader
        if reader and reader.process == os.getpid():
            return reader
        with _reopening:
            if not self._reader or self._reader.process != os.getpid():
                self._reader = self._reopen(forked=self._reader is not None)
            return self._reader

    def _reopen(self, *, forked: bool) -> _Reader:
        if forked and hasattr(self._file, "fs"):  # fsspec's: a copy has a position and a connection of its own
            self._file = copy.deepcopy(self._file)
        reader = _Reader(self._file, self.name, original=self._reads_original, live=self._live)
        resized = reader.size != self.size and not self._live
        if resized or not self._holds_the_same(reader):
            raise Error(f"{self.name}: the file has changed since it was opened")
        return reader

    def close(self) -> None:
        self._closed = True
        if self._reader:
            self._reader.close()

    def __getstate__(self) -> dict[str, object]:
        file = self._file
        system = None if isinstance(file, str) else _system_file(file)
        if system:
            file = _path_of(system)
        return {**vars(self), "_file": file, "_reader": None, "_closed": False}


class Source(_OpenFile):
    """A file that is open for its frames."""

    _reads_original = False

    def __init__(self, file: AnyPath | Readable, *, live: bool = False) -> None:
        super().__init__(file, live=live)
        self._describe()

    def _describe(self) -> None:
        info = self.reader().describe(_native.WHOLE)
        self.layout = _convert.layout(info)
        self.frames: int = info.frames
        self.format: str = info.source.decode()
        self.from_array: bool = info.source == b"npy"

    def refresh(self) -> None:
        if not self._live:
            raise ValueError(f"{self.name}: only a file that was opened with live=True can be refreshed")
        reader = self.reader()
        reader.run(lambda: library.rmimg_refresh(reader.handle))
        self._describe()
        if isinstance(self._file, str):
            with contextlib.suppress(OSError):  # The file may have been renamed while it is open.
                self.size = os.stat(self._file).st_size

    def _holds_the_same(self, reader: _Reader) -> bool:
        info = reader.describe(_native.WHOLE)
        has_grown: bool = self._live and info.frames > self.frames
        return has_grown or _convert.layout(info) == self.layout

    def frame_layout(self, frame: int) -> Layout | None:
        return _convert.layout(self.reader().describe(frame))


class OriginalSource(_OpenFile):
    """A file that is open for the bytes of its original."""

    _reads_original = True

    def __init__(self, file: AnyPath | Readable) -> None:
        super().__init__(file)
        self.original_size = self.reader().original_size

    def _holds_the_same(self, reader: _Reader) -> bool:
        return reader.original_size == self.original_size

    def fill(self, address: int, size: int, offset: int) -> None:
        """Copies size bytes, all of which the original has, from offset on to an address."""
        reader = self.reader()
        options = _convert.decoding_options(None, None, self.size, size)
        count = ctypes.c_size_t()
        reader.run(
            lambda: library.rmimg_read_original(reader.handle, address, size, offset, options, count),
            options,
            long=size >= _calls.LONG_BYTES,
        )


def _path_of(file: io.FileIO) -> str:
    """Returns the path to pickle in place of an open file."""
    if not isinstance(file.name, int):
        path = os.path.realpath(os.fsdecode(file.name))
        if os.path.exists(path) and os.path.samestat(os.stat(path), os.fstat(file.fileno())):
            return path
    raise TypeError("cannot pickle a reader of an open file that has no path")
