"""Times the peers that come from the imagecodecs package, which has their current releases."""

import sys
import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import TypeVar

import imagecodecs
import numpy as np

from .prepare import Samples
from .results import Figures

Coded = bytes | bytearray | memoryview
Result = TypeVar("Result")

# The seconds that a codec's runs must fill, as for the slow codecs in peers/main.c.
LEAST_SECONDS = 0.03


@dataclass(frozen=True)
class Codec:
    """A codec on one thread. It takes the samples as arrange lays them out, which is not timed."""

    arrange: Callable[[Samples], Samples]
    encode: Callable[[Samples], Coded]
    decode: Callable[[Coded, Samples], object]


def interleaved(image: Samples) -> Samples:
    return image[:, :, 0] if image.shape[2] == 1 else image


def planes_in_a_line(image: Samples) -> Samples:
    return np.moveaxis(image, 2, 0).ravel()


def jpegxl(effort: int, bits: int) -> Codec:
    return Codec(
        interleaved,
        partial(imagecodecs.jpegxl_encode, effort=effort, lossless=True, bitspersample=bits, numthreads=1),
        lambda coded, out: imagecodecs.jpegxl_decode(coded, numthreads=1, out=out),
    )


def codecs_for(image: Samples) -> dict[str, Codec]:
    bits = 8 if image.itemsize == 1 else max(9, int(image.max()).bit_length())
    return {f"jpegxl-{effort}": jpegxl(effort, bits) for effort in (1, 3, 7)} | {
        "htj2k": Codec(
            interleaved,
            partial(imagecodecs.htj2k_encode, reversible=True, rgb=image.shape[2] == 3, planar=False),
            lambda coded, out: imagecodecs.htj2k_decode(coded, planar=False, out=out),
        ),
        "rice": Codec(
            planes_in_a_line,
            partial(imagecodecs.rcomp_encode, nblock=32),
            lambda coded, out: imagecodecs.rcomp_decode(coded, nblock=32, out=out),
        ),
    }


def timed(call: Callable[[], Result]) -> tuple[Result, float]:
    """Returns what call gives, and the seconds of its shortest run."""
    runs: list[float] = []
    while True:
        start = time.perf_counter()
        result = call()
        runs.append(time.perf_counter() - start)
        if sum(runs) >= LEAST_SECONDS:
            return result, min(runs)


def measure_codec(name: str, codec: Codec, image: Samples) -> Figures:
    samples = np.ascontiguousarray(codec.arrange(image))
    coded, encode_seconds = timed(lambda: codec.encode(samples))
    decoded = ~samples  # A decoder that writes nothing must not pass.
    _, decode_seconds = timed(lambda: codec.decode(coded, decoded))
    if not np.array_equal(decoded, samples):
        sys.exit(f"{name}: the round trip differs")
    megabytes = image.nbytes / 1e6
    return Figures(image.nbytes, len(coded), megabytes / encode_seconds, megabytes / decode_seconds)


def measure(image: Samples) -> dict[str, Figures]:
    return {name: measure_codec(name, codec, image) for name, codec in codecs_for(image).items()}
