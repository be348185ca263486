"""Image files on disk, to and from .rmimg files."""

import os
import warnings
from pathlib import Path

from . import _calls, _convert, _native
from ._convert import AnyPath, Level
from ._errors import TooLargeError
from ._native import library

_SUFFIX = ".rmimg"


def compress(
    source: AnyPath,
    destination: AnyPath | None = None,
    *,
    level: Level = "default",
    keyframes: int | None = None,
    raw: str | None = None,
    exact: bool = False,
    same_samples: bool = False,
    all_files: bool = False,
    verify: bool = False,
    overwrite: bool = False,
    threads: int | None = None,
) -> Path:
    """Compresses an image file as the command does, and returns the new file's path.

    destination defaults to source with ".rmimg" added. raw describes headerless frames as --raw
    does, such as "640x480:u16le" or "640x480:mipi10". With verify, the new file is synced, read
    back and compared before it gets its name. It appears whole or not at all.

    Every file comes back byte for byte, whatever exact says. same_samples is the command's
    --same-samples: it is quicker, and a PNG or the like may come back in other bytes. all_files is
    its --all: a file that is no supported image is kept as bytes, and not refused.
    """
    _convert.check_promise(exact, same_samples)
    name = os.fsdecode(source)
    output = name + _SUFFIX if destination is None else os.fsdecode(destination)
    options = _convert.options(threads, level, keyframes)
    options.flags = _native.OVERWRITE * bool(overwrite) | _native.VERIFY * bool(verify)
    options.flags |= _native.SAME_SAMPLES * bool(same_samples) | _native.ALL * bool(all_files)
    options.format = None if raw is None else raw.encode()
    paths = _convert.path_bytes(name), _convert.path_bytes(output)
    lines = _calls.run(lambda: library.rmimg_compress_file(*paths, options), options, long=True, name=name)
    _warn(lines, name)
    return Path(output)


def decompress(
    source: AnyPath,
    destination: AnyPath | None = None,
    *,
    format: str | None = None,
    overwrite: bool = False,
    max_size: float | None = None,
    threads: int | None = None,
) -> Path:
    """Restores the file that a .rmimg file was made from, and returns its path.

    destination defaults to source without ".rmimg". If format, or else destination's extension,
    names another format, such as "tiff", the frames are converted. A file of more than max_size
    bytes is refused: by default 1 GiB plus 256 times the size of source.
    """
    name = os.fsdecode(source)
    if destination is None:
        if format is not None:
            raise ValueError("a conversion needs a destination")
        if Path(name).suffix.lower() != _SUFFIX:
            raise ValueError(f"{name} does not end in {_SUFFIX}, so it needs a destination")
        destination = name[: -len(_SUFFIX)]
    paths = _convert.path_bytes(name), _convert.path_bytes(destination)
    size = os.stat(name).st_size
    options = _convert.decoding_options(threads, max_size, size, 0)
    options.flags = _native.OVERWRITE * bool(overwrite)
    options.format = None if format is None else format.encode()
    options.max_size = max(_convert.size_limit(max_size, size), 1)  # to the library, 0 is no limit
    try:
        lines = _calls.run(lambda: library.rmimg_decompress_file(*paths, options), options, long=True, name=name)
        _warn(lines, name)
    except TooLargeError as error:
        raise TooLargeError(f"{error} (max_size allows {options.max_size:,} bytes)") from None
    return Path(os.fsdecode(destination))


def _warn(lines: str, name: str) -> None:
    for line in lines.splitlines():
        warnings.warn(line if name in line else f"{name}: {line}", stacklevel=3)
