"""Works out which of a trace's columns hold what, from the options or else from the headings."""

import re
from collections import defaultdict
from dataclasses import dataclass, field

from laxcosim.errors import InputError
from laxcosim.inputs.table.headings import bare, plain
from laxcosim.inputs.table.numbers import is_numeric
from laxcosim.inputs.table.table import Faults, Table, listed
from laxcosim.inputs.traces.meanings import is_plainly_temperature, meaning, side, zone_label

Guesses = dict[str, list[str]]


@dataclass
class Roles:
    """Headings by what they hold. The lists have an entry for each zone."""

    names: list[str] = field(default_factory=list)
    indoor: list[str] = field(default_factory=list)
    # The columns that add up to the zone's heat, each with whether it is cooling.
    power: list[list[tuple[str, bool]]] = field(default_factory=list)
    outdoor: str | None = None
    solar: str | None = None
    # Each with the numbers of the zones that it applies to.
    gains: dict[str, list[int]] = field(default_factory=dict)
    setpoints: dict[str, list[int]] = field(default_factory=dict)

    @property
    def headings(self) -> list[str]:
        """All that have a role."""
        power = [heading for terms in self.power for heading, _ in terms]
        return [*self.indoor, *power, *filter(None, (self.outdoor, self.solar)), *self.gains, *self.setpoints]


def find_roles(table: Table, timing: list[str], faults: Faults) -> Roles:
    """A heading that fits only weakly is taken with a warning, and a choice between two is asked for."""
    options, roles = table.options, Roles()
    indoor: list[str] = []
    power: list[list[str]] = []
    gains: list[str] = []
    setpoints: list[str] = []
    with faults.noted():
        indoor = table.columns(options.indoor, "--indoor") if options.indoor else []
    with faults.noted():
        power = _named_power(table, options.power) if options.power else []
    with faults.noted():
        roles.outdoor = table.column(options.outdoor, "--outdoor") if options.outdoor else None
    with faults.noted():
        roles.solar = next(iter(named_columns(table, (options.solar or "none",), "--solar")), None)
    with faults.noted():
        gains = named_columns(table, options.gain, "--gain")
    with faults.noted():
        setpoints = named_columns(table, options.setpoint, "--setpoint")
    powers = [heading for group in power for heading in group]
    taken = {*timing, *indoor, roles.outdoor, roles.solar, *powers, *gains, *setpoints}
    guesses = _guess(table, [heading for heading in table.headings if heading not in taken])
    if not options.outdoor:
        with faults.noted():
            roles.outdoor = _temperature(table, guesses["outdoor"], "outdoor")
    if not options.solar and len(guesses["solar"]) == 1:
        roles.solar = guesses["solar"][0]
    if not options.indoor:
        with faults.noted():
            indoor = _indoor(table, guesses, powers or guesses["power"])
    if not options.power:
        with faults.noted():
            power = _pair(indoor, guesses["power"]) or [_one_zones_power(table, guesses["power"])]
    elif not options.indoor and len(indoor) > 1:
        power = _pair(indoor, powers)
    roles.indoor = indoor
    roles.power = [[(one, options.cooling or _is_cooling(one)) for one in group] for group in power]
    roles.gains = {heading: zones_of(heading, indoor) or list(range(len(indoor))) for heading in gains}
    roles.setpoints = _setpoints(setpoints if options.setpoint else guesses["setpoint"], indoor, setpoints)
    if indoor and power:
        with faults.noted():
            roles.names = _zone_names(roles)
    return roles


def named_columns(table: Table, names: tuple[str, ...], flag: str) -> list[str]:
    """The columns that a repeatable option names. `none` names none."""
    named = (one for name in names if name.lower() != "none" for one in table.columns(name, flag))
    return list(dict.fromkeys(named))


def zones_of(heading: str, indoor: list[str]) -> list[int]:
    """The zone whose name a heading bears, if there are several and it bears one."""
    labels = list(map(zone_label, indoor))
    return [at for at, label in enumerate(labels) if len(labels) > 1 and label == zone_label(heading)]


def name_unused(table: Table, roles: Roles, timing: list[str]) -> None:
    """Warn of each column that varies, has no role, and is not known to be of no use."""
    used = {*roles.headings, *timing}
    unused = [one for one in table.headings if one not in used and is_numeric(table, one)]
    doubted = [one for one in unused if meaning(one) != "other" and len(set(table.sample(one))) > 1]
    doubted = [one for one in doubted if not re.fullmatch("t|(unix )?time ?(stamp)?", bare(one))]
    if idle := [one for one in unused if one not in doubted]:
        table.notes.append(f"not used: {listed(idle, 8)}")
    no_sun = roles.solar is None and table.options.solar is None
    if no_sun:
        table.notes.append("solar: none, so the model has no solar gain")
    if not doubted:
        return
    advice = "If one of them matters, name it with --indoor, --outdoor, --power, --gain or --setpoint."
    if no_sun:
        suns = [one for one in doubted if meaning(one) == "solar"]
        advice += " No sun is used, so solar gain is left out: " + (
            f"choose among {listed(suns)} with --solar." if suns else "name its column with --solar."
        )
    table.warnings.append(f"These columns are not used: {listed(doubted, 12)}. {advice}")


