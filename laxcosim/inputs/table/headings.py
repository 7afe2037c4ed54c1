"""Splits a column's heading into its name and its unit."""

import re
import unicodedata
from functools import lru_cache

_BRACKETED = re.compile(r"[(\[{]([^()\[\]{}]*)[)\]}]")
_LEADS_UNIT = re.compile(r"per|[kmg]?(w|wh|j)|(k|m|mm)?btu|tons?")
# Words that are a unit, or part of one, when they end a heading as in `power_kw` or `price_eur_mwh`.
UNIT_WORDS = frozenset(
    """c f k degc degf degk deg degree degrees celsius fahrenheit kelvin
    w kw mw watt watts kilowatts wh kwh mwh mwhr j kj mj gj btu kbtu mbtu mmbtu btuh kbtuh
    ton tons lux cm2 ft2 pct percent % m2 wm2 per
    ms s sec secs second seconds min mins minute minutes h hr hrs hour hours d day days
    eur usd gbp dkk sek nok chf pln czk aud cad nzd ct cent cents p pence ore
    """.split()  # noqa: SIM905
)


@lru_cache(maxsize=8192)
def plain(text: str) -> str:
    """Lower-case words with single spaces between them, and no accents or punctuation."""
    text = re.sub("[°º˚\ufffd]", " ", text).replace("ø", "o").replace("Ø", "O").replace("ß", "ss")
    letters = "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    return " ".join(re.findall(r"[^\W_]+|%", letters.casefold()))


def bare(heading: str) -> str:
    """The plain words of a heading without its unit."""
    return _split(plain(_BRACKETED.sub(" ", heading)))[0]


def unit_texts(heading: str) -> list[str]:
    """The parts of a heading that may be its unit, in plain words and most likely first."""
    ending = _split(plain(_BRACKETED.sub(" ", heading)))[1]
    words = ending.split()
    # Words may belong to the name, as in `day_c`, but a unit of energy or "per" changes all that follows it.
    first = next((at for at, word in enumerate(words) if _LEADS_UNIT.fullmatch(word)), len(words))
    endings = (" ".join(words[at:]) for at in range(min(first + 1, len(words))))
    return [*map(plain, _BRACKETED.findall(heading)), *endings]


def _split(text: str) -> tuple[str, str]:
    words = text.split()
    cut = len(words)
    while cut > 1 and words[cut - 1] in UNIT_WORDS:
        cut -= 1
    return " ".join(words[:cut]), " ".join(words[cut:])
