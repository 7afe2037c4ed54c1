"""Units as headings and users spell them. Keys are plain words, as `headings.plain` gives them."""

import re
from typing import NamedTuple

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
)
KILOWATT_HOURS = _spellings(
    {"wh": 1e-3, "kwh": 1, "mwh": 1e3, "j": 1 / 3.6e6, "kj": 1 / 3600, "mj": 1 / 3.6}
    | {"btu": 2.930711e-4, "kbtu": 0.2930711}
)
SHARES = _spellings({"%|pct|percent": 0.01, "fraction|share|on off|0 1": 1})
KILOWATTS_PER_M2 = _spellings({"w m2|w m 2|wm2|w per m2": 1e-3, "kw m2|kw m 2|kwm2|kw per m2": 1})

_CODES = "eur|usd|gbp|dkk|sek|nok|chf|pln|czk|huf|ron|bgn|aud|cad|nzd|jpy|cny|inr|brl|mxn|zar|krw|sgd"
_SIGNS = {"€": "EUR", "euro": "EUR", "$": "USD", "dollar": "USD", "£": "GBP", "¥": "JPY", "zł": "PLN"}
# Hundredths, with their currency where only one uses the word.
_SMALL_CHANGE = {"p|pence": "GBP", "rp|rappen": "CHF", "c|ct|cts|snt|ore|(euro|us)?cents?": ""}
_PER_KWH = {"kwh": 1.0, "mwh": 1e-3}


class PriceUnit(NamedTuple):
    currency: str
    # What turns a price into whole currency per kWh, or None where the text names no energy.
    scale: float | None


def temperature_unit(text: str) -> str | None:
    """C, F or K."""
    found = re.fullmatch(
        r"(?:deg(?:rees?)? ?|[oa] ?)?(c|f|k|celsius|centigrade|fahrenheit|kelvin)", plain(text)
    )
    return found[1][0].upper() if found else None


def price_unit(text: str) -> PriceUnit:
    """What a text such as `LBMP ($/MWHr)`, `price_eur_mwh` or `p/kWh` says of a price's unit."""
    words = plain(text.replace("¢", " ct "))
    code = re.search(rf"\b({_CODES})(?:\b|per|[km]wh)|price({_CODES})", words)
    signs = [currency for sign, currency in _SIGNS.items() if sign in text.lower()]
    currency = (code[1] or code[2]).upper() if code else signs[0] if signs else ""
    energy = re.search(r"[km]wh", words.replace("kw h", "kwh").replace("mw h", "mwh"))
    for spellings, usual in _SMALL_CHANGE.items():
        # A lone letter is money only beside the energy or in brackets.
        if re.search(rf"\b({spellings})\b(?: [a-z]{{3}})?(?: per)? ?kwh", words) or (
            (re.search(rf"[(\[]({spellings})[)\]]", text.lower()) or re.search(r"\b(cents?|pence)\b", words))
            and re.search(rf"\b({spellings})\b", words)
        ):
            return PriceUnit(currency or usual, 0.01 * _PER_KWH[energy[0] if energy else "kwh"])
    return PriceUnit(currency, _PER_KWH[energy[0]] if energy else None)
