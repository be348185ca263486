"""The file that was compressed, as a binary file object."""

import copy
import ctypes
import errno
import io
import operator
import os
import threading
import weakref
from typing import TYPE_CHECKING, BinaryIO

from ._convert import AnyPath
from ._errors import Error
from ._sources import OriginalSource, Readable

if TYPE_CHECKING:
    from _typeshed import WriteableBuffer

    # Other libraries' annotations ask for a BinaryIO. This is how io.BytesIO is declared to be one.
    class _BinaryFile(io.BufferedIOBase, BinaryIO): ...
else:
    _BinaryFile = io.BufferedIOBase

# A short read fetches the whole block that it lies in, since a call into the library costs
# far more than a slice, and parsers read a few bytes at a time.
_BLOCK_BYTES = 16 << 10

_originals: "weakref.WeakSet[Original]" = weakref.WeakSet()


def open_original(file: AnyPath | Readable) -> "Original":
    """Opens the file that was compressed into a .rmimg file, given as a path or a binary file object.

    Nothing is restored: a read decodes only what makes its bytes.
    """
    return Original(OriginalSource(file))


class Original(_BinaryFile):
    """What open_original returns: a read-only binary file object that can seek.

    Threads may share it, and it survives fork and pickling. A read of a damaged range raises
    DamagedError and leaves the position as it was. Like io.BytesIO it has no name and no
    descriptor, so that no library goes around it to the compressed bytes.
    """

    __module__ = "rmimg"
    mode = "rb"

    def __init__(self, source: OriginalSource, position: int = 0) -> None:
        self._source = source
        self._size = source.original_size
        self._position = position
        self._lock = threading.RLock()  # makes a read and its move of the position one step
        self._block = (0, b"")  # the offset and the bytes of the block that was fetched last
        _originals.add(self)

    def readable(self) -> bool:
        self._check_open()
        return True

    def seekable(self) -> bool:
        self._check_open()
        return True

    def tell(self) -> int:
        self._check_open()
        return self._position

    def seek(self, offset: int, whence: int = os.SEEK_SET, /) -> int:
        self._check_open()
        if whence not in (os.SEEK_SET, os.SEEK_CUR, os.SEEK_END):
            raise ValueError(f"whence is {whence}, and not 0, 1 or 2")
        with self._lock:
            position = (0, self._position, self._size)[whence] + operator.index(offset)
            if position < 0:
                raise OSError(errno.EINVAL, f"{self._source.name}: cannot seek to before the start")
            self._position = position
            return position

    def read(self, size: int | None = -1, /) -> bytes:
        with self._lock:
            data = self.pread(size, self._position)
            self._position += len(data)
            return data

    def read1(self, size: int = -1, /) -> bytes:
        return self.read(_BLOCK_BYTES if size < 0 else size)

    def readinto(self, buffer: "WriteableBuffer", /) -> int:
        with self._lock, memoryview(buffer) as view:
            if view.readonly:
                raise TypeError("readinto needs a buffer that can be written")
            size = self._available(view.nbytes, self._position)
            if size >= _BLOCK_BYTES:
                self._fill(view, size, self._position)
            elif size:
                view.cast("B")[:size] = self.pread(size, self._position)
            self._position += size
            return size

    def readline(self, size: int | None = -1, /) -> bytes:
        with self._lock:
            end = self._position + self._available(size, self._position)
            line = bytearray()
            while (at := self._position + len(line)) < end and not line.endswith(b"\n"):
                text, newline, _ = self._some(at)[: end - at].partition(b"\n")
                line += text + newline
            self._position += len(line)
            return bytes(line)

    def peek(self, size: int = 0, /) -> bytes:
        """Returns some bytes from the position on, without moving it. There are none only at the end."""
        return self._some(self._position)

    def _some(self, offset: int) -> bytes:
        """Returns the rest of the block that offset lies in, or only one byte if that block is damaged."""
        first = self.pread(1, offset)
        start, block = self._block
        return block[offset - start :] if start <= offset < start + len(block) else first

    def pread(self, size: int | None, offset: int, /) -> bytes:
        """Reads from offset on, and neither uses nor moves the position, so threads can do it side by side."""
        offset = operator.index(offset)
        size = self._available(size, offset)
        start, block = self._block
        if start <= offset and offset + size <= start + len(block):
            return block[offset - start : offset - start + size]
        start = offset - offset % _BLOCK_BYTES
        if not size or offset + size > start + _BLOCK_BYTES:
            return self._fetch(size, offset)
        try:
            block = self._fetch(min(_BLOCK_BYTES, self._size - start), start)
        except Error:  # The damage may lie in a part of the block that was not asked for.
            return self._fetch(size, offset)
        self._block = (start, block)
        return block[offset - start : offset - start + size]

    def _available(self, size: int | None, offset: int) -> int:
        """Returns how many bytes a read gives. A size of None, or a negative one, asks for all."""
        self._check_open()
        if offset < 0:
            raise OSError(errno.EINVAL, f"{self._source.name}: cannot read from before the start")
        left = max(self._size - offset, 0)
        return left if size is None or size < 0 else min(operator.index(size), left)

    def _fetch(self, size: int, offset: int) -> bytes:
        if not size:
            return b""
        # A BytesIO gives up its memory as bytes without a copy, once no view of it is left.
        memory = io.BytesIO(bytes(size))
        with memory.getbuffer() as view:
            self._fill(view, size, offset)
        return memory.getvalue()

    def _fill(self, view: memoryview, size: int, offset: int) -> None:
        address = ctypes.addressof(ctypes.c_char.from_buffer(view))
        self._source.fill(address, size, offset)

    def _check_open(self) -> None:
        if self.closed:
            raise ValueError(f"{self._source.name}: the file is closed")

    def close(self) -> None:
        """Closes the original. A file object that it was opened from stays open."""
        super().close()
        self._source.close()

    def __reduce__(self) -> tuple[type["Original"], tuple[OriginalSource, int]]:
        # The copy has a handle of its own, so that closing one original leaves the other open.
        return Original, (copy.copy(self._source), self._position)

    def __repr__(self) -> str:
        return f"<rmimg.Original of {self._source.name!r} size={self._size}>"


def _renew_locks() -> None:
    for original in _originals:
        original._lock = threading.RLock()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_renew_locks)  # a thread of the parent may hold one
