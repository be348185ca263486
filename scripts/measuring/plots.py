"""Draws the pictures."""
import io
import math

from matplotlib.figure import Figure
from PIL import Image

OURS, THEIRS = "#c1272d", "#333333"
# A label's offset in points and its alignment, in order of preference.
PLACES = [((7, 0), "left", "center"), ((-7, 0), "right", "center"), ((0, 7), "center", "bottom"),
          ((0, -7), "center", "top"), ((5, 5), "left", "bottom"), ((-5, 5), "right", "bottom"),
          ((5, -5), "left", "top"), ((-5, -5), "right", "top")]


def new_figure(width, height, rows=1, columns=1):
    figure = Figure((width, height), dpi=110, layout="constrained")
    grid = figure.subplots(rows, columns, sharex=True, sharey=True, squeeze=False)
    for axes in grid.flat:
        axes.grid(color="#e6e6e6")
        axes.set_axisbelow(True)
        axes.spines[["top", "right"]].set_visible(False)
    return figure, grid


def save(figure, path):
    """Writes a PNG with a palette, to keep it small."""
    full = io.BytesIO()
    figure.savefig(full, format="png")
    Image.open(full).convert("RGB").quantize(255, Image.MAXCOVERAGE, dither=Image.NONE).save(path, optimize=True)


def distance(box, point):
    x, y = point
    return math.hypot(max(box.x0 - x, 0, x - box.x1), max(box.y0 - y, 0, y - box.y1))


def label_points(figure, axes, points):
    """Puts each (text, x, y, colour) inside the axes, clear of lines and other labels, and nearest to its own dot."""
    figure.draw_without_rendering()
    dots = axes.transData.transform([(x, y) for _, x, y, _ in points])
    lines = [axes.transData.transform_path(line.get_path()) for line in axes.lines]
    taken = []
    for (text, x, y, colour), own in zip(points, dots):
        def put(place):
            offset, across, up = place
            return axes.annotate(text, (x, y), offset, textcoords="offset points", ha=across, va=up, color=colour)

        def faults(place):
            label = put(place)
            box = label.get_window_extent()
            label.remove()
            near = sum(distance(box, dot) < distance(box, own) + 3 for dot in dots)
            near += sum(line.intersects_bbox(box, filled=False) for line in lines)
            return near + box.count_overlaps(taken) + sum(not axes.bbox.contains(*corner) for corner in (box.min, box.max))

        taken.append(put(min(PLACES, key=faults)).get_window_extent().padded(2))


def efficiency_against_entropy(path, panels, lowest):
    """Plots rows of panels, each (title, curves); a curve is (name, {entropy: efficiency}, line style)."""
    figure, grid = new_figure(9.5, 0.6 + 3 * len(panels), len(panels), len(panels[0]))
    for axes, (title, curves) in zip(grid.flat, (panel for row in panels for panel in row)):
        for name, values, style in curves:
            axes.plot(list(values), [100 * value for value in values.values()], label=name, **style)
        axes.set(xlim=(0, 100), ylim=(lowest, 100), xlabel="entropy, % of 8 bits", ylabel="efficiency, %")
        axes.set_title(title, loc="left", fontsize=10)
        axes.label_outer()
    grid[0, -1].legend(loc="upper left", bbox_to_anchor=(1.02, 1), frameon=False, fontsize=9)
    save(figure, path)
