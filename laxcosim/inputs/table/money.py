"""The unit of a price, as in `LBMP ($/MWHr)`, `price_eur_mwh` or `paise/kWh`."""

import re
from typing import NamedTuple

from laxcosim.inputs.table.headings import plain

_CODES = """eur usd gbp dkk sek nok isk chf pln czk huf ron bgn rsd uah rub try aud cad nzd jpy cny hkd twd
    krw sgd myr thb idr php vnd inr pkr brl mxn ars clp cop zar ils aed sar""".split()  # noqa: SIM905
# Signs become words, since plain words have none. Longer ones come first.
_SIGNS = {"R$": "brl", "A$": "aud", "C$": "cad", "NZ$": "nzd", "S$": "sgd", "US$": "usd", "$": "dollar"}
_SIGNS |= {"€": "eur", "£": "gbp", "¥": "yen", "円": "jpy", "元": "cny", "分": "fen", "원": "krw", "₩": "krw"}
_SIGNS |= {"₹": "inr", "₺": "try", "zł": "pln", "¢": "ct"}


class Money(NamedTuple):
    # Empty where several currencies use the word.
    currency: str
    # How many make one of the whole currency.
    parts: int = 1


_MONEY = {code: Money(code.upper()) for code in _CODES} | {
    word: money
    for words, money in {
        "euro euros": Money("EUR"),
        "dollar dollars": Money("USD"),
        "yen": Money("JPY"),
        "yuan rmb": Money("CNY"),
        "kc": Money("CZK"),
        "rs rupee rupees kr kroner kronor lei tl rm peso pesos fr won": Money(""),
        "p pence": Money("GBP", 100),
        "rp rappen": Money("CHF", 100),
        "paise paisa": Money("", 100),
        "gr grosz groszy grosze": Money("PLN", 100),
        "fen": Money("CNY", 100),
        "eurocent eurocents eurct ceur": Money("EUR", 100),
        "uscent uscents usc": Money("USD", 100),
        "c ct cts cent cents snt ore oere sen bani kurus satang": Money("", 100),
        "centimo centimos centavo centavos centime centimes centesimi": Money("", 100),
        "mill mills": Money("", 1000),
    }.items()
    for word in words.split()
}
# So short a word is money only in a unit: beside the energy, or in brackets.
_SHORTEST_ALONE = 4
_KWH = {"wh": 1e-3, "kwh": 1.0, "mwh": 1e3, "gwh": 1e6}
PRICE_WORDS = r"price|lmp|lbmp|tariff|\brates?\b|spot|preis|prix|pri[sj]|precio|prezzo|hinta|cena"


class PriceUnit(NamedTuple):
    money: Money | None = None
    # The energy that the price is for.
    kwh: float | None = None
    # What stands where money or energy should, and is neither.
    unknown: str = ""


def price_unit(text: str) -> PriceUnit:
    """What a heading, a title or an option says of a price's unit."""
    for sign, word in _SIGNS.items():
        text = re.sub(r"(?<![A-Za-z])" * (sign[0].isupper()) + re.escape(sign), f" {word} ", text)
    words = _words(text)
    at = next((at for at, word in enumerate(words) if word in _KWH), None)
    # The money stands just before the energy, perhaps in two words as in "ct EUR".
    before = [word for word in words[: at or 0] if word not in ("per", "pro", "/")][-2:]
    beside = before if before and before[-1] in _MONEY else []
    bracketed = [word for part in re.findall(r"[(\[]([^)\]]{1,12})[)\]]", text) for word in _words(part)]
    alone = [word for word in words if len(word) >= _SHORTEST_ALONE or word in _CODES]
    named = [_MONEY[word] for word in (*beside, *bracketed, *alone) if word in _MONEY]
    currency = next((one.currency for one in named if one.currency), "")
    money = Money(currency, max(one.parts for one in named)) if named else None
    if at is None:
        triples = zip(words, words[1:], words[2:], strict=False)
        per = [what for coin, joint, what in triples if coin in _MONEY and joint in ("/", "per")]
        return PriceUnit(money, None, next((word for word in per if word not in _MONEY), ""))
    if factor := re.search(r"(?:[(\[/]|\bper|^)\s*(?:x\s*)?(10+|0[.,]0*1)\s*[^\d\s:./-]", text):
        return PriceUnit(money, _KWH[words[at]], factor[1])
    stray = before and not beside and not re.search(f"{PRICE_WORDS}|cost|^in$", before[-1])
    # "EUR excl. VAT/kWh" has its money, and "Import (per kWh)" names none.
    unknown = stray and not money and not re.search(r"[(\[]\s*(per|/)?\s*[kmg]?wh", text, re.IGNORECASE)
    return PriceUnit(money, _KWH[words[at]], before[-1] if unknown else "")


def _words(text: str) -> list[str]:
    """Plain words and slashes, with run-together units such as `PriceEURperMWh` taken apart."""
    words = " / ".join(map(plain, text.split("/")))
    words = re.sub(r"(per)?([kmg])w ?h(?:rs?|our)?\b", r" \1 \2wh", words)
    return re.sub(rf"(?<=price)(?=(?:{'|'.join(_CODES)})\b)", " ", words).split()
