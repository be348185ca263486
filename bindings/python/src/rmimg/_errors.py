"""The exceptions of the package."""

from collections.abc import Sequence
from typing import TypedDict


class Area(TypedDict):
    x: int
    y: int
    width: int
    height: int


class ByteRange(TypedDict):
    offset: int
    size: int


class Fault(TypedDict, total=False):
    """One fault of a file, as in the command's JSON."""

    error: str
    frame: int
    area: Area
    bytes: ByteRange
    mendable: bool


class Error(ValueError):
    """The data is not what was asked for: no .rmimg file, an unsupported one, or another array."""

    __module__ = "rmimg"


class DamagedError(Error):
    """The data is cut short, or fails a check. From verify, damage lists every fault."""

    __module__ = "rmimg"
    damage: Sequence[Fault] = ()


class TooLargeError(Error):
    """The data is past max_size, or past a limit of the format."""

    __module__ = "rmimg"
