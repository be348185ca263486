"""Times rmimg and its peers on the same samples."""

import subprocess
import sys
from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np

from .. import netpbm, programs
from .prepare import Samples
from .results import DECODE, ENCODE, RAW, SIZE, Figures

# The flags of each level.
LEVELS = {"fast": ["--fast"], "default": [], "best": ["--best"], "max": ["--max"]}
# Each instruction set's title, and all the sets of a processor whose best it is.
INSTRUCTION_SETS = {
    "avx512": ("AVX-512", ["avx512", "avx2", "go"]),
    "avx2": ("AVX2", ["avx2", "go"]),
    "neon": ("NEON", ["neon", "go"]),
    "go": ("pure Go", ["go"]),
}
LIBRARIES = "aec", "avcodec", "avutil", "blosc", "charls", "lz4", "png", "zstd"
REFUSED = 3  # the exit code of the peers' program for a frame beyond a codec's limits


def levels_on(isa: str, best_isa: str) -> list[str]:
    """Returns the levels that are timed. Pure Go is slow, so beside better kernels it gets only two."""
    return ["default", "best"] if isa == "go" and best_isa != "go" else list(LEVELS)


def level_title(level: str, quote: str = "`") -> str:
    return f"{quote}--{level}{quote}" if LEVELS[level] else level


class Runner:
    """Builds both programs in the folder work, and gives them the frames that were loaded last."""

    def __init__(self, work: Path) -> None:
        self.peers_program, self.rmimg_program, self.file = work / "peers", work / "rmimg", work / "frames.pnm"
        sources = sorted((programs.REPO / "scripts/measuring/peers").glob("*.c"))
        libraries = [f"-l{name}" for name in LIBRARIES]
        programs.output("gcc", "-O3", "-march=native", "-o", self.peers_program, *sources, *libraries)
        programs.build_rmimg(self.rmimg_program)
        self.load([np.zeros((1, 1, 1), np.uint8)])
        self.instruction_sets = INSTRUCTION_SETS[programs.bench(self.rmimg_program, self.file)["isa"]][1]

    def load(self, frames: Sequence[Samples]) -> None:
        """Takes frames of one shape and type."""
        self.frames = frames
        with self.file.open("wb") as file:
            file.writelines(map(netpbm.encode, frames))

    def rmimg(self, *flags: str, isa: str = "") -> Figures:
        record = programs.bench(self.rmimg_program, self.file, *flags, isa=isa)
        return Figures(record[RAW], record[SIZE], record[ENCODE], record[DECODE])

    def peers(self, codecs: Iterable[str]) -> dict[str, Figures]:
        """Returns the figures of each codec, or of none if one cannot take the frames."""
        height, width, channels = self.frames[0].shape
        geometry = width, height, channels, self.frames[0].itemsize, len(self.frames)
        samples = b"".join(frame.tobytes() for frame in self.frames)
        command = [str(self.peers_program), *map(str, geometry), *codecs]
        run = subprocess.run(command, input=samples, stdout=subprocess.PIPE, check=False)
        if run.returncode == REFUSED:
            return {}
        if run.returncode:
            sys.exit(f"peers: exit status {run.returncode}")
        return {
            codec: Figures(len(samples), int(size), float(encode), float(decode))
            for codec, size, encode, decode in map(str.split, run.stdout.decode().splitlines())
        }
