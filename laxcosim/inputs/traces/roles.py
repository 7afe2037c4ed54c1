"""Works out which of a trace's columns hold what, from the options or else from the headings."""

import re
from dataclasses import dataclass, field

from laxcosim.errors import InputError
from laxcosim.inputs.table.headings import bare, plain, unit_texts
from laxcosim.inputs.table.numbers import is_numeric
from laxcosim.inputs.table.table import Faults, Table, listed
from laxcosim.inputs.table.units import KILOWATT_HOURS, KILOWATTS, temperature_unit

_OUTDOOR = (
    r"out(door|side)|\bout\b|ambient|\bamb\b|\bext(\b|er)|dry ?bulb|\boat?\b|aussen|buiten|weather"
    r"|^t ?(a|e|o|out|ext|amb)$"
)
_INDOOR = (
    r"in(door|side)|\bint?\b|inter(ior|nal|ieur)|room|zone|space|current temp|innen|raum"
    r"|^y?t ?(i|in|int|z) ?\d*$"
)
_TEMPERATURE = r"temp|^t\b|\bt$"
_OTHER_TEMPERATURE = r"supply|return|flow|water|dew|wet ?bulb|feels|offset|radiator|heater|wall|surface"
_OTHER_QUANTITY = (
    r"\bset|setp|\bsp\b|target|humid|\brh\b|co ?2|wind|pressure|occup|motion|price|cost"
    r"|\bfan\b|\bmode\b|volt|batter|\bid\b"
)
_POWER = (
    r"power|heat|cool|hvac|energy|load|leistung|puissance|run ?time|duty"
    r"|^[pq]\b|^(p|q|phi) ?(h|hea|heat|c)?\d*$"
)
_OTHER_POWER = r"light|plug|appliance|\bpv\b|dhw|hot water|internal|gain"
_SOLAR = r"solar|irradia|radiation|\bghi\b|\bsun\b|strahlung|^(i|p|q|g|phi) ?(s|sol|v|h?or)$|^(sol|g|gh)$"
_GENERIC_WORDS = r"\b(temp\w*|t|ti|tz|tin|indoor|air|power|heat\w*|cool\w*|hvac|energy|load|p|q|ph|qh)\b"


@dataclass
class Roles:
    """Headings by what they hold. The lists have an entry for each zone."""

    names: list[str] = field(default_factory=list)
    indoor: list[str] = field(default_factory=list)
    # The columns that add up to the zone's heat, each with whether it is cooling.
    power: list[list[tuple[str, bool]]] = field(default_factory=list)
    occupancy: list[str | None] = field(default_factory=list)
    outdoor: str | None = None
    solar: str | None = None


def find_roles(table: Table, timing: list[str], faults: Faults) -> Roles:
    options, roles = table.options, Roles()
    indoor: list[str] = []
    power: list[list[str]] = []
    with faults.noted():
        indoor = table.columns(options.indoor, "--indoor") if options.indoor else []
    with faults.noted():
        power = _named_power(table, options.power) if options.power else []
    with faults.noted():
        roles.outdoor = table.column(options.outdoor, "--outdoor") if options.outdoor else None
    with faults.noted():
        if options.solar and options.solar.lower() != "none":
            roles.solar = table.column(options.solar, "--solar")
    taken = {*timing, *indoor, roles.outdoor, roles.solar, *(heading for group in power for heading in group)}
    guesses = _guess(table, [heading for heading in table.headings if heading not in taken])
    if not options.outdoor:
        with faults.noted():
            roles.outdoor = _only(table, guesses["outdoor"], "the outdoor temperature", "--outdoor")
    if not options.solar and len(guesses["solar"]) == 1:
        roles.solar = guesses["solar"][0]
    elif not options.solar and guesses["solar"]:
        table.warnings.append(
            f"Solar gain is left out. Choose among {listed(guesses['solar'])} with --solar."
        )
    if not options.indoor:
        with faults.noted():
            indoor = _indoor(table, guesses, [h for group in power for h in group] or guesses["power"])
    if not options.power:
        with faults.noted():
            power = _pair(indoor, guesses["power"]) or [_one_zones_power(table, guesses["power"])]
    elif not options.indoor and len(indoor) > 1:
        power = _pair(indoor, [heading for group in power for heading in group])
    roles.indoor, roles.occupancy = indoor, [None] * len(indoor)
    roles.power = [
        [(heading, options.cooling or _is_cooling(heading)) for heading in group] for group in power
    ]
    if indoor and power:
        with faults.noted():
            roles.names = _zone_names(indoor, power)
    return roles


