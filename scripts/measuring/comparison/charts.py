"""Draws the comparison's pictures."""

from pathlib import Path

from matplotlib.ticker import LogLocator, NullFormatter

from .. import plots
from .results import WAYS, Results

LINE_COLOURS = plots.OURS, "#0072b2", "#009e73"


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'s' * (count != 1)}"


def ratio_against_speed(
    path: Path, title: str, way: str, results: Results, lines: dict[str, dict[str, str]], peers: dict[str, str]
) -> None:
    """Plots a line through each named group of rmimg's settings, and a dot for each peer. Both map codecs to labels."""
    figure, [[axes]] = plots.new_figure(9, 6)

    def place(labels: dict[str, str], colour: str) -> list[tuple[str, float, float, str]]:
        return [(text, results.ratio(codec), results.mean(codec, WAYS[way]), colour) for codec, text in labels.items()]

    points = []
    for (name, labels), colour in zip(lines.items(), LINE_COLOURS, strict=False):
        points += (line := place(labels, colour))
        axes.plot([point[1] for point in line], [point[2] for point in line], color=colour, marker="o", label=name)
    points += place(peers, plots.THEIRS)
    _, ratios, speeds, colours = zip(*points, strict=True)
    axes.scatter(ratios, speeds, c=colours, zorder=3)
    span = max(max(ratios) - min(ratios), 0.1)
    axes.set(yscale="log", xlabel="compression ratio", ylabel=f"{way} speed, MB/s (logarithmic)")
    axes.set(xlim=(min(ratios) - 0.08 * span, max(ratios) + 0.3 * span), ylim=(min(speeds) / 1.6, max(speeds) * 1.6))
    axes.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    axes.yaxis.set_major_formatter("{x:,g}")
    axes.yaxis.set_minor_formatter(NullFormatter())
    axes.set_title(title, loc="left", fontsize=10)
    axes.legend(loc="upper center", bbox_to_anchor=(0.5, -0.11), ncols=len(lines), frameon=False)
    plots.label_points(figure, axes, points)
    plots.save(figure, path)