def _named_power(table: Table, names: str) -> list[list[str]]:
    if "+" not in names or names in table.headings:
        return [[heading] for heading in table.columns(names, "--power")]
    return [table.columns(group, "--power", "+") for group in names.split(",")]


def _guess(table: Table, headings: list[str]) -> Guesses:
    """The headings by their meaning. An empty column counts where no other does, to be named as empty."""
    filled: Guesses = defaultdict(list)
    empty: Guesses = defaultdict(list)
    for heading in headings:
        if is_numeric(table, heading):
            filled[meaning(heading)].append(heading)
        elif meaning(heading) == "outdoor" or not table.sample(heading):
            empty[meaning(heading)].append(heading)
    for needed in ("outdoor", "indoor", "temperature", "power"):
        filled[needed] = filled[needed] or empty[needed]
    return filled


def _only(table: Table, found: list[str], what: str, flag: str) -> str:
    if len(found) == 1:
        return found[0]
    if found:
        raise InputError(f"Several columns could be {what}: {listed(found)}. Choose with {flag}.")
    raise InputError(
        f"No column is plainly {what}. Name it with {flag}; the columns are {listed(table.headings)}."
    )


def _temperature(table: Table, found: list[str], place: str) -> str:
    """The one column for this place, with a warning unless its heading says both place and temperature."""
    heading = _only(table, found, f"the {place} temperature", f"--{place}")
    placed = meaning(heading) == place or not zone_label(heading)
    if not (placed and is_plainly_temperature(heading)):
        table.warnings.append(
            f"{heading!r} is taken as the {place} temperature, since no other column could be. If it is "
            f"not, name the right one with --{place}."
        )
    return heading


def _indoor(table: Table, guesses: Guesses, power: list[str]) -> list[str]:
    every = [heading for heading in table.headings if heading in guesses["indoor"] + guesses["temperature"]]
    for found in (every, guesses["indoor"]):
        if _pair(found, power):
            return found
    # A thermostat's export lists its remote sensors too, but this is the reading that it acts on.
    acted_on = [heading for heading in every if re.search(r"current temp(erature)?$", bare(heading))]
    plain_ones = [heading for heading in guesses["indoor"] if is_plainly_temperature(heading)]
    return [_temperature(table, acted_on or plain_ones or every + guesses["return"], "indoor")]


def _pair(indoor: list[str], power: list[str]) -> list[list[str]]:
    """Each zone's power columns, if there are several zones and the headings name them all."""
    by_label = defaultdict(list)
    for heading in power:
        by_label[zone_label(heading)].append(heading)
    groups = [by_label[zone_label(zone)] for zone in indoor]
    return groups if len(set(map(zone_label, indoor))) == len(indoor) > 1 and all(groups) else []


def _one_zones_power(table: Table, found: list[str]) -> list[str]:
    """A thermostat's stages add up, and so do one heating and one cooling column."""
    staged = all(re.search(r"stage|aux|comp", plain(heading)) for heading in found)
    if found and (staged or sorted(map(side, found)) == ["cooling", "heating"]):
        return found
    return [_only(table, found, "the heating or cooling power", "--power")]


def _is_cooling(heading: str) -> bool:
    return side(heading) == "cooling"


def _setpoints(found: list[str], indoor: list[str], named: list[str]) -> dict[str, list[int]]:
    """A zone takes one setpoint, or one for heating and one for cooling. Of more, none is guessed at."""
    every = list(range(len(indoor)))
    zones = {
        one: zones_of(one, indoor) or (every if len(indoor) == 1 or named or not zone_label(one) else [])
        for one in found
    }
    for zone in every:
        own = [heading for heading in found if zone in zones[heading]]
        if len(own) > 1 and sorted(map(side, own)) != ["cooling", "heating"]:
            sided = [heading for heading in own if side(heading)]
            kept = sided if sorted(map(side, sided)) == ["cooling", "heating"] else []
            if named and not kept:
                raise InputError(
                    f"--setpoint names {listed(own)} for one zone.\n"
                    "Name one, or two whose headings say heating and cooling."
                )
            for heading in set(own) - set(kept):
                zones[heading] = [other for other in zones[heading] if other != zone]
    return {heading: own for heading, own in zones.items() if own}


def _zone_names(roles: Roles) -> list[str]:
    indoor, used = roles.indoor, roles.headings
    if len(indoor) != len(roles.power):
        raise InputError(
            f"There are {len(indoor)} indoor columns and {len(roles.power)} for power. Give --indoor and "
            "--power one for each zone, in the same order; join columns that add up with +."
        )
    if len(set(used)) < len(used):
        raise InputError(f"The column {max(used, key=used.count)!r} is named twice. Each holds one quantity.")
    labels = [zone_label(heading) for heading in indoor]
    return labels if len(set(labels) - {""}) == len(labels) > 1 and not labels[0].isdecimal() else indoor
