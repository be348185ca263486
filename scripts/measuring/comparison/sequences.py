"""Runs of like frames: every level, with and without frames that refer back, beside FFV1."""

import sys
from collections.abc import Iterator
from pathlib import Path

from .. import netpbm, report
from . import charts
from .results import Results, Row, announce
from .running import LEVELS, Runner, level_title

KEYFRAMES = 1, 16
FFV1 = [f"ffv1-{keyframes}" for keyframes in KEYFRAMES]


def measure(runner: Runner, folder: Path) -> Iterator[Row]:
    measured = False
    for path, frames in netpbm.frames(folder, netpbm.read_all):
        name = announce(path, folder)
        if len({(frame.shape, frame.dtype) for frame in frames}) > 1:
            print("  skipped: its frames differ in size or type", file=sys.stderr)
            continue
        runner.load(frames)
        codecs = runner.peers(FFV1)
        if not codecs:
            print("  skipped, for all codecs", file=sys.stderr)
            continue
        for level, flags in LEVELS.items():
            for keyframes in KEYFRAMES:
                codecs[f"{level}-{keyframes}"] = runner.rmimg(*flags, "--keyframes", str(keyframes))
        measured = True
        for codec, figures in codecs.items():
            yield figures.row({"file": str(name), "frames": str(len(frames)), "codec": codec})
    if not measured:
        sys.exit(f"no sequences of PGM frames in {folder}")


def codec_table(results: Results) -> str:
    titles = {level: f"rmimg {level_title(level)}" for level in LEVELS} | {"ffv1": "FFV1"}
    rows = [
        [title, keyframes, f"{results.ratio(f'{codec}-{keyframes}'):.3f}", *results.speeds(f"{codec}-{keyframes}")]
        for codec, title in titles.items()
        for keyframes in KEYFRAMES
    ]
    return str(report.table(["codec", "key frame every", "ratio", "encode MB/s", "decode MB/s"], rows))


def file_table(results: Results) -> str:
    titles = {
        "default-1": "default",
        "default-16": "`--keyframes 16`",
        "best-1": "`--best --keyframes 1`",
        "best-16": "`--best`",
        "max-16": "`--max`",
        "ffv1-16": "FFV1, 16",
    }
    rows = []
    for name in results.distinct("file"):
        part = results.where("file", name)
        rows.append([Path(name).stem, *part.distinct("frames"), *(f"{part.ratio(codec):.2f}" for codec in titles)])
    return str(report.table(["sequence", "frames", *titles.values()], rows))


def tables(rows: list[Row]) -> dict[str, str]:
    return {"sequences": codec_table(Results(rows)), "each-sequence": file_table(Results(rows))}


def draw(rows: list[Row], folder: Path) -> None:
    results = Results(rows)
    title = f"One thread, in memory; geometric means over {charts.counted(len(results.distinct('file')), 'sequence')}"
    lines = {
        f"rmimg --keyframes {keyframes}": {f"{level}-{keyframes}": level_title(level, "") for level in LEVELS}
        for keyframes in reversed(KEYFRAMES)
    }
    peers = {"ffv1-1": "FFV1, all key frames", "ffv1-16": "FFV1, one in 16"}
    charts.ratio_against_speed(folder / "sequences.png", title, "decode", results, lines, peers)
