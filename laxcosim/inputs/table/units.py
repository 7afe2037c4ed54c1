"""Units as headings and users spell them. Keys are plain words, as `headings.plain` gives them."""

import re

from laxcosim.inputs.table.headings import plain


def _spellings(table: dict[str, float]) -> dict[str, float]:
    return {spelling: value for spellings, value in table.items() for spelling in spellings.split("|")}


SECONDS = _spellings(
    {"ms": 1e-3, "s|sec|secs|second|seconds": 1, "min|mins|minute|minutes": 60}
    | {"h|hr|hrs|hour|hours": 3600, "d|day|days": 86_400}
)
KILOWATTS = _spellings(
    {"w|watt|watts": 1e-3, "kw|kilowatt|kilowatts|kwh h|kw th|kwth": 1, "mw": 1e3, "ton|tons": 3.516853}
    | {"btu h|btu hr|btuh|btu per h": 2.930711e-4, "kbtu h|kbtu hr|kbtuh|mbh": 0.2930711}
    | {"kj h": 1 / 3600, "mj h": 1 / 3.6}
)
KILOWATT_HOURS = _spellings(
    {"wh": 1e-3, "kwh": 1, "mwh": 1e3, "j": 1 / 3.6e6, "kj": 1 / 3600, "mj": 1 / 3.6}
    | {"btu": 2.930711e-4, "kbtu": 0.2930711}
)
SHARES = _spellings({"%|pct|percent": 0.01, "fraction|share|on off|0 1": 1})
KILOWATTS_PER_M2 = _spellings(
    {
        "w m2|w m 2|wm2|wm 2|w per m2|w sqm": 1e-3,
        "kw m2|kw m 2|kwm2|kw per m2": 1,
        "btu h ft2|btu hr ft2": 3.15459e-3,
    }
)


def temperature_unit(text: str) -> str | None:
    """C, F or K."""
    found = re.fullmatch(
        r"(?:deg(?:rees?)? ?|[oa] ?)?(c|f|k|celsius|centigrade|fahrenheit|kelvin)", plain(text)
    )
    return found[1][0].upper() if found else None
