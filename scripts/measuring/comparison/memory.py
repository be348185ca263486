"""The same samples in the cache and far beyond it, on one thread and two, beside a plain copy."""

import sys
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from .. import inputs, netpbm, report
from . import charts
from .prepare import Samples
from .results import WAYS, Results, Row, times
from .running import LEVELS, Runner, level_title

SIDE, STRIP = 1024, 64  # the warm frame is a square of 2 MB, in strips one tile high
DOWN, ACROSS = 8, 8  # so many copies of it make 134 MB
LARGE = {"stream": "many frames", "frame": "one large frame"}
THREADS = {"1": "1 thread", "2": "2 threads"}


def sources(folder: Path) -> list[Samples]:
    return [image for _, image in netpbm.frames(folder) if image.itemsize == 2 and image.shape[2] == 1]


def warm_frame(images: list[Samples]) -> Samples:
    random, strips = np.random.default_rng(3), SIDE // STRIP
    frame: Samples = np.concatenate(
        [inputs.tiled(images[i * len(images) // strips], SIDE, STRIP, random) for i in range(strips)]
    )
    return frame


def measure(runner: Runner, folder: Path) -> Iterator[Row]:
    warm = warm_frame(sources(folder))
    large: Samples = np.tile(warm, (DOWN, ACROSS, 1))
    cases = {"warm": [warm], "stream": [warm] * (DOWN * ACROSS), "frame": [large]}
    for case, frames in cases.items():
        print(f"measuring: {LARGE.get(case, case)}", file=sys.stderr)
        runner.load(frames)
        counts = list(THREADS) if case in LARGE else ["1"]
        copies = runner.peers(f"copy-{threads}" for threads in counts)
        for threads in counts:
            labels = {"input": case, "threads": threads}
            yield copies[f"copy-{threads}"].row(labels | {"codec": "copy"})
            for level, flags in LEVELS.items():
                # The frames are all the same, so none may refer to the one before.
                figures = runner.rmimg(*flags, "--keyframes", "1", threads=int(threads))
                yield figures.row(labels | {"codec": level})


def speed(results: Results, codec: str, way: str, case: str, threads: str = "1") -> float:
    return results.where("input", case).where("threads", threads).mean(codec, WAYS[way])


def tables(rows: list[Row]) -> dict[str, str]:
    results = Results(rows)

    def cells(codec: str, way: str) -> Iterator[str]:
        warm = speed(results, codec, way, "warm")
        yield f"{warm:,.0f}"
        for case in LARGE:
            one, two = (speed(results, codec, way, case, threads) for threads in THREADS)
            yield from (f"{one:,.0f}", f"{one / warm:.0%}", times(two / one))

    head = ["level", "way", "warm, MB/s"]
    for title in LARGE.values():
        head += [f"{title}, MB/s", "of warm", "2 threads"]
    lines = [[level_title(level), way, *cells(level, way)] for way in WAYS for level in LEVELS]
    return {"memory": report.table(head, [*lines, ["memcpy", "", *cells("copy", "decode")]], text_columns=2)}


def draw(rows: list[Row], folder: Path) -> None:
    results = Results(rows)
    bars = {"2 MB, warm, 1 thread": ("warm", "1")} | {
        f"{title}, {words}": (case, threads) for threads, words in THREADS.items() for case, title in LARGE.items()
    }

    def group(codec: str, way: str) -> list[float]:
        return [speed(results, codec, way, *bar) for bar in bars.values()]

    panels = {way: {level_title(level, ""): group(level, way) for level in LEVELS} for way in WAYS}
    copies = {f"memcpy of 134 MB, {THREADS[n]}": speed(results, "copy", "decode", "frame", n) for n in THREADS}
    charts.speed_bars(folder / "memory.png", list(bars), panels, {"decode": copies})
