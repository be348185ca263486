"""A file as an array that is decoded where it is indexed."""

import copy
import ctypes
import math
from collections.abc import Iterator, Sequence
from typing import overload

import numpy as np
import numpy.typing as npt

from . import _calls, _convert, _indexing, _native, _notes
from ._convert import AnyPath, Layout, NDArray
from ._errors import Error
from ._native import library
from ._sources import Readable, Source


def open(
    file: AnyPath | Readable, *, live: bool = False, max_size: float | None = None, threads: int | None = None
) -> "LazyArray":
    """Opens any .rmimg file, given as a path or a binary file object, without decoding it.

    With live, a path may name a file that is still being written, or whose writer died. The array
    has the whole frames so far, along a first axis that refresh lengthens.

    One indexing may give up to max_size bytes: by default 1 GiB plus 256 times the file's size.
    threads defaults to all cores.
    """
    _convert.decoding_options(threads, max_size, 0, 0)  # refuses wrong ones now
    return LazyArray(Source(file, live=live), max_size, threads)


class LazyArray:
    """What open returns: a read-only array that decodes only the tiles that an index needs.

    An array from encode, imwrite or a .npy file has its own shape and type. Any other file is
    (frames, height, width, channels), without the first and last axis where their length is 1.
    Threads may share it, and it survives fork and pickling.
    """

    __module__ = "rmimg"

    def __init__(self, source: Source, max_size: float | None, threads: int | None) -> None:
        self._source = source
        self._max_size = max_size
        self._threads = threads
        self._found = source.layout  # This is None if the frames make no one array.
        # An item of `frames` is a LazyArray too. It is either the frame of the file that has the number
        # _frame, or the file's whole array with its first indices fixed at _prefix.
        self._frame = _native.WHOLE
        self._prefix: tuple[int, ...] = ()

    @property
    def _layout(self) -> Layout:
        if self._found is None:
            raise Error(f"{self._source.name}: {_convert.no_array(self._source.frames)}")
        return self._found

    @property
    def shape(self) -> tuple[int, ...]:
        return self._layout.shape

    @property
    def dtype(self) -> np.dtype[np.generic]:
        return self._layout.dtype

    @property
    def ndim(self) -> int:
        return len(self.shape)

    @property
    def size(self) -> int:
        return math.prod(self.shape)

    @property
    def nbytes(self) -> int:
        return self.size * self.dtype.itemsize

    @property
    def frames(self) -> Sequence["LazyArray"]:
        """The file's frames, each (height, width[, channels]), even if they differ in shape or type."""
        return _Frames(self) if self._frame == _native.WHOLE and not self._prefix else (self,)

    def refresh(self) -> int:
        """Adds the frames that a live file has gained, and returns how many it has now."""
        self._source.refresh()
        if self._frame == _native.WHOLE and not self._prefix:
            self._found = self._source.layout
        return self._source.frames

    @property
    def attributes(self) -> dict[str, object]:
        """What the Writer was given about the whole file. Changing the dict does not change the file."""
        found = _notes.read(self._source, _native.WHOLE)
        return found if isinstance(found, dict) else {}

    def note(self, index: int) -> bytes | dict[str, object] | None:
        """Returns the note that frames[index] was appended with, or None. It decodes no samples."""
        number = self.frames[index]._frame
        return None if number == _native.WHOLE else _notes.read(self._source, number)

    def __len__(self) -> int:
        if self._found is None:
            return self._source.frames
        if not self.shape:
            raise TypeError("len() of unsized object")
        return self.shape[0]

    def __iter__(self) -> Iterator[NDArray]:
        return (self[i] for i in range(len(self)))

    def __getitem__(self, index: _indexing.Index) -> NDArray:
        first, *rest = index if isinstance(index, tuple) and index else (index,)
        if self._found is None and isinstance(first, int | np.integer):
            return self.frames[int(first)][tuple(rest)]
        selection, finish = _indexing.resolve(index, self.shape)
        result = self._allocate(tuple(map(len, selection)))
        for picked, place in _indexing.boxes(selection, self._layout):
            start = [axis.start for axis in picked]
            target = result[place] if place else result
            spans = tuple(map(_indexing.span, picked))
            if spans == target.shape:
                self._read(start, target)
            else:
                box = np.empty(spans, self.dtype)
                self._read(start, box)
                target[...] = box[tuple(slice(None, None, axis.step) for axis in picked)]
        return result[finish]

    def __array__(self, dtype: npt.DTypeLike | None = None, copy: bool | None = None) -> NDArray:
        if copy is False:
            raise ValueError("a lazy array cannot become an array without a copy")
        return np.asarray(self._read_all(None), dtype)

    def _allocate(self, shape: tuple[int, ...]) -> NDArray:
        size = math.prod(shape) * self.dtype.itemsize
        _convert.check_size(size, self._max_size, self._source.size, self._source.name)
        return np.empty(shape, self.dtype)

    def _read_all(self, out: NDArray | None) -> NDArray:
        if out is None:
            out = self._allocate(self.shape)
        _convert.check_output(out)
        if out.squeeze().shape != tuple(length for length in self.shape if length != 1):
            raise Error(f"{self._source.name}: its shape is {self.shape}, and that of out is {out.shape}")
        # Only axes of length 1 come and go, so this is a view.
        view = out.squeeze()[(*(None if length == 1 else slice(None) for length in self.shape), ...)]
        self._read([0] * self.ndim, view)
        return out

    def _read(self, start: list[int], out: NDArray) -> None:
        reader = self._source.reader()
        start = [*self._prefix, *start]
        corner = (ctypes.c_int64 * len(start))(*start)
        with_prefix = np.expand_dims(out, tuple(range(len(self._prefix)))) if self._prefix else out
        described = _convert.describe(with_prefix)
        options = _convert.decoding_options(self._threads, self._max_size, self._source.size, out.nbytes)
        decoded = math.prod(map(max, out.shape, _indexing.grains(self._layout))) * out.itemsize
        reader.run(
            lambda: library.rmimg_read(reader.handle, self._frame, corner, described, options),
            options,
            long=decoded >= _calls.LONG_BYTES,
        )

    def close(self) -> None:
        """Closes the file, for this array and its frames. A file object stays open."""
        self._source.close()

    def __enter__(self) -> "LazyArray":
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def __repr__(self) -> str:
        holds = f"shape={self.shape} dtype={self.dtype}" if self._found else f"frames={self._source.frames}"
        return f"<rmimg.LazyArray {self._source.name!r} {holds}>"


