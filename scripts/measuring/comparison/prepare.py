"""Rearranges a frame as a careful user would before giving it to JPEG-LS or JPEG XL.

Neither codec looks for a mosaic, or for low bits that are zero in every sample.
"""

import numpy as np
from numpy.typing import NDArray

Samples = NDArray[np.uint8 | np.uint16]

LONGEST_PERIOD = 6


def cost(image: Samples, period: int) -> float:
    """Estimates the bits a sample of predicting from the neighbours that lie a period away."""
    samples = image.astype(np.int32)
    here, above, left = samples[period:, period:], samples[:-period, period:], samples[period:, :-period]
    return float(np.log2(1 + np.abs(2 * here - above - left), dtype=np.float32).mean())


def mosaic_period(image: Samples) -> int:
    """Returns the side of the pattern that repeats across a gray frame: 2 for Bayer, and 1 for none."""
    height, width, channels = image.shape
    if channels > 1 or min(height, width) <= LONGEST_PERIOD:
        return 1
    # A longer period must gain clearly, or noise would choose one.
    return min(range(1, LONGEST_PERIOD + 1), key=lambda period: cost(image, period) + 0.05 * period)


def unused_low_bits(image: Samples) -> int:
    used = int(np.bitwise_or.reduce(image, axis=None))
    return (used & -used).bit_length() - 1 if used else 0


def prepared(image: Samples) -> Samples:
    """Returns the frame less its unused low bits, with each phase of a mosaic gathered into a rectangle."""
    shift, period = unused_low_bits(image), mosaic_period(image)
    rows, columns = (np.argsort(np.arange(side) % period, kind="stable") for side in image.shape[:2])
    result: Samples = (image[rows][:, columns] >> shift).astype(image.dtype)
    if not np.array_equal(result[np.argsort(rows)][:, np.argsort(columns)] << shift, image):
        raise AssertionError("preparing a frame lost some of it")
    return result
