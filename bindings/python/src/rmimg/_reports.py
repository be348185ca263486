"""The command's info, verify and recover. Their results have the fields of its JSON."""

import builtins
import ctypes
import json
import os
import warnings
from collections.abc import Callable
from typing import Literal, TypedDict

from . import _calls, _convert, _native
from ._convert import AnyPath
from ._errors import ByteRange, DamagedError, Fault
from ._native import library


class Outcome(TypedDict):
    file: str
    status: Literal["ok"]  # any other outcome raises


class Geometry(TypedDict, total=False):
    width: int
    height: int
    channels: int
    sample_type: str
    source_bits: int
    maxval: int


class Run(Geometry):
    first: int
    frames: int
    compressed_bytes: int
    bits_per_sample: float


class RawLayout(TypedDict, total=False):
    packing: str
    stride: int
    offset: int
    frame_header: int


class FrameNote(TypedDict, total=False):
    frame: int
    object: dict[str, builtins.object]  # The field hides the usual name.
    hex: str


class Facts(Outcome, Geometry, total=False):
    format: str
    name: str
    exact: bool
    as_bytes: bool
    lossy: bool
    frames_only: bool
    ends_cut: bool
    frames: int
    layout: RawLayout
    source_bytes: int
    raw_bytes: int
    compressed_bytes: int
    ratio: float
    bits_per_sample: float
    runs: list[Run]
    attributes: dict[str, object]
    notes: list[FrameNote]


class Verdict(Outcome):
    lossy: bool
    damage: list[Fault]


class Recovery(Outcome):
    output: str
    kept_frames: list[int]
    filled_frames: list[int]
    filled_bytes: list[ByteRange]
    frames_only: bool
    damage: list[Fault]


def info(path: AnyPath) -> Facts:
    """Describes a .rmimg file without decoding it, in the fields of `rmimg info --json`."""
    name = os.fsdecode(path)
    encoded = _convert.path_bytes(path)
    options = _convert.options(None)
    facts: Facts = json.loads(_report(lambda out: library.rmimg_inspect_file(encoded, options, out), options, name))
    return {**facts, "file": name, "status": "ok"}


def verify(path: AnyPath, *, threads: int | None = None) -> Verdict:
    """Decodes and checks all of a .rmimg file, and returns the fields of `rmimg verify --json`.

    A file with faults raises DamagedError, whose attribute damage lists all of them. A sound file
    that was only partly recovered gives a warning, and its field "lossy" is true.
    """
    name = os.fsdecode(path)
    encoded = _convert.path_bytes(path)
    options = _convert.options(threads)
    verdict: Verdict = json.loads(_report(lambda out: library.rmimg_verify_file(encoded, options, out), options, name))
    return {**verdict, "file": name, "status": "ok"}


def recover(
    source: AnyPath, destination: AnyPath, *, fill: bool = False, overwrite: bool = False, threads: int | None = None
) -> Recovery:
    """Saves what is whole in a cut or damaged .rmimg file, and returns the fields of `rmimg recover --json`.

    The field "damage" says what was lost, and source is not changed. With fill, damaged frames are
    saved too, with zeros for what is lost. If there is nothing to save, it raises DamagedError.
    """
    name = os.fsdecode(source)
    paths = _convert.path_bytes(source), _convert.path_bytes(destination)
    options = _convert.options(threads)
    options.flags = _native.OVERWRITE * bool(overwrite) | _native.FILL * bool(fill)
    fields: Recovery = json.loads(_report(lambda out: library.rmimg_recover_file(*paths, options, out), options, name))
    return {**fields, "file": name, "status": "ok", "output": os.fsdecode(destination)}


def _report(call: Callable[[ctypes.c_char_p], int], options: _native.Options, name: str) -> bytes:
    """Makes a call that puts JSON in its argument, and returns that."""
    report = ctypes.c_char_p()
    try:
        lines = _calls.run(lambda: call(report), options, long=True, name=name)
        for line in lines.splitlines():
            warnings.warn(f"{name}: {line}", stacklevel=3)
        return report.value or b"{}"
    except DamagedError as error:
        if report.value:
            error.damage = json.loads(report.value)["damage"]
        raise
    finally:
        library.rmimg_free(report)
