"""The reader that napari.yaml offers to napari."""

from collections.abc import Callable, Iterator
from pathlib import Path
from typing import TypeAlias

from . import _convert, _lazy
from ._errors import Error

Layer: TypeAlias = tuple[_lazy.LazyArray, dict[str, str | bool], str]


def get_reader(path: str | list[str]) -> Callable[[str | list[str]], list[Layer]] | None:
    return _read if all(file.suffix.lower() == ".rmimg" for file in _listed(path)) else None


def _listed(paths: str | list[str]) -> list[Path]:
    return [Path(path) for path in paths] if isinstance(paths, list) else [Path(paths)]


def _read(paths: str | list[str]) -> list[Layer]:
    return [layer for path in _listed(paths) for layer in _layers(path)]


def _layers(path: Path) -> Iterator[Layer]:
    """Yields one layer for a file, or one for each frame if they differ."""
    lazy = _lazy.open(path)
    if not lazy.frames:
        raise Error(f"{path}: {_convert.no_array(0)}")
    images = {path.stem: lazy} if lazy._found else {f"{path.stem} [{i}]": frame for i, frame in enumerate(lazy.frames)}
    for name, image in images.items():
        yield image, {"name": name, "rgb": image._layout.channels_last and image.shape[-1] in (3, 4)}, "image"
