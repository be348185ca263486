"""The plug-in for imageio.v3. Importing this module makes imageio read and write .rmimg files."""

from collections.abc import Iterator
from types import EllipsisType

import numpy as np
import numpy.typing as npt
from imageio.config import FileExtension, PluginConfig, known_extensions, known_plugins
from imageio.core.request import InitializationError, IOMode, Request
from imageio.core.v3_plugin_api import ImageProperties, PluginV3

from . import _arrays, _lazy
from ._convert import ChannelAxis, Level, NDArray
from ._errors import DamagedError, Error

__all__: list[str] = []


class _Plugin(PluginV3):
    """An index is a frame's number. Without one, the file is read as one array."""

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

    def read(self, *, index: int | EllipsisType | None = None) -> NDArray:
        return np.asarray(self._image(index))

    def iter(self) -> Iterator[NDArray]:
        return (np.asarray(frame) for frame in self._lazy.frames)

    def properties(self, index: int | EllipsisType | None = None) -> ImageProperties:
        image = self._image(index)
        frames = len(image.frames)
        return ImageProperties(image.shape, image.dtype, n_images=frames if frames > 1 else None, is_batch=frames > 1)

    def metadata(self, index: int | EllipsisType | None = None, exclude_applied: bool = True) -> dict[str, object]:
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


known_plugins["rmimg"] = PluginConfig("rmimg", _Plugin.__name__, __name__)
known_extensions[".rmimg"] = [FileExtension(extension=".rmimg", priority=["rmimg"])]
