"""OME and ImageJ hyperstacks as napari's layers, read by tifffile from the original."""

import itertools
import math
from collections.abc import Iterator
from importlib import metadata
from pathlib import Path

import numpy as np
import numpy.typing as npt
import tifffile

from . import _calibration, _indexing, _original
from ._convert import NDArray

# tifffile reads a page whole. A file with larger pages is better shown as frames, tile by tile.
_MOST_PAGE_BYTES = 1 << 30
_COLOURS = ("green", "magenta", "cyan", "yellow", "red", "blue")


class _Series:
    """One image of a TIFF file. Its leading axes number the pages, and the others are those of a page."""

    def __init__(self, tiff: tifffile.TiffFile, series: tifffile.TiffPageSeries) -> None:
        self._tiff = tiff
        self._series = series
        self._offset = series.dataoffset  # This is None unless the pages' samples lie plain, one after another.
        self._page_shape = series.keyframe.shape
        self.axes = series.axes
        self.shape = series.shape
        self.dtype = series.dtype
        self.leading = len(self.shape) - len(self._page_shape)
        if self.shape[self.leading :] != self._page_shape:
            raise ValueError(f"pages of shape {self._page_shape} do not make an image of shape {self.shape}")
        # tifffile would give zeros for missing pages.
        if self._offset is None and any(page is None or page.parent is not tiff for page in series):
            raise ValueError("some of its planes are missing, or are in other files")

    def read(self, selection: _indexing.Selection) -> NDArray:
        result = np.empty(tuple(map(len, selection)), self.dtype)
        if not result.size:
            return result
        within = tuple(slice(axis.start, axis.stop, axis.step) for axis in selection[self.leading :])
        places = np.ndindex(result.shape[: self.leading])
        for place, indices in zip(places, itertools.product(*selection[: self.leading]), strict=True):
            number = int(np.ravel_multi_index(indices, self.shape[: self.leading])) if indices else 0
            result[place] = self._page(number)[within]
        return result

    def _page(self, number: int) -> NDArray:
        file = self._tiff.filehandle
        with file.lock:
            if self._offset is None:
                return self._tiff.asarray(key=number, series=self._series).reshape(self._page_shape)
            # ImageJ describes only the first page of a large file, so the others are found by counting.
            samples = math.prod(self._page_shape)
            file.seek(self._offset + number * samples * self.dtype.itemsize)
            return file.read_array(self._tiff.byteorder + self.dtype.char, samples).reshape(self._page_shape)


class Channel:
    """A lazy array of some axes of a series, in a given order. Each other axis is fixed at an index."""

    def __init__(self, series: _Series, shown: list[int], fixed: dict[int, int]) -> None:
        self._series = series
        self._shown = shown
        self._fixed = fixed
        self.shape = tuple(series.shape[axis] for axis in shown)
        self.dtype = series.dtype
        self.ndim = len(shown)
        self.size = math.prod(self.shape)

    def __len__(self) -> int:
        return self.shape[0]

    def __getitem__(self, index: _indexing.Index) -> NDArray:
        selection, finish = _indexing.resolve(index, self.shape)
        picked = {axis: range(at, at + 1) for axis, at in self._fixed.items()}
        picked.update(zip(self._shown, selection, strict=True))
        box = self._series.read(tuple(picked[axis] for axis in sorted(picked)))
        return box.transpose(*self._fixed, *self._shown).reshape(tuple(map(len, selection)))[finish]

    def __array__(self, dtype: npt.DTypeLike | None = None, copy: bool | None = None) -> NDArray:
        if copy is False:
            raise ValueError("a lazy array cannot become an array without a copy")
        return np.asarray(self[...], dtype)


def layers(path: Path) -> Iterator[tuple[Channel, dict[str, object]]]:
    """Yields the data and the options of a layer for each channel of each image, if the file is a hyperstack."""
    original = _original.open_original(path)
    if original.pread(2, 0) not in (b"II", b"MM"):  # It is inside gzip.
        return
    tiff = tifffile.TiffFile(original)
    if not (tiff.is_ome or tiff.is_imagej) or any(each.keyframe.nbytes > _MOST_PAGE_BYTES for each in tiff.series):
        return
    # Where the metadata do not fit the file, tifffile makes other series, which may leave out frames.
    if tiff.series[0].kind not in ("ome", "imagej"):
        return
    tiff.filehandle.set_lock(True)  # napari reads from several threads
    calibrations = _calibration.of_each_series(tiff)
    for number, (series, calibration) in enumerate(zip(tiff.series, calibrations, strict=True)):
        name = path.stem if len(tiff.series) == 1 else f"{path.stem} [{series.name or number}]"
        yield from _channels(_Series(tiff, series), _is_rgb(series.keyframe), calibration, name)


def _is_rgb(page: tifffile.TiffPage) -> bool:
    coloured = page.photometric in (tifffile.PHOTOMETRIC.RGB, tifffile.PHOTOMETRIC.YCBCR)
    return coloured and page.samplesperpixel in (3, 4)


def _channels(
    series: _Series, rgb: bool, calibration: _calibration.Calibration, name: str
) -> Iterator[tuple[Channel, dict[str, object]]]:
    # tifffile calls the channels C, and the samples of a pixel S. Samples that are no colours are channels too.
    axes = series.axes
    channel_axis = axes.find("C" if "C" in axes or rgb else "S")
    last = "YXS" if rgb else "YX"
    shown = [axis for axis, letter in enumerate(axes) if axis != channel_axis and letter not in last]
    shown += map(axes.index, last)
    labels = tuple(axes[axis] for axis in (shown[:-1] if rgb else shown))
    steps = [calibration.steps.get(label, _calibration.NO_STEP) for label in labels]
    options: dict[str, object] = {"name": name, "rgb": rgb, "scale": tuple(step.size for step in steps)}
    if _napari_takes_labels():
        options["axis_labels"] = labels
        options["units"] = tuple(step.unit for step in steps)
    if channel_axis < 0:
        yield Channel(series, shown, {}), options
        return
    for number in range(series.shape[channel_axis]):
        own = {"name": f"{name} {calibration.names.get(number, f'C{number}')}", "blending": "additive"}
        if not rgb:
            own["colormap"] = calibration.colours.get(number, _COLOURS[number % len(_COLOURS)])
        yield Channel(series, shown, {channel_axis: number}), {**options, **own}


def _napari_takes_labels() -> bool:
    """Reports whether a layer takes labels and units for its axes, as it does from napari 0.5 on."""
    try:
        return not metadata.version("napari").startswith("0.4.")
    except metadata.PackageNotFoundError:
        return True
