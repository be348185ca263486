"""Single frames: every level and instruction set, beside every peer."""

import sys
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from .. import netpbm, report
from . import charts, libraries
from .prepare import Samples, prepared
from .results import DECODE, ENCODE, SIZE, WAYS, Figures, Results, Row, announce, times
from .running import INSTRUCTION_SETS, LEVELS, Runner, level_title, levels_on

PLAIN_PEERS = {
    "lz4": "above + LZ4",
    "bitshuffle": "bitshuffle + LZ4",
    "zstd": "above + zstd -1",
    "ccsds121": "CCSDS 121",
    "png": "PNG",
    "jpegls": "JPEG-LS",
}
# These are given the prepared frame.
PREPARED_PEERS = {
    "jpegls": "JPEG-LS",
    "jpegxl-1": "JPEG XL 1",
    "jpegxl-3": "JPEG XL 3",
    "jpegxl-7": "JPEG XL 7",
    "htj2k": "HTJ2K",
    "rice": "fpack's Rice",
}
PEERS = PLAIN_PEERS | {f"{codec} prepared": f"{title}, prepared" for codec, title in PREPARED_PEERS.items()}


def measure_frame(runner: Runner, image: Samples) -> dict[str, Figures]:
    """Returns the figures of each codec, or of none if a peer cannot take the frame."""
    runner.load([image])
    codecs = runner.peers(PLAIN_PEERS)
    if not codecs:
        return {}
    for isa in runner.instruction_sets:
        for level in levels_on(isa, runner.instruction_sets[0]):
            codecs[f"{isa} {level}"] = runner.rmimg(*LEVELS[level], isa=isa)
    codecs["above"] = runner.rmimg("--predictor", "above")

    better = prepared(image)
    runner.load([better])
    others = {"jpegls": codecs["jpegls"]} if np.array_equal(better, image) else runner.peers(["jpegls"])
    if not others:
        return {}
    others |= libraries.measure(better)
    return codecs | {f"{codec} prepared": figures for codec, figures in others.items()}


def measure(runner: Runner, folder: Path) -> Iterator[Row]:
    measured = False
    for path, image in netpbm.frames(folder):
        name = announce(path, folder)
        labels = {"class": name.parts[0] if len(name.parts) > 1 else ".", "file": str(name)}
        codecs = measure_frame(runner, image)
        if not codecs:
            print("  skipped, for all codecs", file=sys.stderr)
        for codec, figures in codecs.items():
            measured = True
            yield figures.row(labels | {"codec": codec})
    if not measured:
        sys.exit(f"no PGM or PPM frames in {folder}")


def instruction_sets(results: Results) -> list[str]:
    """Returns those that were measured, the best first."""
    found = [isa for isa in INSTRUCTION_SETS if f"{isa} default" in results.distinct("codec")]
    return found or sys.exit("the raw results lack rmimg's levels: measure again")


def top(results: Results, level: str) -> str:
    """Names the level on the best kernels."""
    return f"{instruction_sets(results)[0]} {level}"


def classes(results: Results) -> dict[str, Results]:
    return {name: results.where("class", name) for name in sorted(results.distinct("class"))}


def leads(results: Results, codec: str) -> list[str]:
    pairs = ("zstd", ENCODE), ("zstd", DECODE), ("lz4", DECODE)
    return [times(results.over(codec, peer, figure)) for peer, figure in pairs]


LEADS = ["encode / zstd", "decode / zstd", "decode / LZ4"]
SPEEDS = ["encode MB/s", "decode MB/s"]


def codec_table(results: Results) -> str:
    titles = {top(results, level): f"**rmimg {level_title(level)}**" for level in LEVELS}
    titles |= {"above": "rmimg `--predictor above`"} | PEERS
    rows = [[title, f"{results.ratio(codec):.3f}", *results.speeds(codec)] for codec, title in titles.items()]
    return str(report.table(["codec", "ratio", *SPEEDS], rows))


def size_table(results: Results) -> str:
    titles = {top(results, level): level_title(level) for level in LEVELS}
    titles |= {codec: title for codec, title in PEERS.items() if codec == "zstd" or codec.endswith("prepared")}
    rows = [
        [name, len(part.distinct("file")), *(f"{part.over(codec, 'jpegls', SIZE):.3f}" for codec in titles)]
        for name, part in (classes(results) | {"**all**": results}).items()
    ]
    return str(report.table(["class", "frames", *titles.values()], rows))


def class_table(results: Results) -> str:
    codec = top(results, "default")
    rows = [
        [name, f"{part.ratio(codec):.2f}", *part.speeds(codec), *leads(part, codec)]
        for name, part in classes(results).items()
    ]
    return str(report.table(["class", "ratio", *SPEEDS, *LEADS], rows))


def level_table(results: Results) -> str:
    rows = [
        [INSTRUCTION_SETS[isa][0], level_title(level), *leads(results, f"{isa} {level}")]
        for isa in instruction_sets(results)
        for level in levels_on(isa, instruction_sets(results)[0])
    ]
    return str(report.table(["kernels", "level", *LEADS], rows, text_columns=2))


def wins_table(results: Results) -> str:
    parts = {"**all**": results} | classes(results)

    def wins(peer: str, figure: str) -> str:
        larger, smaller = (top(results, "max"), peer) if figure == SIZE else (peer, top(results, "fast"))
        return ", ".join(name for name, part in parts.items() if part.over(larger, smaller, figure) > 1)

    cells = {title: [wins(peer, figure) for figure in (SIZE, ENCODE, DECODE)] for peer, title in PEERS.items()}
    head = ["peer", "is smaller than `--max` on", "encodes faster than `--fast` on", "decodes faster on"]
    return str(report.table(head, [[title, *row] for title, row in cells.items() if any(row)], text_columns=4))


def tables(rows: list[Row]) -> dict[str, str]:
    makers = {"codecs": codec_table, "sizes": size_table, "classes": class_table, "wins": wins_table}
    return {name: make(Results(rows)) for name, make in (makers | {"levels": level_table}).items()}


def draw(rows: list[Row], folder: Path) -> None:
    results = Results(rows)
    title = f"One thread, in memory; geometric means over {charts.counted(len(results.distinct('file')), 'frame')}"
    measured = instruction_sets(results)
    lines = {
        f"rmimg, {INSTRUCTION_SETS[isa][0]}": {
            f"{isa} {level}": level_title(level, "") for level in levels_on(isa, measured[0])
        }
        for isa in measured
    }
    for way in WAYS:
        charts.ratio_against_speed(folder / f"{way}.png", title, way, results, lines, PEERS)
