"""The codec for Zarr's format 2. Reading needs no import: numcodecs finds it by its entry point."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from numcodecs.abc import Codec

from . import _arrays, _convert
from ._convert import ChannelAxis, Level, NDArray
from ._errors import Error

if TYPE_CHECKING:
    from _typeshed import ReadableBuffer, WriteableBuffer

__all__ = ["Rmimg"]


class Rmimg(Codec):  # type: ignore[misc]  # numcodecs has no types
    """Stores each chunk as a .rmimg file, with the options of rmimg.encode.

    What numcodecs gives back is memory, which Zarr shapes again. So a chunk in Fortran order is
    stored transposed, and one of records or strings as its bytes.
    """

    codec_id = "rmimg"

    def __init__(
        self, *, level: Level = "default", keyframes: int | None = None, channel_axis: ChannelAxis = "auto"
    ) -> None:
        self.level = level
        self.keyframes = _convert.options(1, level, keyframes).keyframes or None
        self.channel_axis = _convert.plain_axis(channel_axis)

    def encode(self, buf: ReadableBuffer | NDArray) -> bytes:
        chunk = _as_array(buf)
        axis = self.channel_axis
        if chunk.flags.f_contiguous and not chunk.flags.c_contiguous:
            chunk = chunk.T
            if isinstance(axis, int):
                axis = -1 - axis
        if chunk.dtype.kind in "SUV" and not chunk.dtype.hasobject:
            chunk = chunk.ravel().view(np.uint8)
        if chunk.ndim < 2:  # a filter before this codec may have flattened it
            axis = None
        return _arrays.encode(chunk, level=self.level, keyframes=self.keyframes, channel_axis=axis, threads=1)

    def decode(self, buf: ReadableBuffer | NDArray, out: WriteableBuffer | NDArray | None = None) -> NDArray:
        """Returns the chunk, within rmimg.decode's default limit, or fills the memory of out."""
        if out is None:
            return _arrays.decode(buf, threads=1)
        target = _as_array(out)
        if not target.flags.forc or target.dtype.hasobject:
            raise ValueError("out must be contiguous memory, and hold no objects")
        file = _arrays.file_bytes(buf)
        memory = target.reshape(-1, order="A").view(np.uint8)
        layout = _arrays.inspect(file, memory.size)
        try:
            chunk = memory.view(layout.dtype).reshape(layout.shape)
        except ValueError:
            raise Error(f"a chunk of {layout.shape} {layout.dtype} does not fill {memory.size:,} bytes") from None
        _arrays.decode(file, out=chunk, threads=1)
        return target


def _as_array(buffer: ReadableBuffer | NDArray) -> NDArray:
    return _convert.as_array(buffer if isinstance(buffer, np.ndarray | np.generic) else memoryview(buffer))
