import os
import subprocess
import sys
import sysconfig
import textwrap
from pathlib import Path

import numpy as np

TOP = Path(__file__).resolve().parents[3]
COMMAND = Path(sysconfig.get_path("scripts"), "rmimg")

DTYPES = ["?", "u1", "i1", "g", "G", "<M8[ns]", ">m8[25s]"]
DTYPES += [order + kind for order in "<>" for kind in "u2 i2 u4 i4 u8 i8 f2 f4 f8 c8 c16".split()]  # noqa: SIM905


def scene(shape, dtype="u2", seed=0):
    """Smooth shapes under a little noise, as a sensor gives."""
    rng = np.random.default_rng(seed)
    wave = sum(np.sin(axis / 17 + i) for i, axis in enumerate(np.indices(shape, np.float32, sparse=True)))
    return np.asarray(60 + 10 * wave + rng.integers(0, 5, shape)).astype(np.int16).astype(dtype)


def noise(shape, dtype, seed=0):
    """Any bit patterns, NaNs with payloads among them."""
    rng, dtype = np.random.default_rng(seed), np.dtype(dtype)
    size = int(np.prod(shape, dtype=int)) * dtype.itemsize
    return rng.integers(0, 2 if dtype.kind == "b" else 256, size, np.uint8).view(dtype).reshape(shape)


def assert_same(got, expected):
    assert (got.shape, got.dtype) == (expected.shape, expected.dtype)
    same = got.tobytes() == expected.tobytes()
    assert same


def random_index(rng, shape):
    def bound(length):
        return rng.choice([None, rng.randint(-length - 2, length + 2)])

    def item(length):
        if length and rng.random() < 0.3:
            return rng.choice([int, np.int64])(rng.randrange(-length, length))
        return slice(bound(length), bound(length), rng.choice([None, None, 1, -1, 2, -3, 65, -70, 10**30]))

    items = [item(length) for length in shape]
    first = rng.randint(0, len(items))
    if rng.random() < 0.5:
        items[first : rng.randint(first, len(items))] = [...]
    else:
        del items[first + 1 :]
    for _ in range(rng.choice([0, 0, 1, 2])):
        items.insert(rng.randint(0, len(items)), None)
    return items[0] if len(items) == 1 else tuple(items)


def pgm(image):
    return b"P5\n%d %d\n65535\n" % image.shape[::-1] + image.astype(">u2").tobytes()


def command(*arguments):
    return subprocess.run([COMMAND, *map(str, arguments)], stdout=subprocess.PIPE, check=True).stdout


def python(code, *arguments, **options):
    """Runs code in a new interpreter, and returns what it prints."""
    environment = {**os.environ, "PYTHONPATH": str(Path(__file__).parent), **options.pop("env", {})}
    words = [sys.executable, "-c", textwrap.dedent(code), *map(str, arguments)]
    run = subprocess.run(words, capture_output=True, text=True, env=environment, timeout=880, **options)
    assert run.returncode == 0, run.stderr
    return run.stdout.strip()


def flipped(data, at, bit=0):
    damaged = bytearray(data)
    damaged[at] ^= 1 << bit
    return bytes(damaged)
