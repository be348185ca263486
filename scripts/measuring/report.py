"""Where results go: raw figures, Markdown tables, and their places in the docs."""
import argparse
import csv
import re
import sys
from pathlib import Path

from .programs import REPO

PAGE = REPO / "docs/performance.md"


def parser(description):
    """Returns a parser of the flags that all the scripts take."""
    flags = argparse.ArgumentParser(description=description, formatter_class=argparse.RawDescriptionHelpFormatter)
    where = flags.add_mutually_exclusive_group()
    where.add_argument("--out", type=Path, default=REPO / "dist/figures", metavar="DIR",
                       help="where raw results and plots go (default: dist/figures)")
    where.add_argument("--docs", action="store_true",
                       help="write to docs/figures, and replace the tables in docs/performance.md")
    flags.add_argument("--redraw", action="store_true", help="use the raw results that are there; measure nothing")
    return flags


def table(head, rows, text_columns=1):
    """Returns Markdown, with the columns after the text columns aligned right."""
    def line(cells):
        return "| " + " | ".join(re.sub(r"\s+", " ", str(cell)).replace("|", r"\|") for cell in cells) + " |\n"

    rule = "|" + "---|" * text_columns + "--:|" * (len(head) - text_columns) + "\n"
    return line(head) + rule + "".join(map(line, rows))


class Report:
    def __init__(self, name, args):
        self.args = args
        self.folder = REPO / "docs/figures" if args.docs else args.out
        self.raw = self.folder / f"{name}.tsv"

    def results(self, measure):
        """Saves the dicts that measure yields, unless redrawing, and returns them with text values."""
        if not self.args.redraw:
            self.folder.mkdir(parents=True, exist_ok=True)
            rows = list(measure())
            with self.raw.open("w", newline="", encoding="utf-8") as file:
                writer = csv.DictWriter(file, rows[0], delimiter="\t", lineterminator="\n")
                writer.writeheader()
                writer.writerows(rows)
        elif not self.raw.exists():
            sys.exit(f"nothing to redraw: {self.raw} does not exist")
        with self.raw.open(newline="", encoding="utf-8") as file:
            return list(csv.DictReader(file, delimiter="\t"))

    def publish(self, tables):
        """Prints the tables. With --docs, each also goes between <!-- NAME --> and <!-- /NAME -->."""
        print("\n".join(tables.values()), end="")
        print(f"results are in {self.folder}", file=sys.stderr)
        if not self.args.docs:
            return
        page = PAGE.read_text(encoding="utf-8")
        for name, text in tables.items():
            before, opening, rest = page.partition(f"<!-- {name} -->\n")
            _, closing, after = rest.partition(f"<!-- /{name} -->")
            if not closing:
                sys.exit(f"{PAGE} lacks the markers of the table {name!r}")
            page = f"{before}{opening}\n{text}\n{closing}{after}"
        PAGE.write_text(page, encoding="utf-8")
