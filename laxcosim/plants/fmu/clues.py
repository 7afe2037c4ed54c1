"""Finds an FMU's variables by what their names, descriptions and units suggest."""

import re
from collections.abc import Iterable

from laxcosim.plants.fmu.description import Variable
from laxcosim.plants.fmu.units import Quantity, Unit, find_unit

_WORD = re.compile(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+|\d+")
# For variables that declare no unit.
_NAMED_LIKE: dict[Quantity, str] = {
    "temperature": r"\bt\b|\btemp|\bt(out|ext|amb|oa|zon|zone|room|in|int|air|op|set|sp)\b|\b[oiz]at\b",
    "power": r"\b[pq]\b|\bp(el|hvac)|\bp(w|wr|ow)\b|\bpower|heat flow|\brate\b",
    "energy": r"\benergy",
    "irradiance": r"h glo|\bghi\b|radia(nce|tion)|\bsol",
    "ratio": r"^[uy]\b|signal|modulat|valve|\bfraction",
}
_NUMBERS = ("Real", "Float64", "Float32")


def words(name: str) -> list[str]:
    """`reaTZon1_y` gives rea, t, zon, 1, y."""
    return [word.lower() for word in _WORD.findall(name)]


def text(variable: Variable) -> str:
    return f"{' '.join(words(variable.name))} | {variable.description.lower()}"


def unit_in_name(variable: Variable) -> Unit | None:
    """The unit that ends a name, as in `Fan_kW`, or stands in brackets at the end of its description.

    A lone letter may number a zone, as in `T_C`, and so is no unit.
    """
    bracketed = re.search(r"[\[(]([^\[(]+)[\])]\W*$", variable.description)
    if bracketed and (unit := find_unit(bracketed[1])) and unit.quantity != "ratio":
        return unit
    ending = re.search(r"[_ \[(]([A-Za-z]{2,})[\])]?$", variable.name)
    return find_unit(ending[1]) if ending else None


def quantity(variable: Variable) -> Quantity | None:
    if variable.reference.type not in _NUMBERS or variable.is_array:
        return None
    if variable.unit:
        return unit.quantity if (unit := find_unit(variable.unit)) else None
    if unit := unit_in_name(variable):
        return unit.quantity
    if (variable.lowest, variable.highest) == (0, 1):
        return "ratio"
    clue = text(variable)
    return next((kind for kind, pattern in _NAMED_LIKE.items() if re.search(pattern, clue)), None)


def having(variables: Iterable[Variable], wanted: str, unwanted: str = r"$^") -> list[Variable]:
    return [
        one for one in variables if re.search(wanted, clue := text(one)) and not re.search(unwanted, clue)
    ]


def likeliest(variables: list[Variable], patterns: Iterable[str], unwanted: str = r"$^") -> Variable | None:
    """By the first pattern that matches. Inputs and outputs beat locals, and short names long ones."""
    for pool in ([one for one in variables if one.causality != "local"], variables):
        for pattern in patterns:
            if found := having(pool, pattern, unwanted):
                return min(found, key=lambda one: len(one.name))
    return None


def labels(temperatures: list[Variable]) -> list[list[str]]:
    """The words that tell each zone's temperature from the others'."""
    each = [words(one.name) for one in temperatures]
    common = set.intersection(*map(set, each)) if each else set()
    return [[word for word in own if word not in common] for own in each]


def of_zone(variables: list[Variable], zone: int, zone_labels: list[list[str]]) -> list[Variable]:
    """Those whose names share more of this zone's label than of any other zone's."""
    if len(zone_labels) == 1:
        return variables

    def is_own(variable: Variable) -> bool:
        named = set(words(variable.name))
        if named.isdisjoint(zone_labels[zone]):
            return False
        scores = [(len(named & set(label)), -len(set(label) - named)) for label in zone_labels]
        return scores[zone] == max(scores) and scores.count(scores[zone]) == 1

    return list(filter(is_own, variables))
