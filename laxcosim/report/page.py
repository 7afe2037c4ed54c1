"""Self-contained HTML pages: templates extend `page.html`, and figures are inline SVG."""

import io
import re
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import matplotlib
import matplotlib.dates as dates
import numpy as np
from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup, escape
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.image import AxesImage

from laxcosim import __version__
from laxcosim.report.folder import write_json
from laxcosim.report.layout import POINTS_PER_INCH, lay_out
from laxcosim.report.tables import amount
from laxcosim.report.units import METER_NAMES, Degrees

# Told apart by colour-blind readers too (Okabe and Ito's palette).
BLUE, ORANGE, GREEN, RED, PURPLE, GREY = "#0072b2", "#e69f00", "#009e73", "#d55e00", "#cc79a7", "#777777"
SKY = "#56b4e9"
_SVG: Any = {
    "svg.fonttype": "none",
    "svg.hashsalt": "laxcosim",
    "figure.autolayout": False,
    "figure.constrained_layout.use": False,
}
# Near what `lay_out` will make of a figure, since the panels' sizes decide how many ticks they get.
_FIRST_LAYOUT: Any = {"left": 0.06, "right": 0.98, "bottom": 0.16, "top": 0.9, "wspace": 0.15, "hspace": 0.15}
# Its distance from its panel, and its width.
_COLOUR_BAR_POINTS = (8, 9)

_TEMPLATES = Environment(
    loader=PackageLoader("laxcosim.report"),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)
_TEMPLATES.filters["amount"] = amount
# In a message, commands stand between backticks.
_TEMPLATES.filters["prose"] = lambda text: Markup(re.sub("`(.+?)`", r"<code>\1</code>", escape(text)))
_TEMPLATES.globals["meter_names"] = METER_NAMES


def figure(
    rows: int = 1,
    columns: int = 1,
    *,
    height: float = 3.2,
    share_x: bool = False,
    ratios: Sequence[float] | None = None,
) -> tuple[Figure, list[Axes]]:
    """A page-wide figure, `height` inches tall, and its axes in reading order. `ratios` size its rows."""
    drawing = Figure(figsize=(10, height), dpi=POINTS_PER_INCH)
    drawing.set_layout_engine("none")
    grid = drawing.add_gridspec(rows, columns, height_ratios=ratios, **_FIRST_LAYOUT)
    axes = list(np.ravel(grid.subplots(sharex=share_x, squeeze=False)))
    for one in axes:
        # A title with a place of its own saves Matplotlib from measuring the panel for it.
        one.set_title("", y=1)
        one.spines[["top", "right"]].set_visible(False)
        one.grid(alpha=0.25)
    return drawing, axes


def label(text: str) -> str:
    """A user's name as plain text in a figure, where `$` would start a formula."""
    return text.replace("$", r"\$")


def time_axis(axes: Axes) -> None:
    locator = dates.AutoDateLocator(maxticks=9, minticks=3)
    formats = ["%Y", "%b", "%a %d %b", "%H:%M", "%H:%M", "%H:%M"]
    days = ["", "%b %Y", "%a %d %b", "%a %d %b", "%H:%M", "%H:%M"]
    axes.xaxis.set_major_locator(locator)
    axes.xaxis.set_major_formatter(
        dates.ConciseDateFormatter(locator, formats=formats, zero_formats=days, show_offset=False)
    )
    for shared in axes.get_shared_x_axes().get_siblings(axes):
        shared.margins(x=0)


def legend_above(axes: Axes) -> None:
    axes.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=7, frameon=False, borderaxespad=0)


def colour_bar(axes: Axes, image: AxesImage, **style: Any) -> None:
    """The scale of an image, at the right of its panel."""
    gap, width = np.divide(_COLOUR_BAR_POINTS, axes.bbox.width)
    axes.figure.colorbar(image, axes.inset_axes((1 + gap, 0, width, 1)), **style)


def svg(drawing: Figure) -> Markup:
    text = io.StringIO()
    blank = dict.fromkeys(("Creator", "Date", "Format", "Type"))
    with (
        matplotlib.rc_context(_SVG),
        warnings.catch_warnings(),
    ):
        # The browser draws the text, in its own fonts. Matplotlib's only measure it.
        warnings.filterwarnings("ignore", r"Glyph \d+ .*missing|Matplotlib currently does not support")
        lay_out(drawing)
        drawing.savefig(text, format="svg", metadata=blank, dpi=130)
    document = text.getvalue()
    return Markup(document[document.index("<svg") :])


def write_page(path: Path, template: str, **context: object) -> None:
    page = _TEMPLATES.get_template(template).render(version=__version__, **context)
    path.write_text(page, encoding="utf-8")


def write_report(folder: Path, template: str, summary: dict[str, Any], **context: object) -> None:
    """A study's last two files: report.html, then summary.json. The summary's `notes` are folded away."""
    notes = summary.get("notes", [])
    context |= {"warnings": [one for one in summary["warnings"] if one not in notes], "notes": notes}
    write_page(folder / "report.html", template, summary=summary, degrees=Degrees.of(summary), **context)
    write_json(folder / "summary.json", summary)
