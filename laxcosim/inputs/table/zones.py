"""Time zones as users and headings name them, and local times turned into instants."""

import re
from datetime import timedelta, timezone, tzinfo
from zoneinfo import ZoneInfo, available_timezones

import numpy as np
import pandas as pd

from laxcosim.core.arrays import Floats
from laxcosim.errors import InputError, suggest
from laxcosim.inputs.table.headings import plain

# Hours from UTC, where a single time carries the label.
ABBREVIATIONS = {
    **{"z": 0, "utc": 0, "gmt": 0, "wet": 0, "west": 1, "bst": 1, "cet": 1, "cest": 2, "eet": 2, "eest": 3},
    **{
        "mez": 1,
        "mesz": 2,
        "est": -5,
        "edt": -4,
        "cst": -6,
        "cdt": -5,
        "mst": -7,
        "mdt": -6,
        "pst": -8,
        "pdt": -7,
    },
    **{"jst": 9, "aest": 10, "aedt": 11, "nzst": 12, "nzdt": 13},
}
# Where a whole column or file carries the label, the clocks change within it.
_REGIONS = {
    "Europe/Brussels": "cet|cest|mez|mesz",
    "Europe/Helsinki": "eet|eest",
    "Europe/Lisbon": "wet west",
    "Europe/London": "bst|uk time",
    "America/New_York": "ept|edt|eastern",
    "America/Chicago": "cpt|cdt|central(?! eur)",
    "America/Denver": "mpt|mdt|mountain",
    "America/Los_Angeles": "ppt|pdt|pacific",
}


def parse_zone(name: str) -> tzinfo:
    """The zone of `--timezone`: an IANA name, a region such as `Pacific`, or an offset such as `+01:00`."""
    name = name.strip()
    is_label = "/" not in name or plain(name) in ("cet cest", "eet eest")
    if is_label and (zone := zone_in(f"UTC{name}" if name[:1] in ("+", "-") else name)):
        return zone
    known = available_timezones()
    if found := [one for one in known if one.lower() == name.lower().replace(" ", "_")]:
        return ZoneInfo(found[0])
    raise InputError(
        f"--timezone {name!r} is not a time zone.{suggest(name, known)} "
        "Write it like Europe/Oslo, America/New_York, UTC or +01:00."
    )


def zone_in(heading: str) -> tzinfo | None:
    """The zone that a heading names, as in `MTU (CET/CEST)` or `Date Time, GMT-05:00`."""
    if offset := re.search(r"(?:UTC|GMT) ?([-+])([01]?\d)(?::?([0-5]\d))?(?!\d)", heading, re.IGNORECASE):
        size = timedelta(hours=int(offset[2]), minutes=int(offset[3] or 0))
        return timezone(-size if offset[1] == "-" else size)
    words = plain(heading)
    for region, labels in _REGIONS.items():
        if re.search(rf"\b({labels})\b", words):
            return ZoneInfo(region)
    labels_found = [word for word in words.split() if word in ABBREVIATIONS] or re.findall(
        r"utc$|^utc|^gmt", words
    )
    return timezone(timedelta(hours=ABBREVIATIONS[labels_found[0]])) if labels_found else None


def offsets_of_local(local_s: Floats, zone: tzinfo) -> Floats:
    """Each local time's offset from UTC, or NaN where the clocks skip it.

    In the hour that comes twice, the order of the rows tells which pass a time belongs to.
    """
    local = pd.DatetimeIndex(pd.to_datetime(np.round(local_s), unit="s"))
    passes = [
        local.tz_localize(zone, ambiguous=np.full(len(local), summer), nonexistent="NaT")
        for summer in (True, False)
    ]
    first, second = (_seconds(local - one.tz_convert(None)) for one in passes)
    twice = np.flatnonzero(first > second)
    known = local_s[np.isfinite(local_s)]
    if len(known) > 1 and np.median(np.diff(known)) < 0:
        twice = twice[::-1]
    for night in np.unique(local_s[twice] // 86_400):
        rows = twice[local_s[twice] // 86_400 == night]
        repeated = pd.Series(local_s[rows]).duplicated().to_numpy()
        # A logger's uneven times don't repeat, but they do step back once.
        later = repeated if repeated.any() else np.cumsum(np.diff(local_s[rows], prepend=-np.inf) < 0) > 0
        first[rows[later]] = second[rows[later]]
    return first


def offsets_of_instants(utc_s: Floats, zone: tzinfo) -> Floats:
    instants = pd.DatetimeIndex(pd.to_datetime(np.round(utc_s), unit="s"))
    return _seconds(instants.tz_localize("UTC").tz_convert(zone).tz_localize(None) - instants)


def _seconds(differences: pd.TimedeltaIndex) -> Floats:
    return np.array(differences.total_seconds(), dtype=float)
