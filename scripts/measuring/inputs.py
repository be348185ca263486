"""Makes large 16-bit PGM files out of small frames."""
import numpy as np

from . import netpbm

LARGE = 12288, 12224  # 300 MB
VIDEO = 640, 480
VIDEO_FRAMES = 488  # 300 MB
NOISE = 2


def tiled(image, width, height, random):
    """Repeats or crops the image about its centre, and adds noise so that no two repeats match."""
    rows = (np.arange(height) + (image.shape[0] - height) // 2) % image.shape[0]
    columns = (np.arange(width) + (image.shape[1] - width) // 2) % image.shape[1]
    noise = random.integers(-NOISE, NOISE, (height, width, 1), np.int32, endpoint=True)
    return (image[rows][:, columns] + noise).clip(0, 65535).astype(np.uint16)


def write_large(path, images):
    """Writes one frame, in which each image fills a band of rows."""
    width, height = LARGE
    random = np.random.default_rng(1)
    with path.open("wb") as file:
        file.write(netpbm.header(width, height, 1, 2))
        for image, band in zip(images, np.array_split(range(height), len(images))):
            file.write(netpbm.raster(tiled(image, width, len(band), random)))
    return path


def write_stream(path, images, size=VIDEO, frames=VIDEO_FRAMES):
    """Writes frames one after another, a run of them from each image."""
    random = np.random.default_rng(2)
    with path.open("wb") as file:
        for i in range(frames):
            file.write(netpbm.encode(tiled(images[i * len(images) // frames], *size, random)))
    return path
