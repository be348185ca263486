"""A Writer's buffers from a camera, which the library unpacks."""

import operator

import numpy as np
import numpy.typing as npt

from . import _convert, _native


def set_options(options: _native.Options, raw: str | None, stride: int | None) -> None:
    if raw == "" or "\0" in (raw or ""):
        raise ValueError(f"raw must be like '640x480:mono12p', not {raw!r}")
    options.raw = None if raw is None else raw.encode()
    options.stride = 0 if stride is None else operator.index(stride)
    if stride is not None and options.stride != stride:  # ctypes wraps it around
        raise ValueError(f"stride must be a number of bytes, not {stride}")


def as_bytes(buffer: npt.ArrayLike) -> _convert.NDArray:
    """Returns the bytes of an array or another buffer, in C order. Adjacent ones are not copied."""
    try:
        view = memoryview(buffer)  # type: ignore[arg-type]
    except TypeError:
        raise TypeError(f"with raw, a frame is a buffer such as bytes, not {type(buffer).__name__}") from None
    if "O" in view.format:
        raise TypeError("with raw, a frame is a buffer of samples, not of objects")
    return np.frombuffer(view if view.c_contiguous else view.tobytes(), np.uint8)
