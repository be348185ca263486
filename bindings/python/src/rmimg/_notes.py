"""The notes of frames and the attributes of files, between Python's values and the library's bytes."""

import ctypes
import json
from collections.abc import Mapping

import numpy as np

from . import _native
from ._native import library
from ._sources import Source

Note = bytes | bytearray | memoryview | Mapping[str, object]


def _plain(value: object) -> object:
    """Turns a value that json does not know into one that it does."""
    if isinstance(value, Mapping):
        return dict(value)
    # NumPy's times would lose their unit, and its long doubles have no Python type.
    if isinstance(value, np.generic | np.ndarray) and value.dtype.kind in "biufU" and value.dtype.char != "g":
        return value.tolist()
    raise TypeError(f"JSON cannot hold {type(value).__name__}; give a number or a string")


def as_json(values: Mapping[str, object], what: str) -> bytes:
    """Returns a mapping as a JSON object. what names it in errors."""
    if not isinstance(values, Mapping):
        raise TypeError(f"{what}: expected a dict, not {type(values).__name__}")
    try:
        return json.dumps(values, ensure_ascii=False, allow_nan=False, separators=(",", ":"), default=_plain).encode()
    except TypeError as error:
        raise TypeError(f"{what}: {error}") from None
    except ValueError as error:
        raise ValueError(f"{what}: {error}") from None


def stored(note: Note | None, name: str) -> tuple[bytes, int]:
    """Returns the bytes and the kind of a note for the file that has this name."""
    if note is None:
        return b"", _native.NOTE_BYTES
    if isinstance(note, bytes | bytearray | memoryview):
        return bytes(note), _native.NOTE_BYTES
    if not isinstance(note, Mapping):
        raise TypeError(f"{name}: a note is bytes or a dict, not {type(note).__name__}")
    return as_json(note, f"{name}: the note"), _native.NOTE_JSON


def read(source: Source, frame: int) -> bytes | dict[str, object] | None:
    """Returns the note of a frame or, for WHOLE, the file's attributes."""
    reader = source.reader()
    buffer = np.empty(_native.MAX_NOTE, np.uint8)
    size = ctypes.c_size_t()
    kind = ctypes.c_int32()
    reader.run(lambda: library.rmimg_read_note(reader.handle, frame, buffer.ctypes.data, buffer.size, size, kind))
    data = buffer[: size.value].tobytes()
    if kind.value == _native.NOTE_JSON:
        values: dict[str, object] = json.loads(data)
        return values
    return data or None
