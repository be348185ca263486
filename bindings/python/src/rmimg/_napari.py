"""The reader that napari.yaml offers to napari."""

import importlib.util
import warnings
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias

import numpy as np
import numpy.typing as npt

from . import _convert, _indexing, _lazy
from ._convert import NDArray
from ._errors import Error

if TYPE_CHECKING:
    from . import _hyperstack

# An array does not say what its axes are. A last one up to this long may be taken for channels.
_MOST_GUESSED_CHANNELS = 16


class _Planes:
    """A lazy array with its channels moved before its rows, where napari gives them a slider."""

    def __init__(self, image: _lazy.LazyArray) -> None:
        self._image = image
        *leading, height, width, channels = image.shape
        self.shape = (*leading, channels, height, width)
        self.dtype = image.dtype
        self.ndim = image.ndim
        self.size = image.size

    def __len__(self) -> int:
        return self.shape[0]

    def __getitem__(self, index: _indexing.Index) -> NDArray:
        selection, finish = _indexing.resolve(index, self.shape)
        *leading, channels, rows, columns = (
            slice(axis.start, axis.stop, axis.step) if axis else slice(0) for axis in selection
        )
        pixels = self._image[(*leading, rows, columns, channels)]
        return np.moveaxis(pixels, -1, -3)[finish]

    def __array__(self, dtype: npt.DTypeLike | None = None, copy: bool | None = None) -> NDArray:
        return np.moveaxis(self._image.__array__(dtype, copy), -1, -3)


Layer: TypeAlias = tuple["_lazy.LazyArray | _Planes | _hyperstack.Channel", dict[str, object], str]


def get_reader(path: str | list[str]) -> Callable[[str | list[str]], list[Layer]] | None:
    return _read if all(file.suffix.lower() == ".rmimg" for file in _listed(path)) else None


def _listed(paths: str | list[str]) -> list[Path]:
    return [Path(path) for path in paths] if isinstance(paths, list) else [Path(paths)]


def _read(paths: str | list[str]) -> list[Layer]:
    return [layer for path in _listed(paths) for layer in _layers(path)]


def _layers(path: Path) -> Iterator[Layer]:
    """Yields a layer for each channel of a hyperstack. Any other file is one layer, or one a frame if they differ."""
    lazy = _lazy.open(path)
    if not lazy.frames:
        raise Error(f"{path}: {_convert.no_array(0)}")
    if layers := _hyperstack_layers(path, lazy):
        lazy.close()
        yield from layers
        return
    images = {path.stem: lazy} if lazy._found else {f"{path.stem} [{i}]": frame for i, frame in enumerate(lazy.frames)}
    for name, image in images.items():
        rgb = _is_rgb(image)
        data = _Planes(image) if _has_channels(image) and not rgb else image
        yield data, {"name": name, "rgb": rgb}, "image"


def _hyperstack_layers(path: Path, lazy: _lazy.LazyArray) -> list[Layer]:
    """Returns no layers unless tifffile is installed, and finds axes in the original."""
    if lazy._source.format != "tiff" or not importlib.util.find_spec("tifffile"):
        return []
    from . import _hyperstack

    try:
        return [(data, options, "image") for data, options in _hyperstack.layers(path)]
    except Exception as error:  # tifffile raises many kinds on bad metadata, which need not cost the frames.
        warnings.warn(f"{path}: its axes cannot be read, so it is shown as frames: {error}", stacklevel=2)
        return []


def _has_channels(image: _lazy.LazyArray) -> bool:
    """Reports whether the last three axes are rows, columns and channels."""
    if image.ndim < 3:
        return False
    if image._layout.channels_last:
        return True
    height, width, last = image.shape[-3:]
    is_sliver = last <= _MOST_GUESSED_CHANNELS and 2 * last <= min(height, width)
    return image._source.from_array and is_sliver


def _is_rgb(image: _lazy.LazyArray) -> bool:
    """Reports whether the channels are red, green, blue and perhaps alpha."""
    if image.ndim < 3 or not image._layout.channels_last:
        return False
    if image._source.reader().describe(image._frame).bands:
        return False
    # A band that is taken for alpha hides the others, and an array does not say what its channels are.
    may_have_alpha = not image._source.from_array or image.dtype == np.uint8
    return image.shape[-1] == 3 or (image.shape[-1] == 4 and may_have_alpha)
