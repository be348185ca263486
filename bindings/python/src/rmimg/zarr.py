"""The codec for Zarr's format 3. Reading needs no import: Zarr finds it by its entry point."""

from __future__ import annotations

import asyncio
import math
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from zarr.abc.codec import ArrayBytesCodec

from . import _arrays, _convert
from ._convert import ChannelAxis, Level, NDArray
from ._errors import Error

if TYPE_CHECKING:
    from collections.abc import Iterable

    from zarr.core.array_spec import ArraySpec
    from zarr.core.buffer import Buffer, NDBuffer
    from zarr.core.common import JSON

__all__ = ["Rmimg"]

# A chunk of fewer bytes is decoded sooner than it is handed to a thread and back.
_WORTH_A_THREAD = 1 << 20


def _size(chunk_spec: ArraySpec) -> int:
    return math.prod(chunk_spec.shape) * chunk_spec.dtype.to_native_dtype().itemsize


def _as_declared(chunk: NDArray, chunk_spec: ArraySpec) -> NDArray:
    """Returns a chunk's bits in the type and shape that Zarr will ask for when it reads.

    A filter need not pass on what it declares: BitRound passes floats viewed as integers, and Delta
    a flat array. Zarr's bytes codec writes the bits in little-endian order, and reads them as
    declared. This does the same, and so never converts a value.
    """
    dtype = chunk_spec.dtype.to_native_dtype()
    if chunk.nbytes != _size(chunk_spec):
        raise ValueError(
            f"a filter declares chunks of {chunk_spec.shape} {dtype}, but passes on {chunk.shape} {chunk.dtype}, "
            "which Zarr could not read back"
        )
    if chunk.dtype != dtype:
        little = np.ascontiguousarray(chunk, chunk.dtype.newbyteorder("<"))
        chunk = little.reshape(-1).view(dtype.newbyteorder("<")).astype(dtype, copy=False)
    return chunk.reshape(chunk_spec.shape)


@dataclass(frozen=True, kw_only=True)
class Rmimg(ArrayBytesCodec):
    """Stores each chunk as a .rmimg file, with the options of rmimg.encode.

    It takes the place of the bytes codec: create_array(..., serializer=Rmimg(), compressors=None).
    A chunk gets one thread at most, since Zarr codes many at once.
    """

    is_fixed_size = False

    level: Level = "default"
    keyframes: int | None = None
    channel_axis: ChannelAxis = "auto"

    def __post_init__(self) -> None:
        object.__setattr__(self, "keyframes", _convert.options(1, self.level, self.keyframes).keyframes or None)
        object.__setattr__(self, "channel_axis", _convert.plain_axis(self.channel_axis))

    @classmethod
    def from_dict(cls, data: dict[str, JSON]) -> Rmimg:
        configuration = data.get("configuration", {})
        if data.get("name") != "rmimg" or not isinstance(configuration, dict):
            raise ValueError(f"this is no description of the rmimg codec: {data!r}")
        return cls(**configuration)

    def to_dict(self) -> dict[str, JSON]:
        configuration = {"level": self.level, "keyframes": self.keyframes, "channel_axis": self.channel_axis}
        return {"name": "rmimg", "configuration": configuration}

    def evolve_from_array_spec(self, array_spec: ArraySpec) -> Rmimg:
        """Refuses a type or channel_axis when the array is made, before any chunk is written."""
        _convert.type_name(array_spec.dtype.to_native_dtype())
        _convert.set_channels(_convert.options(1), self._channel_axis_of(array_spec), array_spec.shape)
        return self

    def _channel_axis_of(self, spec: ArraySpec) -> ChannelAxis:
        """A filter such as PackBits turns any chunk into a vector, which has no channels."""
        return None if len(spec.shape) == 1 else self.channel_axis

    def compute_encoded_size(self, input_byte_length: int, chunk_spec: ArraySpec) -> int:
        raise NotImplementedError("the size of a chunk depends on its values")

    def _encode_sync(self, chunk_array: NDBuffer, chunk_spec: ArraySpec) -> Buffer:
        chunk = _as_declared(chunk_array.as_numpy_array(), chunk_spec)
        axis = self._channel_axis_of(chunk_spec)
        data = _arrays.encode(chunk, level=self.level, keyframes=self.keyframes, channel_axis=axis, threads=1)
        return chunk_spec.prototype.buffer.from_bytes(data)

    def _decode_sync(self, chunk_bytes: Buffer, chunk_spec: ArraySpec) -> NDBuffer:
        chunk = np.empty(chunk_spec.shape, chunk_spec.dtype.to_native_dtype())
        file = _arrays.file_bytes(chunk_bytes.as_numpy_array())
        try:
            _arrays.decode(file, out=chunk, threads=1)
        except Error:
            # Stores exist whose chunks are flat, as a filter such as Delta passed them on.
            if _arrays.inspect(file, math.inf).shape != (chunk.size,):
                raise
            _arrays.decode(file, out=chunk.reshape(-1), threads=1)
        return chunk_spec.prototype.nd_buffer.from_numpy_array(chunk)

    # Zarr's own encode and decode make a task of each chunk, which takes longer than decoding a small
    # one. A batch has one chunk unless Zarr is configured otherwise, and that needs no task.

    async def encode(self, chunks_and_specs: Iterable[tuple[NDBuffer | None, ArraySpec]]) -> Iterable[Buffer | None]:
        batch = list(chunks_and_specs)
        if len(batch) != 1:
            return await super().encode(batch)
        chunk, spec = batch[0]
        return [None if chunk is None else await self._encode_single(chunk, spec)]

    async def decode(self, chunks_and_specs: Iterable[tuple[Buffer | None, ArraySpec]]) -> Iterable[NDBuffer | None]:
        batch = list(chunks_and_specs)
        if len(batch) != 1:
            return await super().decode(batch)
        chunk, spec = batch[0]
        return [None if chunk is None else await self._decode_single(chunk, spec)]

    async def _encode_single(self, chunk_data: NDBuffer, chunk_spec: ArraySpec) -> Buffer:
        if _size(chunk_spec) < _WORTH_A_THREAD // 4:  # encoding takes about four times as long
            return self._encode_sync(chunk_data, chunk_spec)
        return await asyncio.to_thread(self._encode_sync, chunk_data, chunk_spec)

    async def _decode_single(self, chunk_data: Buffer, chunk_spec: ArraySpec) -> NDBuffer:
        if _size(chunk_spec) < _WORTH_A_THREAD:
            return self._decode_sync(chunk_data, chunk_spec)
        return await asyncio.to_thread(self._decode_sync, chunk_data, chunk_spec)
