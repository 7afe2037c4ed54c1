"""Finds the columns that hold a table's times."""

import re

import pandas as pd

from laxcosim.errors import InputError
from laxcosim.inputs.table.clocks import split_clock
from laxcosim.inputs.table.dates import looks_like_date
from laxcosim.inputs.table.headings import bare, plain
from laxcosim.inputs.table.numbers import is_numeric
from laxcosim.inputs.table.table import Table, listed

# "Weekend", "trend" and "calendar" name no end.
_ENDING = r"(?<!week)(?<!\btr)(?<![ck]al)end(?!pkt)|\b(he|to|until|till|stop|finish|bis)\b"
_TIME = (
    r"time|date|datum|stamp|epoch|unix|elapsed|zeit"
    r"|^(t|ts|dt|temps|tid|s|sec|seconds?|min|minutes?|h|hours?|days?|start|from|begin)$"
)
_HOUR = r"hour|time|period|\b(he|hr|hora|heure|ora|stunde|uur)\b"
# Begins the heading of the ends that were split from a column of ranges.
END_OF = "end of "
ZONE_COLUMN = r"^(time ?zone|tz)$"
_CALENDAR = ("year|yyyy|yr", "month|mm|mo", "day|dd|dy")
# Hours, half-hours, quarter-hours and five minutes.
PERIODS_PER_DAY = (24, 48, 96, 288)
_NUMBERS_PLACES = r"zone|area|node|bus|region|room|building|home|house|meter|sensor|\b(id|row|index)\b"


def time_columns(table: Table) -> list[str]:
    """The date first, then any columns for the time of day."""
    given = table.options.time
    return table.columns(given, "--time", "," if "," in given else "+") if given else _find(table)


def names_end(heading: str) -> bool:
    return bool(re.search(_ENDING, plain(heading)))


def has_dates(table: Table, heading: str) -> bool:
    cells = table.sample(heading, 40)
    return sum(map(looks_like_date, cells)) > 0.6 * len(cells)


def has_clocks(table: Table, heading: str) -> bool:
    cells = table.sample(heading, 40)
    return sum(
        bool(re.match(r"\d+:\d\d|\d\d?\s*[-–]\s*\d\d?$|\d\d?\s?[aApP]\.?[mM]", c)) for c in cells
    ) > 0.6 * len(cells)


def _find(table: Table) -> list[str]:
    """The most telling time columns: starts before ends, and offsets before UTC before bare local time."""
    headings = table.headings[:60]
    dated = [heading for heading in headings if has_dates(table, heading)]
    dated.sort(key=lambda h: (names_end(h), not _has_offsets(table, h), not re.search("utc|gmt", plain(h))))
    if dated and not re.search("utc|gmt|start|begin|from", plain(dated[0])):
        # A time that doesn't say what it marks may be an end too, so one that does say is safer.
        ends = [h for h in dated if names_end(h)]
        same = [h for h in ends if table.sample(h) == table.sample(dated[0])]
        dated = [*same, *(h for h in ends if re.search("utc|gmt", plain(h))), *dated]
    clocks = {h: {split_clock(cell)[1] for cell in table.sample(h, 97)} for h in dated}
    if timed := [heading for heading in dated if len(clocks[heading]) > 1]:
        return timed[:1]
    if dated and END_OF + dated[0] in table.headings:
        return dated[:1]
    calendar = [found[0] for part in _CALENDAR if (found := table.matching(f"^({part})$"))]
    named = [h for h in headings if re.search(_TIME, bare(h)) and not re.search("run|zone", bare(h))]
    days = dated[:1] or (
        calendar if len(calendar) == 3 else [h for h in named if bare(h) in ("date", "datum")][:1]
    )
    if days:
        others = [heading for heading in headings if heading not in days + dated]
        return days + (
            _time_of_day(table, others) or [h for h in others if _counts_periods(table, days, h)][:1]
        )
    for heading in [*named, *(h for h in headings[:1] if h == "column 1")]:
        if is_numeric(table, heading) or has_clocks(table, heading):
            return [heading]
    raise InputError(f"No column holds times. Name it with --time; the columns are {listed(table.headings)}.")


def _has_offsets(table: Table, heading: str) -> bool:
    """Whether the times carry their offset from UTC, and so give both the instant and the local day."""
    return any(re.search(r":\d\d:[\d.]+[-+](?!00)\d\d:?\d\d$", cell) for cell in table.sample(heading, 5))


def _time_of_day(table: Table, headings: list[str]) -> list[str]:
    clocks = [heading for heading in headings if has_clocks(table, heading)]
    if clocks:
        return [min(clocks, key=lambda heading: names_end(heading))]
    hours = [
        h for h in headings if re.search(_HOUR, plain(h)) and not re.search("run|zone|price|watt", plain(h))
    ]
    minutes = table.matching("^(minutes?|min|(delivery ?)?interval)$")
    return hours[:1] + minutes[:1] if hours else []


def _counts_periods(table: Table, days: list[str], heading: str) -> bool:
    """Whether a column numbers the periods of each day, to judge by its cells and so in any language."""
    cells = table.sample(heading, 40)
    if not cells or not all(map(str.isdigit, cells)) or re.search(_NUMBERS_PLACES, plain(heading)):
        return False
    numbers = pd.to_numeric(table.cells[heading], errors="coerce")
    by_day = numbers.groupby([table.cells[day] for day in days]).agg(["min", "max", "nunique"]).dropna()
    count = by_day["nunique"]
    whole = count.isin(PERIODS_PER_DAY) & by_day["min"].isin((0, 1)) & (by_day["max"] - by_day["min"] < count)
    # The first and last days may be cut short, and those on which the clocks change have another length.
    return bool(count[whole].sum() > count.sum() / 2)
