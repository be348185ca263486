"""Draws the comparison's pictures."""

from pathlib import Path

from matplotlib.ticker import LogLocator, NullFormatter

from .. import plots
from .results import WAYS, Results

LINE_COLOURS = plots.OURS, "#0072b2", "#009e73"
BAR_COLOURS = plots.OURS, "#9ecae1", "#fdd49e", "#0072b2", "#e69f00"


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'s' * (count != 1)}"


def ratio_against_speed(
    path: Path, title: str, way: str, results: Results, lines: dict[str, dict[str, str]], peers: dict[str, str]
) -> None:
    """Plots a line through each named group of rmimg's settings, and a dot for each peer. Both map codecs to labels."""
    figure, [[axes]] = plots.new_figure(8, 5)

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


def speed_bars(
    path: Path, names: list[str], panels: dict[str, dict[str, list[float]]], marks: dict[str, dict[str, float]]
) -> None:
    """Plots panels of groups of MB/s, with a bar for each name. marks has the lines to draw across a panel."""
    figure, [row] = plots.new_figure(10, 4, columns=len(panels), sharey=False)
    width = 0.85 / len(names)
    for axes, (title, groups) in zip(row, panels.items(), strict=True):
        for i, (name, colour) in enumerate(zip(names, BAR_COLOURS, strict=True)):
            places = [group + (i - (len(names) - 1) / 2) * width for group in range(len(groups))]
            axes.bar(places, [speeds[i] for speeds in groups.values()], width, color=colour, label=name)
        for (name, speed), style in zip(marks.get(title, {}).items(), (":", "--"), strict=False):
            axes.axhline(speed, color=plots.THEIRS, linestyle=style, linewidth=1.2, label=name)
        axes.set_xticks(range(len(groups)), list(groups))
        axes.grid(axis="x", visible=False)
        axes.yaxis.set_major_formatter("{x:,.0f}")
        axes.set_title(title, loc="left", fontsize=10)
    row[0].set_ylabel("MB/s")
    row[-1].legend(loc="upper left", bbox_to_anchor=(1.02, 1), frameon=False, fontsize=9)
    plots.save(figure, path)
