"""The plug-in for imageio.v3. Importing this module makes imageio read and write .rmimg files."""

import gzip
import warnings
from collections.abc import Iterator
from types import EllipsisType
from typing import Any, BinaryIO, cast

import numpy as np
import numpy.typing as npt
from imageio.config import FileExtension, PluginConfig, known_extensions, known_plugins
from imageio.core.request import InitializationError, IOMode, Request
from imageio.core.v3_plugin_api import ImageProperties, PluginV3
from imageio.v3 import imopen

from . import _arrays, _lazy, _original
from ._convert import ChannelAxis, Level, NDArray
from ._errors import DamagedError, Error

__all__: list[str] = []

# The source formats that imageio has readers for, and the extension by which it chooses one.
_EXTENSIONS = {"tiff": ".tif", "png": ".png", "pnm": ".pnm", "fits": ".fits", "dicom": ".dcm"}
_GZIP_MAGIC = b"\x1f\x8b"


class _Plugin(PluginV3):
    """An index is a frame's number, or ... for all frames along a new first axis.

    Without an index, the file is read as the array that rmimg.imread gives.
    """

    def __init__(self, request: Request) -> None:
        super().__init__(request)
        self._written = False
        if request.mode.io_mode == IOMode.read:
            try:
                self._lazy = _lazy.open(request.get_file())
            except DamagedError:
                raise
            except Error as error:
                raise InitializationError(str(error)) from error

    def _image(self, index: int | EllipsisType | None) -> _lazy.LazyArray:
        return self._lazy if index is None or isinstance(index, EllipsisType) else self._lazy.frames[index]

    def _batch_shape(self) -> tuple[int, ...]:
        """Returns the shape of all frames along one axis. It raises Error if they differ."""
        shape = self._lazy.shape
        frames = self._lazy.frames
        return (len(frames), *frames[0].shape) if frames else shape

    def read(self, *, index: int | EllipsisType | None = None) -> NDArray:
        array = np.asarray(self._image(index))
        return array.reshape(self._batch_shape()) if index is ... else array

    def iter(self) -> Iterator[NDArray]:
        return (np.asarray(frame) for frame in self._lazy.frames)

    def properties(self, index: int | EllipsisType | None = None) -> ImageProperties:
        image = self._image(index)
        if index is ... or (index is None and image.shape == self._batch_shape()):
            shape = self._batch_shape()
            return ImageProperties(shape, image.dtype, n_images=shape[0], is_batch=True)
        return ImageProperties(image.shape, image.dtype)

    def metadata(
        self, index: int | EllipsisType | None = None, exclude_applied: bool = True, **options: object
    ) -> dict[str, object]:
        """Returns what imageio gives for the original, or nothing if it has no reader for that."""
        extension = _EXTENSIONS.get(self._lazy._source.format)
        if extension is None:
            return {}
        try:
            original = _original.open_original(self.request.get_file())
        except DamagedError:
            raise
        except Error:  # Only the frames were saved.
            return {}
        if index is not None:
            options["index"] = index
        with original:
            try:
                return _metadata_of(original, extension, {"exclude_applied": exclude_applied, **options})
            except Error:
                raise
            except (OSError, ImportError, EOFError, ValueError, RuntimeError) as error:
                warnings.warn(f"imageio cannot read the original's metadata: {error}", stacklevel=2)
                return {}

    def write(
        self,
        ndimage: npt.ArrayLike | list[npt.ArrayLike],
        *,
        level: Level = "default",
        keyframes: int | None = None,
        channel_axis: ChannelAxis = "auto",
    ) -> bytes | None:
        if self._written:
            raise ValueError("a .rmimg file takes one array; rmimg.Writer appends frames")
        array = np.asarray(ndimage) if isinstance(ndimage, list) else ndimage
        data = _arrays.encode(array, level=level, keyframes=keyframes, channel_axis=channel_axis)
        self.request.get_file().write(data)
        self._written = True
        return data if self.request.raw_uri == "<bytes>" else None


def _metadata_of(original: _original.Original, extension: str, options: dict[str, Any]) -> dict[str, object]:
    file = gzip.GzipFile(fileobj=original) if original.pread(2, 0) == _GZIP_MAGIC else original
    # imageio's first choice for DICOM is an old plug-in that gives no metadata for a file object.
    choice: dict[str, Any] = {"plugin": "pydicom"} if extension == ".dcm" else {"extension": extension}
    with imopen(cast(BinaryIO, file), "r", **choice) as reader:
        try:
            return dict(reader.metadata(**options))
        except IndexError:
            if extension != ".tif" or "page" in options:
                raise
            # To tifffile's plug-in an index is a series of pages. One past those is a frame's number.
            return dict(reader.metadata(**{**options, "index": ..., "page": options.get("index")}))


known_plugins["rmimg"] = PluginConfig("rmimg", _Plugin.__name__, __name__)
known_extensions[".rmimg"] = [FileExtension(extension=".rmimg", priority=["rmimg"])]
