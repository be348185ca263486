"""The figures of one measurement, and means over many."""

import os
import sys
from dataclasses import dataclass
from pathlib import Path
from statistics import geometric_mean

# A line of a file of raw results, by the names of its columns.
Row = dict[str, str]

RAW, SIZE, ENCODE, DECODE = "raw_bytes", "compressed_bytes", "encode_mb_s", "decode_mb_s"
WAYS = {"encode": ENCODE, "decode": DECODE}


def times(factor: float) -> str:
    return f"{factor:.2f}\N{MULTIPLICATION SIGN}"


@dataclass(frozen=True)
class Figures:
    raw_bytes: int
    compressed_bytes: int
    encode_mb_s: float
    decode_mb_s: float

    def row(self, labels: Row) -> Row:
        sizes = {RAW: str(self.raw_bytes), SIZE: str(self.compressed_bytes)}
        return labels | sizes | {ENCODE: f"{self.encode_mb_s:.5g}", DECODE: f"{self.decode_mb_s:.5g}"}


def announce(path: Path, folder: Path) -> Path:
    """Tells the user which file is next, and returns its name within folder, as valid text."""
    name = Path(os.fsencode(path.relative_to(folder)).decode(errors="backslashreplace"))
    print(repr(str(name)), file=sys.stderr)
    return name


@dataclass(frozen=True)
class Results:
    """Rows in which every codec has had the same inputs. All means are geometric."""

    rows: list[Row]

    def distinct(self, column: str) -> list[str]:
        return list(dict.fromkeys(row[column] for row in self.rows))

    def where(self, column: str, value: str) -> "Results":
        return Results([row for row in self.rows if row[column] == value])

    def mean(self, codec: str, figure: str) -> float:
        values = [float(row[figure]) for row in self.rows if row["codec"] == codec]
        if not values:
            sys.exit(f"the raw results lack {codec!r}: measure again")
        return geometric_mean(values)

    def ratio(self, codec: str) -> float:
        return self.mean(codec, RAW) / self.mean(codec, SIZE)

    def over(self, codec: str, other: str, figure: str) -> float:
        return self.mean(codec, figure) / self.mean(other, figure)

    def speeds(self, codec: str) -> list[str]:
        means = [self.mean(codec, figure) for figure in WAYS.values()]
        return [f"{mean:.1f}" if mean < 10 else f"{mean:,.0f}" for mean in means]
