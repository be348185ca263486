"""rmimg.h in ctypes, which releases the GIL during every call."""

import ctypes
import enum
import os
import sys
from ctypes import POINTER, c_char, c_char_p, c_int, c_int32, c_int64, c_size_t, c_uint32, c_uint64, c_void_p
from pathlib import Path

MAX_AXES = 64
MAX_NOTE = 1 << 20
NOTE_BYTES, NOTE_JSON = 0, 1
WHOLE = -1  # in place of a frame's number

OVERWRITE, EXACT, ALL, VERIFY, SAME_SAMPLES = 1, 2, 4, 8, 16
APPEND = 32
CHANNELS_AUTO, CHANNELS_NONE, CHANNELS_LAST = 0, 1, 2
FILL = 128
LEVELS = {"fast": 1, "default": 0, "best": 2, "max": 3}


class Status(enum.IntEnum):
    OK = 0
    ARGUMENT = 1
    DAMAGED = 2
    UNSUPPORTED = 3
    TOO_LARGE = 4
    BUFFER = 5
    MISMATCH = 6
    IO = 7
    CANCELLED = 8
    HANDLE = 9


class Array(ctypes.Structure):
    _fields_ = (
        ("data", c_void_p),
        ("type", c_char_p),
        ("ndim", c_int32),
        ("shape", POINTER(c_int64)),
        ("strides", POINTER(c_int64)),
    )
    __slots__ = ("owners",)
    owners: object  # keeps alive what the pointers point to


class Info(ctypes.Structure):
    _fields_ = (
        ("size", c_uint32),
        ("ndim", c_int32),
        ("shape", c_int64 * MAX_AXES),
        ("type", c_char * 32),
        ("bytes", c_int64),
        ("frames", c_int64),
        ("channels_last", c_int32),
        ("source", c_char * 20),
        ("bands", c_int64),
    )


class Options(ctypes.Structure):
    _fields_ = (
        ("size", c_uint32),
        ("flags", c_uint32),
        ("threads", c_int32),
        ("level", c_int32),
        ("keyframes", c_int32),
        ("channels", c_int32),
        ("max_memory", c_int64),
        ("max_size", c_int64),
        ("cancel", POINTER(c_int32)),
        ("format", c_char_p),
        ("raw", c_char_p),
        ("stride", c_int64),
        ("attributes", c_char_p),
    )


ReadFunction = ctypes.CFUNCTYPE(c_int, c_void_p, c_void_p, c_size_t, c_int64)

_FOLDER = Path(__file__).absolute().parent / "_lib"
_LIBRARY, _PLUGIN = {
    "darwin": ("librmimg.1.dylib", "libh5rmimg.dylib"),
    "win32": ("rmimg.dll", "h5rmimg.dll"),
}.get(sys.platform, ("librmimg.so.1", "libh5rmimg.so"))
HDF5_PLUGIN = _FOLDER / "rmimg" / "hdf5" / _PLUGIN

try:
    library = ctypes.CDLL(os.fspath(_FOLDER / _LIBRARY))
except OSError as error:
    raise ImportError(f"rmimg's library cannot be loaded; install the package with pip: {error}") from error


def _declare() -> None:
    array = POINTER(Array)
    info = POINTER(Info)
    options = POINTER(Options)
    handle = POINTER(c_uint64)
    library.rmimg_message.restype = c_char_p
    library.rmimg_version.restype = c_char_p
    library.rmimg_encode_bound.argtypes = array, options, POINTER(c_size_t)
    library.rmimg_encode.argtypes = array, c_void_p, c_size_t, options, POINTER(c_size_t)
    library.rmimg_inspect.argtypes = c_void_p, c_size_t, info
    library.rmimg_decode.argtypes = c_void_p, c_size_t, array, options
    library.rmimg_open.argtypes = c_char_p, handle
    library.rmimg_open_live.argtypes = c_char_p, handle
    library.rmimg_refresh.argtypes = (c_uint64,)
    library.rmimg_open_callback.argtypes = ReadFunction, c_void_p, c_int64, handle
    library.rmimg_describe.argtypes = c_uint64, c_int64, info
    library.rmimg_read.argtypes = c_uint64, c_int64, POINTER(c_int64), array, options
    library.rmimg_open_original.argtypes = c_char_p, handle, POINTER(c_int64)
    library.rmimg_open_original_callback.argtypes = ReadFunction, c_void_p, c_int64, handle, POINTER(c_int64)
    library.rmimg_read_original.argtypes = c_uint64, c_void_p, c_size_t, c_int64, options, POINTER(c_size_t)
    library.rmimg_create.argtypes = c_char_p, options, handle
    library.rmimg_append_with_note.argtypes = c_uint64, array, c_char_p, c_size_t, c_int32
    library.rmimg_read_note.argtypes = c_uint64, c_int64, c_void_p, c_size_t, POINTER(c_size_t), POINTER(c_int32)
    library.rmimg_flush.argtypes = (c_uint64,)
    library.rmimg_close.argtypes = (c_uint64,)
    library.rmimg_compress_file.argtypes = c_char_p, c_char_p, options
    library.rmimg_decompress_file.argtypes = c_char_p, c_char_p, options
    report = POINTER(c_char_p)
    library.rmimg_inspect_file.argtypes = c_char_p, options, report
    library.rmimg_verify_file.argtypes = c_char_p, options, report
    library.rmimg_recover_file.argtypes = c_char_p, c_char_p, options, report
    library.rmimg_free.argtypes = (c_char_p,)
    library.rmimg_free.restype = None


_declare()


def version() -> str:
    text: bytes = library.rmimg_version()
    return text.decode()


def message() -> str:
    """Returns the error, or else the warnings, of this thread's last call."""
    text: bytes = library.rmimg_message()
    return text.decode(errors="replace")
