"""Fits a figure's panels to their labels, in one pass.

Matplotlib's constrained layout works out each axis's ticks a dozen times and more, which takes as long as
drawing the figure. Here the ticks are chosen once, and their labels are measured once.
Lengths are in points, of which a figure has one to the pixel.
"""

import io
from collections.abc import Iterator

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.backend_bases import RendererBase
from matplotlib.backends.backend_svg import RendererSVG
from matplotlib.figure import Figure
from matplotlib.text import Text
from matplotlib.ticker import FixedLocator
from matplotlib.transforms import Bbox, offset_copy
from numpy.typing import ArrayLike

from laxcosim.core.arrays import Floats

POINTS_PER_INCH = 72
# Around each panel and its labels.
_PAD = 4.0
# However long the labels are, the panels keep this share of the figure.
_LEAST_SHARE = 0.2


def lay_out(drawing: Figure) -> None:
    """Move the panels of one grid so that they fill the figure, and their labels and legends fit in it."""
    width, height = drawing.bbox.size
    renderer = RendererSVG(width, height, io.StringIO())
    cells = {axes: cell for axes in drawing.axes if axes.get_visible() and (cell := axes.get_subplotspec())}
    grid = next(iter(cells.values())).get_gridspec()
    # The room needed before and after each column, and above and below each row.
    beside, around = np.full((grid.ncols, 2), _PAD), np.full((grid.nrows, 2), _PAD)
    for axes, cell in cells.items():
        inner, outer = axes.bbox, Bbox.union(list(_parts(axes, renderer)))
        column, row = beside[cell.colspan.start], around[cell.rowspan.start]
        np.maximum(column, np.add(_PAD, (inner.x0 - outer.x0, outer.x1 - inner.x1)), out=column)
        np.maximum(row, np.add(_PAD, (outer.y1 - inner.y1, inner.y0 - outer.y0)), out=row)
    for legend in drawing.legends:
        box = legend.get_window_extent(renderer)
        if box.y0 > height / 2:
            around[0, 0] += height - box.y0
        else:
            around[-1, 1] += box.y1
    lefts, widths = _share_out(beside / width, grid.get_width_ratios())
    tops, heights = _share_out(around / height, grid.get_height_ratios())
    for axes, cell in cells.items():
        across, down = cell.colspan.start, cell.rowspan.start
        axes.set_position((lefts[across], 1 - tops[down] - heights[down], widths[across], heights[down]))


def _share_out(margins: Floats, ratios: ArrayLike) -> tuple[Floats, Floats]:
    """Where each panel starts and how long it is, as shares of the figure."""
    margins = margins * min(1.0, (1 - _LEAST_SHARE) / margins.sum())
    sizes = (1 - margins.sum()) * np.divide(ratios, np.sum(ratios))
    return (margins.sum(axis=1) + sizes).cumsum() - margins[:, 1] - sizes, sizes


def _parts(axes: Axes, renderer: RendererBase) -> Iterator[Bbox]:
    """The boxes of a panel and of all that belongs to it, such as its colour bar."""
    yield axes.bbox
    for axis in (axes.xaxis, axes.yaxis):
        if axis.get_visible():
            _fix_ticks(axis)
            yield from _labels(axes, axis, renderer)
    # Its titles are among these.
    for part in axes.get_children():
        if isinstance(part, Axes):
            yield from _parts(part, renderer)
        elif part is axes.get_legend() or (isinstance(part, Text) and part.get_text()):
            yield part.get_window_extent(renderer)


def _fix_ticks(axis: Axis) -> None:
    """Keep the ticks that are now in view, so that the labels which are measured are those drawn."""
    (low, high), ticks = sorted(axis.get_view_interval()), axis.get_majorticklocs()
    slack = 1e-10 * (high - low)
    if not isinstance(axis.get_major_locator(), FixedLocator):
        axis.set_major_locator(FixedLocator([tick for tick in ticks if low - slack <= tick <= high + slack]))


def _labels(axes: Axes, axis: Axis, renderer: RendererBase) -> Iterator[Bbox]:
    """The boxes of the ticks' labels and of the axis's own, which is put beyond those."""
    name, side, inner = axis.label, axis.get_label_position(), axes.bbox
    x, y = {"left": (0, 0.5), "right": (1, 0.5), "bottom": (0.5, 0), "top": (0.5, 1)}[side]
    # From here on, Matplotlib leaves the label where it is put.
    axis.set_label_coords(x, y)
    name.set_visible(False)
    outer = Bbox.union([inner, axis.get_tightbbox(renderer) or inner])
    name.set_visible(True)
    yield outer
    if name.get_text():
        shift = {
            "left": (outer.x0 - inner.x0 - axis.labelpad, 0),
            "right": (outer.x1 - inner.x1 + axis.labelpad, 0),
            "bottom": (0, outer.y0 - inner.y0 - axis.labelpad),
            "top": (0, outer.y1 - inner.y1 + axis.labelpad),
        }[side]
        figure = axes.figure
        assert isinstance(figure, Figure)
        axis.set_label_coords(x, y, offset_copy(axes.transAxes, figure, *shift, units="points"))
        # A label that is longer than its panel takes no room from the panels beside it.
        box = name.get_window_extent(renderer)
        is_upright = side in ("left", "right")
        yield Bbox(
            np.transpose((box.intervalx, inner.intervaly) if is_upright else (inner.intervalx, box.intervaly))
        )