class _Frames(Sequence[LazyArray]):
    def __init__(self, whole: LazyArray) -> None:
        self._whole = whole
        # The codec cuts an array into frames as suits it, joining small ones and folding vectors.
        # So an array's frames go by its shape: these are the lengths of the axes that number them.
        self._leading: tuple[int, ...] | None = None
        if whole._source.from_array and whole._found:
            channels = whole._found.channels_last or whole.shape[-1:] == (1,)
            self._leading = whole.shape[: -3 if channels else -2]

    def __len__(self) -> int:
        return self._whole._source.frames if self._leading is None else math.prod(self._leading)

    @overload
    def __getitem__(self, index: int) -> LazyArray: ...
    @overload
    def __getitem__(self, index: slice) -> list[LazyArray]: ...
    def __getitem__(self, index: int | slice) -> LazyArray | list[LazyArray]:
        if isinstance(index, slice):
            return [self[i] for i in range(len(self))[index]]
        number = _indexing.position(index, len(self), 0)
        frame = copy.copy(self._whole)
        if self._leading is None:
            frame._frame = number
            frame._found = frame._source.frame_layout(number)
        elif self._leading:
            frame._prefix = tuple(map(int, np.unravel_index(number, self._leading)))
            frame._found = frame._layout._replace(shape=frame.shape[len(self._leading) :])
        return frame
