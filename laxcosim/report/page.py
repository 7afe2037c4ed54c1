"""Self-contained HTML pages: templates extend `page.html`, and figures are inline SVG."""

import io
import re
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import matplotlib
import matplotlib.dates as dates
from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup, escape
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from laxcosim import __version__
from laxcosim.report.folder import write_json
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
    drawing = Figure(figsize=(10, height), layout="constrained")
    axes = list(drawing.subplots(rows, columns, sharex=share_x, squeeze=False, height_ratios=ratios).flat)
    for one in axes:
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
    axes.margins(x=0)


def legend_above(axes: Axes) -> None:
    axes.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=7, frameon=False, borderaxespad=0)


def svg(drawing: Figure) -> Markup:
    text = io.StringIO()
    blank = dict.fromkeys(("Creator", "Date", "Format", "Type"))
    with (
        matplotlib.rc_context(_SVG),
        warnings.catch_warnings(),
    ):
        # The browser draws the text, in its own fonts. Matplotlib's only measure it.
        warnings.filterwarnings("ignore", r"Glyph \d+ .*missing|Matplotlib currently does not support")
        # Left to `savefig`, the layout would cost a whole drawing more.
        if layout := drawing.get_layout_engine():
            layout.execute(drawing)
            drawing.set_layout_engine(None)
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
