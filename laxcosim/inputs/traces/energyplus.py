"""EnergyPlus's own outputs as traces: `eplusout.csv`, and `eplusout.sql` under the same headings."""

import re
import sqlite3
from contextlib import closing
from pathlib import Path

import numpy as np
import pandas as pd

from laxcosim.errors import InputError
from laxcosim.inputs.table.numbers import read_numbers
from laxcosim.inputs.table.table import Faults, Table
from laxcosim.inputs.text import decode
from laxcosim.inputs.traces.roles import Roles, named_columns

SQLITE = b"SQLite format 3"
_HEADING = re.compile(r"(.*):((?:zone|site) [^:\[]*?) *\[.*\] ?\((.*)\)", re.IGNORECASE)
_SPELLING = "{KeyValue}:{Name} [{Units}]({ReportingFrequency})"
_FREQUENCIES = ("timestep", "zone timestep", "hourly", "each call", "hvac system timestep")

_INDOOR = ("Zone Air Temperature", "Zone Mean Air Temperature")
_OUTDOOR = ("Site Outdoor Air Drybulb Temperature", "Zone Outdoor Air Drybulb Temperature")
_HEAT = tuple(
    f"Zone {source} {{}} {measure}"
    for source in (
        *("Air System Sensible", "Ideal Loads Zone Sensible", "Ideal Loads Supply Air Sensible"),
        *("Ideal Loads Zone Total", "Ideal Loads Supply Air Total"),
    )
    for measure in ("Rate", "Energy")
)
_SUN = ("Site Diffuse Solar Radiation Rate per Area", "Site Direct Solar Radiation Rate per Area")
_ALTITUDE = "Site Solar Altitude Angle"
_PEOPLE = "Zone People Occupant Count"
_WANTED = (
    *_INDOOR,
    *_OUTDOOR,
    *_SUN,
    _ALTITUDE,
    _PEOPLE,
    *(h.format(m) for h in _HEAT for m in ("Heating", "Cooling")),
)

_QUERY = """
SELECT t.TimeIndex, t.Month, t.Day, t.Hour, t.Minute, d.ReportDataDictionaryIndex AS variable, d.Value
FROM ReportData d JOIN Time t USING (TimeIndex)
WHERE d.ReportDataDictionaryIndex IN ({}) AND COALESCE(t.WarmupFlag, 0) = 0 AND t.EnvironmentPeriodIndex = (
    SELECT EnvironmentPeriodIndex FROM Time GROUP BY 1 ORDER BY COUNT(*) DESC LIMIT 1)
"""


def read_sql(path: Path, warnings: list[str]) -> pd.DataFrame:
    """The variables that calibration can use, over the output's longest run period."""
    try:
        with closing(sqlite3.connect(f"{path.resolve().as_uri()}?mode=ro&immutable=1", uri=True)) as database:
            # Names are in the model's code page. This keeps their bytes.
            database.text_factory = lambda data: data.decode("latin-1")
            names = pd.read_sql(
                "SELECT * FROM ReportDataDictionary", database, index_col="ReportDataDictionaryIndex"
            )
            names = names[
                names["Name"].isin(_WANTED) & names["ReportingFrequency"].str.lower().isin(_FREQUENCIES[:3])
            ]
            rows = pd.read_sql(_QUERY.format(",".join(str(int(index)) for index in names.index)), database)
    except (sqlite3.Error, pd.errors.DatabaseError, KeyError) as error:
        raise InputError(
            f"{path} is not a whole EnergyPlus output ({str(error).rpartition(': ')[2]}).\n"
            "Run the model again with Output:SQLite."
        ) from None
    if rows.empty:
        raise InputError(
            f"{path} holds no zone temperatures or heat.\n{_add(_INDOOR[0], _OUTDOOR[0], *_heat_names())}"
        )
    # Hourly and per-step values of one moment have separate entries in the table of times.
    rows["minute"] = 60 * rows["Hour"] + rows["Minute"] % 60
    table = rows.pivot_table("Value", ["Month", "Day", "minute"], "variable", aggfunc="last", sort=False)
    headings = "\n".join(_SPELLING.format(**names.loc[index]) for index in table.columns)
    name = f"EnergyPlus output {path}"
    table.columns = decode(headings.encode("latin-1"), name=name, warnings=warnings).split("\n")
    stamps = [f"{month:02}/{day:02} {minute // 60:02}:{minute % 60:02}" for month, day, minute in table.index]
    return table.reset_index(drop=True).assign(**{"Date/Time": stamps})


def is_output(table: Table) -> bool:
    return bool(table.matching("^date time$")) and any(map(_HEADING.fullmatch, table.headings))


