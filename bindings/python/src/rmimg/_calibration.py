"""What OME and ImageJ metadata say about the steps along axes, and about channels."""

import math
from typing import NamedTuple
from xml.etree import ElementTree

import tifffile

# The units of length that files name, as napari names them, and the metres in each.
_LENGTHS = {
    "Å": ("angstrom", 1e-10),
    "nm": ("nanometer", 1e-9),
    **dict.fromkeys(("µm", "μm", "um", "\\u00B5m", "micron", "microns"), ("micrometer", 1e-6)),
    "mm": ("millimeter", 1e-3),
    "cm": ("centimeter", 1e-2),
    "m": ("meter", 1.0),
    **dict.fromkeys(("in", "inch"), ("inch", 0.0254)),
}
_TIMES = {"ms": "millisecond", "msec": "millisecond", "s": "second", "sec": "second", "min": "minute", "h": "hour"}
# napari's colour maps, by whether they have red, green and blue in them.
_COLOUR_MAPS = {
    (True, False, False): "red",
    (False, True, False): "green",
    (False, False, True): "blue",
    (False, True, True): "cyan",
    (True, False, True): "magenta",
    (True, True, False): "yellow",
    (True, True, True): "gray",
}


class Step(NamedTuple):
    """The distance between neighbours along an axis."""

    size: float
    unit: str


NO_STEP = Step(1.0, "pixel")


class Calibration(NamedTuple):
    steps: dict[str, Step]  # by the letter of the axis
    names: dict[int, str]  # by the number of the channel
    colours: dict[int, str]  # likewise


def of_each_series(tiff: tifffile.TiffFile) -> list[Calibration]:
    if tiff.series[0].kind == "ome":
        images = ElementTree.fromstring(tiff.ome_metadata or "").findall("{*}Image/{*}Pixels")
        if len(images) == len(tiff.series):
            return [_of_ome(pixels) for pixels in images]
    else:
        return [_of_imagej(tiff) for _ in tiff.series]
    return [Calibration({}, {}, {}) for _ in tiff.series]


def _of_ome(pixels: ElementTree.Element) -> Calibration:
    stated = {
        axis: Step(float(pixels.get(f"PhysicalSize{axis}", 0)), pixels.get(f"PhysicalSize{axis}Unit", "µm"))
        for axis in "XYZ"
    }
    stated["T"] = Step(float(pixels.get("TimeIncrement", 0)), pixels.get("TimeIncrementUnit", "s"))
    calibration = Calibration(_for_napari(stated), {}, {})
    for number, channel in enumerate(pixels.findall("{*}Channel")):
        if name := channel.get("Name"):
            calibration.names[number] = name
        if colour := channel.get("Color"):
            red, green, blue, _ = (int(colour) & 0xFFFFFFFF).to_bytes(4, "big")
            calibration.colours[number] = _nearest_colour_map(red, green, blue)
    return calibration


def _of_imagej(tiff: tifffile.TiffFile) -> Calibration:
    facts = tiff.imagej_metadata or {}
    unit = facts.get("unit", "")
    stated = {
        # ImageJ leaves out a spacing of 1.
        "Z": Step(abs(float(facts.get("spacing", 1))), facts.get("zunit", unit)),
        "T": Step(float(facts.get("finterval", 0)), facts.get("tunit", "s")),
    }
    for axis in "XY":
        pixels, length = tiff.pages.first.tags.valueof(f"{axis}Resolution", (1, 1))
        stated[axis] = Step(length / pixels if pixels else 0, facts.get(f"{axis.lower()}unit", unit))
    tables = facts.get("LUTs", [])
    colours = {}
    if isinstance(tables, list):  # A table has a row each for red, green and blue.
        colours = {number: _nearest_colour_map(*map(int, table[:, -1])) for number, table in enumerate(tables)}
    return Calibration(_for_napari(stated), {}, colours)


def _for_napari(stated: dict[str, Step]) -> dict[str, Step]:
    """Leaves out the steps that are not known, and gives all lengths in the unit of X."""
    common_unit, common_metres = _LENGTHS.get(stated["X"].unit, _LENGTHS["um"])
    steps = {}
    for axis, (size, unit) in stated.items():
        if not 0 < size < math.inf:
            continue
        if axis == "T":
            steps[axis] = Step(size, _TIMES.get(unit, NO_STEP.unit))
        elif unit in _LENGTHS:
            steps[axis] = Step(size * (_LENGTHS[unit][1] / common_metres), common_unit)
        else:
            steps[axis] = Step(size, NO_STEP.unit)
    return steps


def _nearest_colour_map(red: int, green: int, blue: int) -> str:
    half = max(red, green, blue) / 2
    return _COLOUR_MAPS[red >= half, green >= half, blue >= half]