def _named_power(table: Table, names: str) -> list[list[str]]:
    if "+" not in names or names in table.headings:
        return [[heading] for heading in table.columns(names, "--power")]
    return [table.columns(group, "--power", "+") for group in names.split(",")]


def _words(heading: str) -> str:
    """Plain words without the unit, with `IndoorTemp` and `T1` taken apart."""
    return bare(
        re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])|(?<=[A-Za-z])(?=\d)(?<!\Wm)(?<!_m)(?<![Ww]m)", " ", heading)
    )


def _guess(table: Table, headings: list[str]) -> dict[str, list[str]]:
    found: dict[str, list[str]] = {
        role: [] for role in ("outdoor", "indoor", "temperature", "power", "solar")
    }
    for heading in headings:
        # An empty column keeps its role, so that the message can say that it is empty.
        if (role := _role(heading)) and (
            is_numeric(table, heading) or role == "outdoor" or not table.sample(heading)
        ):
            found[role].append(heading)
    for role, candidates in found.items():
        filled = [heading for heading in candidates if is_numeric(table, heading)]
        found[role] = filled if filled or role == "solar" else candidates
    return found


def _role(heading: str) -> str:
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
    if has(_OTHER_QUANTITY) or (is_temperature and has(_OTHER_TEMPERATURE)):
        return ""
    if has(_SOLAR) and not is_temperature:
        return "solar"
    if not is_temperature and (has_power_unit or has(_POWER)):
        return "" if has(_OTHER_POWER) else "power"
    if has(_OUTDOOR):
        return "outdoor"
    return "indoor" if has(_INDOOR) else "temperature" if is_temperature else ""


def _only(table: Table, found: list[str], what: str, flag: str) -> str:
    if len(found) == 1:
        return found[0]
    if found:
        raise InputError(f"Several columns could be {what}: {listed(found)}. Choose with {flag}.")
    raise InputError(
        f"No column is plainly {what}. Name it with {flag}; the columns are {listed(table.headings)}."
    )


def _indoor(table: Table, guesses: dict[str, list[str]], power: list[str]) -> list[str]:
    every = [heading for heading in table.headings if heading in guesses["indoor"] + guesses["temperature"]]
    for found in (every, guesses["indoor"]):
        if _pair(found, power):
            return found
    # A thermostat's export lists its remote sensors too, but this is the reading that it acts on.
    acted_on = [heading for heading in every if bare(heading) == "current temp"]
    return [_only(table, acted_on or guesses["indoor"] or every, "the indoor temperature", "--indoor")]


def _label(heading: str) -> str:
    """What is left of a heading without the words for its quantity: the name of its zone."""
    return " ".join(re.sub(_GENERIC_WORDS, " ", re.sub(r"(?<=[a-z])(?=\d)", " ", _words(heading))).split())


def _pair(indoor: list[str], power: list[str]) -> list[list[str]]:
    """Each zone's power columns, if there are several zones and the headings name them all."""
    groups = [[heading for heading in power if _label(heading) == _label(zone)] for zone in indoor]
    return groups if len(set(map(_label, indoor))) == len(indoor) > 1 and all(groups) else []


def _one_zones_power(table: Table, found: list[str]) -> list[str]:
    """A thermostat's stages add up, and so do one heating and one cooling column."""
    heating = [heading for heading in found if "heat" in plain(heading)]
    staged = all(re.search(r"stage|aux|comp", plain(heading)) for heading in found)
    if found and (staged or (len(found) == 2 and len(heating) == 1 and any(map(_is_cooling, found)))):
        return found
    return [_only(table, found, "the heating or cooling power", "--power")]


def _is_cooling(heading: str) -> bool:
    return "cool" in plain(heading) and "heat" not in plain(heading)


def _zone_names(indoor: list[str], power: list[list[str]]) -> list[str]:
    if len(indoor) != len(power):
        raise InputError(
            f"There are {len(indoor)} indoor columns and {len(power)} for power. Give --indoor and --power "
            "one for each zone, in the same order; join columns that add up with +."
        )
    used = [*indoor, *(heading for group in power for heading in group)]
    if len(set(used)) < len(used):
        raise InputError(f"The column {max(used, key=used.count)!r} is named twice. Each holds one quantity.")
    labels = [_label(heading) for heading in indoor]
    return labels if len(set(labels) - {""}) == len(labels) > 1 and not labels[0].isdecimal() else indoor
