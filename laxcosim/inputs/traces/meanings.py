"""What a trace's heading says that its column holds. Patterns are regular expressions over plain words."""

import re
from functools import lru_cache
from typing import Literal

from laxcosim.inputs.table.headings import bare, plain, unit_texts
from laxcosim.inputs.table.units import KILOWATT_HOURS, KILOWATTS, KILOWATTS_PER_M2, temperature_unit

# "temperature" is one of no stated place, "return" that of return air, and "other" a quantity that no
# RC model has a use for.
Meaning = Literal[
    "indoor", "outdoor", "temperature", "return", "power", "solar", "setpoint", "gain", "other", "unknown"
]

_OUTDOOR = (
    r"out(door|side)|\bout\b|ambient|\bamb\b|\bext(\b|er)|dry ?bulb|\boat?\b|aussen|buiten|weather"
    r"|^t ?(a|e|o|out|ext|amb)$"
)
_INDOOR = (
    r"in(door|side)|\bint?\b|inter(ior|nal|ieur)|room|zone|\bzn\b|space|current temp|innen|raum"
    r"|^y?t ?(i|in|int|z) ?\d*$"
)
_RETURN_AIR = r"(return|extract) air|\bra t(emp\w*)?\b|^rat$|abluft"
_TEMPERATURE = r"temp|^t\b|\bt$"
_OTHER_TEMPERATURE = (
    r"supply|return|flow|water|dew|wet ?bulb|feels|apparent|offset|radiator|heater|wall|surface|mix|discharge"
    r"|exhaust|leaving|entering|inlet|outlet|coil|duct|plenum|boiler|tank|dhw|ground|soil|pipe|refrigerant"
    r"|cpu|device|delta|\b(sa|ma|da|ea|hw|chw)t?\b|vorlauf|rucklauf|zuluft"
)
_SETPOINT = r"\bset|setp|\bst?pt?\b|target|\bsoll|^t(stp|sp|set)$"
_OTHER_QUANTITY = (
    r"humid|\brh\b|co ?2|wind(?!ow)|pressure|price|cost|\bfan\b|\bmode\b|volt|batter|\bid\b|damper"
    r"|rain|precip|enthalp|azimuth|elevation|altitude|zenith|^(column \d+|index|row|no|unnamed \d+)$"
)
_OTHER_UNITS = {
    "cfm",
    "gpm",
    "l s",
    "m3 h",
    "m3 s",
    "ppm",
    "pa",
    "hpa",
    "m s",
    "km h",
    "mph",
    "v",
    "a",
    "% rh",
}
_POWER = (
    r"power|heat|cool|hvac|energy|load|leistung|puissance|run ?time|duty"
    r"|^[pq]\b|^(p|q|phi) ?(h|hea|heat|c)?\d*$"
)
_GAIN = r"light|plug|\bmels?\b|appliance|equipment|internal|gain|occup|\bocc\b|people|person|presence|motion"
_OTHER_POWER = r"\bpv\b|dhw|hot water"
_SOLAR = (
    r"\bsol|solar|irr(ad|\b)|radiation|\brad\b|insolation|\bghi\b|\bsun(shine|light)?\b|strahlung"
    r"|pyrano|short ?wave|^(i|p|q|g|phi) ?(s|sol|v|h?or)$|^(g|gh)$"
)
_QUANTITY_WORDS = (
    r"\b(temp\w*|t|ti|tz|tin|indoor|air|power|heat\w*|cool\w*|hvac|energy|load|p|q|ph|qh"
    r"|sensor|climate|current)\b"
)


@lru_cache(maxsize=8192)
def meaning(heading: str) -> Meaning:
    """What a column holds, to judge by its heading alone."""
    units = unit_texts(heading)
    spellings = {
        _words(heading),
        bare(heading),
        " ".join(re.findall(r"\w+", re.sub(r"\(.*|\[.*", "", heading))).lower(),
    }

    def has(pattern: str) -> bool:
        return any(re.search(pattern, words) for words in spellings)

    is_temperature = has(_TEMPERATURE) or any(map(temperature_unit, units))
    has_power_unit = any(unit in KILOWATTS or unit in KILOWATT_HOURS for unit in [*units, plain(heading)])
    if has(_OTHER_QUANTITY) or _OTHER_UNITS.intersection(units):
        return "other"
    if has(_SETPOINT):
        return "other" if has(_OTHER_TEMPERATURE) or has_power_unit else "setpoint"
    if has(_RETURN_AIR) and (is_temperature or not has("flow")):
        return "return"
    if is_temperature and has(_OTHER_TEMPERATURE):
        return "other"
    if not is_temperature:
        if has(_SOLAR) or (KILOWATTS_PER_M2.keys() & units and not has(f"{_POWER}|{_GAIN}")):
            return "solar"
        if has(_GAIN) and not (has("internal") and not has_power_unit and not has(f"gain|{_POWER}")):
            return "gain"
        if has_power_unit or has(_POWER):
            return "unknown" if has(_OTHER_POWER) else "power"
        # In a long name, "in" or "out" is rarely a place.
        if "%" in units or has("flow|valve|position|status|code") or len(bare(heading).split()) > 4:
            return "unknown"
    if has(_OUTDOOR):
        return "outdoor"
    return "indoor" if has(_INDOOR) else "temperature" if is_temperature else "unknown"


def is_plainly_temperature(heading: str) -> bool:
    """Whether a heading says so, or names nothing but a place, as `Outdoor` and `Ti` do."""
    words = _words(heading)
    if re.search(_TEMPERATURE, words) or any(map(temperature_unit, unit_texts(heading))):
        return True
    return not re.sub(rf"\w*({_OUTDOOR}|{_INDOOR})\w*|{_QUANTITY_WORDS}|\d", "", words).strip() or any(
        re.fullmatch(pattern, bare(heading)) for pattern in (_INDOOR, _OUTDOOR)
    )


def zone_label(heading: str) -> str:
    """What is left of a heading without the words for its quantity: the name of its zone."""
    words = re.sub(r"(?<=[a-z])(?=\d)", " ", _words(heading))
    if meaning(heading) in ("setpoint", "gain"):
        words = re.sub(rf"\w*({_SETPOINT}|{_GAIN})\w*|\b(point|htg|clg|low|high|count)\b", " ", words)
    return " ".join(re.sub(_QUANTITY_WORDS, " ", words).split())


def side(heading: str) -> Literal["heating", "cooling", ""]:
    """Whether a heading of a power or a setpoint names heating or cooling alone."""
    words = plain(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", heading))
    heats, cools = (
        bool(re.search(one, words)) for one in (r"heat|\bhtg\b|temp low", r"cool|chill|\bclg\b|temp high")
    )
    return "" if heats == cools else "heating" if heats else "cooling"


def _words(heading: str) -> str:
    """Plain words without the unit, with `IndoorTemp` and `T1` taken apart."""
    return bare(
        re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])|(?<=[A-Za-z])(?=\d)(?<!\Wm)(?<!_m)(?<![Ww]m)", " ", heading)
    )
