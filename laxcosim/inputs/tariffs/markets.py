"""What the layouts of known markets leave unsaid. Each is recognised by its headings."""

from typing import NamedTuple

from laxcosim.inputs.table.table import Table


class Market(NamedTuple):
    """Headings are regular expressions over their plain words."""

    name: str
    signature: tuple[str, ...]
    price: str | None = None
    unit: str = ""
    zone: str | None = None
    date_order: str | None = None
    # Columns that mix other rows in with the prices, and the value that marks a price.
    rows: tuple[tuple[str, str], ...] = ()
    # Whether rows less than an hour apart are stamped with their ends.
    real_time_ends: bool = False


_NORDIC_AREA = r"^(sys|se[1-4]|dk[12]|no[1-5]|fi|ee|lv|lt|oslo|bergen)\b"

MARKETS = (
    Market("ENTSO-E", (r"^mtu\b",), "^day ahead.*price", "/MWh", date_order="dmy"),
    Market("Nord Pool", ("^hours$", _NORDIC_AREA), None, "/MWh", "CET", "dmy"),
    Market("Nord Pool", ("^delivery start", _NORDIC_AREA), None, "/MWh", "CET", "dmy"),
    Market(
        "CAISO",
        ("^intervalstarttime gmt$",),
        "^(mw|prc|value)$",
        "USD/MWh",
        "America/Los_Angeles",
        "mdy",
        rows=(("^lmp type$", "LMP"),),
    ),
    Market(
        "PJM",
        ("^datetime beginning (utc|ept)$",),
        "^total lmp",
        "USD/MWh",
        "America/New_York",
        "mdy",
        rows=(("^row is current$", "true"),),
    ),
    Market(
        "NYISO", ("time stamp$", "lbmp"), "lbmp", "USD/MWh", "America/New_York", "mdy", real_time_ends=True
    ),
    Market(
        "ERCOT",
        ("^delivery ?date$", "^settlement ?point"),
        "point ?price$",
        "USD/MWh",
        "America/Chicago",
        "mdy",
    ),
    Market("AEMO", ("^settlementdate$", "^rrp$"), "^rrp$", "AUD/MWh", "+10:00", "dmy", real_time_ends=True),
    Market("Energinet", ("^(hour|time)dk$", "^pricearea$"), None, "/MWh", "CET"),
    Market(
        "Octopus Energy", ("^valid from$", "^value inc vat$"), "^value inc vat$", "p/kWh", "Europe/London"
    ),
    Market("Tibber", ("^startsat$", "^total$"), "^total$", "/kWh"),
)
PLAIN = Market("", ())


def recognise(table: Table) -> Market:
    return next((market for market in MARKETS if all(map(table.matching, market.signature))), PLAIN)