def keep_run_period(table: Table) -> None:
    """Drop the design days and the daily and monthly rows, and date the rest, which have no year."""
    heading = table.matching("^date time$")[0]
    parts = (
        table.cells[heading]
        .str.extract(r"^\s*(\d\d)/(\d\d)\s+(\d\d):(\d\d)(?::\d\d)?\s*$")
        .dropna()
        .astype(int)
    )
    if parts.empty:
        return
    month, day = parts[0].to_numpy(), parts[1].to_numpy()
    of_year = np.cumsum([0, 31, 29, 31, 30, 31, 30, 31, 31, 30, 31, 30])[np.clip(month, 1, 12) - 1] + day
    minutes = (60 * parts[2] + parts[3]).to_numpy()
    days_on = np.diff(of_year, prepend=of_year[0])
    follows = np.isin(days_on, (1, -365)) | ((days_on == 2) & (of_year == 61))
    follows |= (days_on == 0) & (np.diff(minutes, prepend=0) >= 0)
    run = np.cumsum(~follows)
    kept = run == np.bincount(run).argmax()
    new_years = np.cumsum(days_on[kept] == -365)
    leap = (of_year[kept] == 60).any()
    year = new_years + (2000 - new_years[of_year[kept] == 60][0] if leap else 2001)
    if dropped := len(table.cells) - kept.sum():
        table.notes.append(
            f"rows: {dropped} of design days, other run periods or longer intervals are left out"
        )
    cells = table.cells.loc[parts.index[kept]]
    table.cells = cells.assign(
        **{heading: [f"{y}/{text.strip()}" for y, text in zip(year, cells[heading], strict=True)]}
    )


def output_roles(table: Table, faults: Faults) -> Roles:
    variables = _variables(table)
    roles = Roles(
        outdoor=next((h for name in _OUTDOOR for h in variables.get(name.lower(), {}).values()), None)
    )
    each = (heading for name in _INDOOR for heading in variables.get(name.lower(), {}).items())
    indoor: dict[str, str] = {}
    for zone, heading in sorted(each, key=lambda found: found[1].lower().endswith("(hourly)")):
        indoor.setdefault(zone, heading)
    people = variables.get(_PEOPLE.lower(), {})
    powers = _zones_power(list(indoor), variables)
    for zone, heading in indoor.items():
        if power := powers.get(zone):
            roles.names.append(zone)
            roles.indoor.append(heading)
            roles.power.append(power)
            roles.gains |= {people[zone]: [len(roles.names) - 1]} if zone in people else {}
    with faults.noted():
        for heading in named_columns(table, table.options.gain, "--gain"):
            own = [at for at, zone in enumerate(roles.names) if heading.startswith(f"{zone}:")]
            roles.gains[heading] = own or list(range(len(roles.names)))
    missing = [] if indoor else [_INDOOR[0]]
    missing += [] if roles.outdoor else [_OUTDOOR[0]]
    missing += [] if roles.power else _heat_names()
    if missing:
        faults.add(f"It lacks variables that calibration needs. {_add(*missing)}")
    if (table.options.solar or "").lower() != "none":
        roles.solar = _add_solar(table, variables)
    return roles


def _heat_names() -> list[str]:
    return [_HEAT[0].format(mode) for mode in ("Heating", "Cooling")]


def _add(*names: str) -> str:
    return "Add to the model, and run it again: " + " ".join(
        f"Output:Variable,*,{name},Timestep;" for name in names
    )


def _variables(table: Table) -> dict[str, dict[str, str]]:
    """Headings by variable and key, at the zone's time step where there is a choice."""
    found: dict[str, dict[str, dict[str, str]]] = {frequency: {} for frequency in _FREQUENCIES}
    wanted = {name.lower() for name in _WANTED}
    for heading in table.headings:
        if (
            (match := _HEADING.fullmatch(heading))
            and match[3].lower() in found
            and match[2].lower() in wanted
        ):
            found[match[3].lower()].setdefault(match[2].lower(), {})[match[1]] = heading
    merged: dict[str, dict[str, str]] = {}
    for variables in found.values():
        merged = variables | merged
    return merged


def _zones_power(zones: list[str], variables: dict[str, dict[str, str]]) -> dict[str, list[tuple[str, bool]]]:
    """Each zone's headings of heat, and whether each is cooling, by the first measure that it has."""
    longest_first = {zone.upper(): zone for zone in sorted(zones, key=len, reverse=True)}

    def owner(key: str) -> str:
        """An ideal loads system is named after its zone, and a lone one needs no name."""
        return next((zone for name, zone in longest_first.items() if name in key or len(zones) == 1), "")

    powers: dict[str, list[tuple[str, bool]]] = {}
    for template in _HEAT:
        found: dict[str, list[tuple[str, bool]]] = {}
        for mode in ("Heating", "Cooling"):
            for key, heading in variables.get(template.format(mode).lower(), {}).items():
                found.setdefault(owner(key.upper()), []).append((heading, mode == "Cooling"))
        powers = found | powers
    return powers


def _add_solar(table: Table, variables: dict[str, dict[str, str]]) -> str | None:
    """Add a column of global horizontal irradiance, which EnergyPlus reports only in parts."""
    diffuse, direct, altitude = (
        read_numbers(table, next(iter(variables[name.lower()].values())))
        if name.lower() in variables
        else None
        for name in (*_SUN, _ALTITUDE)
    )
    if diffuse is None or direct is None:
        table.warnings.append(
            f"The output has no sunshine, so solar gain is left out. {_add(*_SUN, _ALTITUDE)}"
        )
        return None
    if altitude is None:
        table.warnings.append(
            f"The sun's height is unknown, so it is taken as 30° all day. {_add(_ALTITUDE)}"
        )
    heading = "Diffuse and direct sun on the horizontal [W/m2]"
    height = 0.5 if altitude is None else np.maximum(np.sin(np.radians(altitude)), 0)
    table.cells = table.cells.assign(**{heading: diffuse + direct * height})
    return heading
