"""Finds, reads and writes PGM and PPM files as arrays of (rows, columns, channels)."""
import re
import sys

import numpy as np

COMMENT = rb"#[^\r\n]*[\r\n]"
NUMBER = rb"(?:\s|" + COMMENT + rb")+(\d+)"
HEADER = re.compile(rb"P([2356])" + 3 * NUMBER + rb"(?:\s|" + COMMENT + rb")")


def read(path):
    """Returns the first image of the file, in native byte order."""
    return parse(path.read_bytes())[0]


def read_all(path):
    """Returns every image of a binary file, or the first of a plain one."""
    images, rest = [], memoryview(path.read_bytes())
    while not images or HEADER.match(rest):
        image, rest = parse(rest)
        images.append(image)
    return images


def parse(data):
    """Returns the image that data starts with, and what follows it."""
    header = HEADER.match(data)
    if not header:
        raise ValueError("not a PGM or PPM file")
    kind, width, height, maxval = map(int, header.groups())
    if not (width and height and 0 < maxval < 65536):
        raise ValueError("its size or maxval is out of range")
    shape = height, width, 3 if kind in (3, 6) else 1
    count, size = height * width * shape[2], 1 if maxval < 256 else 2
    raster = data[header.end():]
    if kind < 5:
        samples = np.array([int(word) for word in re.sub(COMMENT, b" ", raster).split()[:count]])
    else:
        samples = np.frombuffer(raster, f">u{size}", min(count, len(raster) // size))
    if len(samples) < count:
        raise ValueError("cut short")
    return samples.astype(f"u{size}").reshape(shape), raster[count * size:] if kind >= 5 else b""


def frames(folder, read=read):
    """Yields the path and first image, or whatever read returns, of each readable file under folder, in order."""
    for path in sorted(folder.rglob("*")):
        if path.suffix.lower() in (".pgm", ".ppm", ".pnm") and path.is_file():
            try:
                image = read(path)
            except (OSError, ValueError) as error:
                print(f"skipped {str(path)!r}: {error}", file=sys.stderr)
            else:
                yield path, image


def header(width, height, channels, sample_bytes):
    return f"P{6 if channels == 3 else 5}\n{width} {height}\n{256 ** sample_bytes - 1}\n".encode()


def raster(image):
    return image.astype(image.dtype.newbyteorder(">")).tobytes()


def encode(image):
    height, width, channels = image.shape
    return header(width, height, channels, image.itemsize) + raster(image)
