"""NumPy's basic indexing, as boxes for the library to read."""

import itertools
import math
import operator
from collections.abc import Iterator
from types import EllipsisType
from typing import SupportsIndex, TypeAlias

import numpy as np

from ._convert import Layout

AxisIndex: TypeAlias = SupportsIndex | slice | EllipsisType | None
Index: TypeAlias = AxisIndex | tuple[AxisIndex, ...]
Selection: TypeAlias = tuple[range, ...]  # rising indices, for each axis

TILE = 64  # the side of a tile, which is the least that can be decoded
_SCRATCH_BYTES = 64 << 20  # the most that is decoded at once only to pick from it


def resolve(index: Index, shape: tuple[int, ...]) -> tuple[Selection, tuple[int | slice | EllipsisType | None, ...]]:
    """Returns what index selects, and the index that then drops, adds and reverses axes."""
    items = index if isinstance(index, tuple) else (index,)
    if sum(item is Ellipsis for item in items) > 1:
        raise IndexError("an index can only have a single ellipsis ('...')")
    named = sum(item is not None and item is not Ellipsis for item in items)
    if named > len(shape):
        raise IndexError(f"too many indices: the array has {len(shape)} axes, but {named} were indexed")
    selection = [range(length) for length in shape]
    finish: list[int | slice | EllipsisType | None] = []
    axis = 0
    for item in items:
        if item is None:
            finish.append(None)
        elif isinstance(item, EllipsisType):
            finish.append(item)
            axis += len(shape) - named
        elif isinstance(item, slice):
            picked = selection[axis][item]
            way = slice(None, None, 1 if picked.step > 0 else -1)
            selection[axis] = picked[way]
            finish.append(way)
            axis += 1
        else:
            at = position(item, shape[axis], axis)
            selection[axis] = range(at, at + 1)
            finish.append(0)
            axis += 1
    return tuple(selection), tuple(finish)


def position(item: SupportsIndex, length: int, axis: int) -> int:
    """Returns an integer index as one from 0 on."""
    try:
        if isinstance(item, bool | np.bool_):  # to NumPy, these are masks
            raise TypeError
        at = operator.index(item)
    except TypeError:
        raise IndexError(
            f"a lazy array takes integers, slices, ... and None as indices, not {type(item).__name__}"
        ) from None
    if not -length <= at < length:
        raise IndexError(f"index {at} is out of bounds for axis {axis} with size {length}")
    return at % length


def span(indices: range) -> int:
    return indices[-1] - indices[0] + 1


def grains(layout: Layout) -> list[int]:
    """Returns, for each axis, how many neighbouring indices are decoded together."""
    result = [1] * len(layout.shape)
    axes = [axis for axis, length in enumerate(layout.shape) if length > 1]
    if layout.channels_last and axes:
        channels = axes.pop()
        result[channels] = layout.shape[channels]
    for axis in axes[-2:]:
        # A vector's tiles are so small that a call for each costs more than it saves.
        result[axis] = min(TILE if len(axes) > 1 else TILE * TILE, layout.shape[axis])
    return result


def boxes(selection: Selection, layout: Layout) -> Iterator[tuple[Selection, tuple[slice, ...]]]:
    """Splits a selection into smaller ones, whose bounding boxes hold no tile that is not needed.

    It yields each of those with its place in the result.
    """
    if not all(selection):
        return
    # How many indices of each axis go into one box. Indices that share no tile get a box each.
    counts = [1 if axis.step > grain else len(axis) for axis, grain in zip(selection, grains(layout), strict=True)]
    if any(axis.step > 1 and count > 1 for axis, count in zip(selection, counts, strict=True)):
        # A box with gaps is decoded whole and then picked from, so it is shrunk to _SCRATCH_BYTES.
        for i in range(len(counts)):
            spans = (span(axis[:count]) for axis, count in zip(selection, counts, strict=True))
            excess = -(-math.prod(spans) * layout.dtype.itemsize // _SCRATCH_BYTES)
            counts[i] = max(counts[i] // excess, 1)
    firsts = (range(0, len(axis), count) for axis, count in zip(selection, counts, strict=True))
    for first in itertools.product(*firsts):
        place = tuple(slice(at, at + count) for at, count in zip(first, counts, strict=True))
        yield tuple(axis[indices] for axis, indices in zip(selection, place, strict=True)), place
