"""Measured traces: zones' temperatures and heat beside the weather, from tables or an EnergyPlus output."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from laxcosim.core.arrays import Bools, Floats
from laxcosim.errors import InputError
from laxcosim.inputs.table.options import TableOptions
from laxcosim.inputs.table.table import Faults, Table, listed
from laxcosim.inputs.table.time_columns import time_columns
from laxcosim.inputs.table.times import Times, read_times, usual_step_s
from laxcosim.inputs.traces import energyplus
from laxcosim.inputs.traces.align import align
from laxcosim.inputs.traces.columns import Columns, read_columns
from laxcosim.inputs.traces.gaps import bridge, intervals_s, longest_bridge_s, ordered_rows, without_spikes
from laxcosim.inputs.traces.long import split_long
from laxcosim.inputs.traces.meanings import meaning, side
from laxcosim.inputs.traces.quantities import PowerColumn, power_kw
from laxcosim.inputs.traces.roles import Roles, find_roles, name_unused
from laxcosim.inputs.traces.sources import Source, open_files, open_source, overview

MIN_ROWS = 48
MAX_ZONES = 200
# Heating that runs while outdoors is this much warmer than indoors points to a wrong unit or column.
_WARMER_OUTDOORS_K = 5.0


class Gain(NamedTuple):
    """A measured internal gain, such as plug load or a count of people."""

    name: str
    values: Floats
    # False where its unit is not one of power.
    in_kw: bool
    zones: tuple[int, ...]


@dataclass(frozen=True, eq=False)
class Trace:
    """Rows in time order; per-zone arrays are rows × zones. Only `indoor_c` and setpoints may hold NaN."""

    names: tuple[str, ...]
    time_s: Floats
    indoor_c: Floats
    # Cooling is negative.
    heat_kw: Floats
    outdoor_c: Floats
    solar_kw_m2: Floats
    # The rows that follow a long gap, and the first.
    restarts: Bools
    # Whether a row's heat is that of the interval at whose "start" or "end" it stands, if known.
    marks: str | None = None
    # Local times, unless the source has elapsed time only.
    clock: pd.DatetimeIndex | None = None
    # False where run time stands in for power, at a nominal 1 kW.
    power_known: bool = True
    # True where the sun's column is no irradiance, and was scaled to look like one.
    relative_sun: bool = False
    solar_name: str | None = None
    gains: tuple[Gain, ...] = ()
    # The thermostats' own, where they were logged: heating and cooling × rows × zones.
    setpoints_c: Floats | None = None
    # Of each row's local time from UTC, where that is known.
    offset_s: Floats | None = None
    rows_read: int = 0
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()

    @property
    def step_s(self) -> float:
        """The usual time from one row to the next."""
        return usual_step_s(self.time_s)


def read_trace(
    source: Source | Sequence[Source], options: TableOptions | None = None, *, weather: Path | None = None
) -> Trace:
    """The trace in a file or a DataFrame, or in several that are joined by time.

    `weather` is a table or an EPW file that is joined too, if the others have no outdoor temperature.
    """
    options = options or TableOptions()
    sources = [source] if isinstance(source, str | Path | pd.DataFrame) else list(source)
    table, owners, faults = _open(sources, options)
    if weather and _has_weather(table):
        table.warnings.append("A trace brings its own weather, so --weather had no effect.")
    elif weather:
        table, owners, faults = _open([*sources, weather], options)
    timing: list[str] = []
    if not owners:
        with faults.noted():
            timing = time_columns(table)
    if not owners and energyplus.is_output(table) and not (options.indoor or options.power):
        roles = energyplus.output_roles(table, faults)
    else:
        roles = find_roles(table, timing, faults)
    if len(roles.indoor) > MAX_ZONES:
        raise InputError(
            f"The {table.name} has more than the limit of {MAX_ZONES} zones.\nChoose some with --indoor."
        )
    columns = read_columns(lambda heading: owners.get(heading, table), len(table.cells), roles, faults)
    if not energyplus.is_output(table):
        name_unused(table, roles, timing)
    if owners:
        faults.stop_if_any()
    with faults.noted():
        if owners:
            columns, times = align(table, owners, roles, columns)
            table.cells, table.parts = pd.DataFrame(index=pd.RangeIndex(1, columns.rows + 1)), {}
        else:
            times = read_times(table, filled=np.isfinite(columns.readings()).sum(axis=1) > 0)
    faults.stop_if_any()
    with faults.noted():
        trace = _assemble(table, roles, columns, times)
        trace = _check(trace, roles, faults)
    faults.stop_if_any()
    return trace


def _open(sources: list[Source], options: TableOptions) -> tuple[Table, dict[str, Table], Faults]:
    """The table in which to look for roles, and where columns have times of their own, the table of each."""
    if len(sources) == 1:
        table = open_source(sources[0], options)
        faults, points = Faults(table), []
        with faults.noted():
            table.select()
        if energyplus.is_output(table):
            energyplus.keep_run_period(table)
            table.options = replace(table.options, stamps=table.options.stamps or "end")
        else:
            with faults.noted():
                points = split_long(table, time_columns(table))
        return table, overview(points, table) if points else {}, faults
    names = [Path(one).name if isinstance(one, str | Path) else "a DataFrame" for one in sources]
    table = Table(f"trace in {listed(names, 4)}", pd.DataFrame(), options)
    tables = open_files(sources, options, table)
    if len(tables) == 1:
        return tables[0], {}, Faults(tables[0])
    return table, overview(tables, table), Faults(table)


def _has_weather(table: Table) -> bool:
    named = table.options.outdoor
    return table.has(named) if named else "outdoor" in map(meaning, table.headings)


def _assemble(table: Table, roles: Roles, columns: Columns, times: Times) -> Trace:
    rows = ordered_rows(table, times, columns.readings(), list(columns.values))
    _check_rows(len(rows))
    time_s = times.seconds[rows]
    step_s = usual_step_s(time_s)
    longest_s, interval_s = longest_bridge_s(step_s), intervals_s(time_s, step_s, times.marks)

    def filled(heading: str | None, values: Floats | None = None) -> Floats:
        if heading is None:
            return np.zeros(len(rows))
        values, made_up = bridge(
            time_s, columns.values[heading][rows] if values is None else values, longest_s
        )
        if made_up.any():
            table.warnings.append(
                f"Filled {made_up.sum()} empty cells of {heading!r} from the rows around them."
            )
        return values

    def heat_kw(heading: str, cooling: bool) -> Floats:
        column = PowerColumn(columns.values[heading][rows], columns.power_kinds[heading])
        values = filled(heading, power_kw(table, heading, column, interval_s, times.marks))
        return -np.abs(values) if cooling else values

    heat = np.column_stack([sum(heat_kw(*term) for term in terms) for terms in roles.power])
    outdoor_c, solar = filled(roles.outdoor), filled(roles.solar)
    gains = {one: heat_kw(one, False) if one in columns.power_kinds else filled(one) for one in roles.gains}
    indoor_c = np.column_stack(
        [without_spikes(table, heading, columns.values[heading][rows]) for heading in roles.indoor]
    )
    usable = np.isfinite(heat.sum(axis=1) + outdoor_c + solar + sum(gains.values()))
    if not usable.all():
        table.warnings.append(f"Dropped {(~usable).sum()} rows in long gaps of the power or the weather.")
    started = _after_first_reading(time_s, indoor_c, usable, longest_s)
    if early := (usable & ~started).sum():
        table.warnings.append(f"Dropped {early} rows that no indoor reading precedes.")
    usable = started
    _check_rows(int((usable & np.isfinite(indoor_c).all(axis=1)).sum()))
    restarts = np.diff(time_s[usable], prepend=-np.inf) > longest_s
    _count_gaps(table, time_s[usable], indoor_c[usable], restarts, step_s)
    power_known = bool(table.options.rated_kw) or set(columns.power_kinds.values()) <= {"power", "energy"}
    if not power_known:
        table.warnings.append(
            "The trace gives run time, not power, so the equipment is taken to deliver 1 kW. Predictions and "
            "time constants hold, but b, R, C and heat loss are only relative. Give its output with "
            "--rated-kw."
        )
    return Trace(
        names=tuple(roles.names),
        time_s=time_s[usable] - time_s[0],
        indoor_c=indoor_c[usable],
        heat_kw=heat[usable],
        outdoor_c=outdoor_c[usable],
        solar_kw_m2=solar[usable],
        restarts=restarts,
        marks=times.marks,
        clock=pd.to_datetime((time_s + times.offset_s[rows])[usable].round(), unit="s")
        if times.dated
        else None,
        power_known=power_known,
        relative_sun=columns.relative_sun,
        solar_name=roles.solar,
        gains=tuple(
            Gain(heading, values[usable], heading in columns.power_kinds, tuple(roles.gains[heading]))
            for heading, values in gains.items()
        ),
        setpoints_c=_setpoints_c(
            roles, {one: columns.values[one][rows][usable] for one in roles.setpoints}, heat[usable]
        ),
        offset_s=times.offset_s[rows][usable] if times.zoned else None,
        rows_read=len(table.cells),
        notes=tuple(dict.fromkeys(table.notes)),
        warnings=tuple(dict.fromkeys(table.warnings)),
    )


def _setpoints_c(roles: Roles, logged_c: dict[str, Floats], heat_kw: Floats) -> Floats | None:
    """A setpoint whose heading names no side is that of the side that ran last."""
    setpoints_c = np.full((2, *heat_kw.shape), np.nan)
    for heading, zones in roles.setpoints.items():
        for zone in zones:
            cools = pd.Series(np.sign(heat_kw[:, zone])).replace(0, np.nan).ffill().bfill().to_numpy() < 0
            cools = np.full(len(cools), side(heading) == "cooling") if side(heading) else cools
            setpoints_c[cools.astype(int), np.arange(len(cools)), zone] = logged_c[heading]
    return setpoints_c if np.isfinite(setpoints_c).any() else None


def _after_first_reading(time_s: Floats, indoor_c: Floats, usable: Bools, longest_s: float) -> Bools:
    """A stretch can start only where every zone has a reading."""
    stretch = np.cumsum(np.diff(time_s[usable], prepend=-np.inf) > longest_s)
    started = np.zeros(len(time_s), dtype=bool)
    started[usable] = pd.Series(np.isfinite(indoor_c[usable]).all(axis=1)).groupby(stretch).cummax()
    return started


def _count_gaps(table: Table, time_s: Floats, indoor_c: Floats, restarts: Bools, step_s: float) -> None:
    gaps_s = np.diff(time_s, prepend=time_s[0])
    if unread := np.isnan(indoor_c).sum():
        table.warnings.append(f"{unread} indoor readings are missing. The model runs on through them.")
    if short := ((gaps_s > 1.75 * step_s) & ~restarts).sum():
        table.warnings.append(f"{short} short gaps between rows are bridged.")
    if long := restarts[1:].sum():
        hours = gaps_s[restarts].sum() / 3600
        table.warnings.append(f"The model restarts after {long} long gaps, of {hours:.3g} hours in all.")
    table.notes.append(
        f"rows: {len(time_s)} of {len(table.cells)} used, usually {step_s / 60:g} minutes apart"
    )


def _check_rows(count: int) -> None:
    if count < MIN_ROWS:
        raise InputError(
            f"It has too few rows: {count} are usable, and a fit needs {MIN_ROWS}. Log for longer."
        )


def _check(trace: Trace, roles: Roles, faults: Faults) -> Trace:
    """Refuse what can't be fitted. Zones with no varying heat are left out if others have some."""
    varies = np.ptp(trace.heat_kw, axis=0) > 1e-6 * np.abs(trace.heat_kw).max() + 1e-9
    if not varies.any():
        headings = listed(heading for terms in roles.power for heading, _ in terms)
        faults.add(
            f"The power in {headings} never varies, so its effect can't be told from other gains. "
            "Use days on which the equipment switches, or name another column with --power."
        )
    for heading, indoor_c, kept in zip(roles.indoor, trace.indoor_c.T, varies, strict=True):
        if kept and np.nanmax(indoor_c) == np.nanmin(indoor_c):
            faults.add(f"The temperature in {heading!r} never varies. Check the sensor, or --indoor.")
    heating_kw = np.maximum(trace.heat_kw, 0)
    warmer_k = np.nansum(heating_kw * (trace.outdoor_c[:, None] - trace.indoor_c)) / (heating_kw.sum() or 1)
    if warmer_k > _WARMER_OUTDOORS_K and all(side(one) for terms in roles.power for one, _ in terms):
        faults.add(
            f"While the heating runs, {roles.outdoor!r} is on average {warmer_k:.0f} K warmer than indoors. "
            "Put its unit in its heading, check --indoor and --outdoor, or give --cooling."
        )
    if varies.all():
        return trace
    idle = [name for name, kept in zip(trace.names, varies, strict=True) if not kept]
    return replace(
        trace,
        names=tuple(name for name in trace.names if name not in idle),
        indoor_c=trace.indoor_c[:, varies],
        heat_kw=trace.heat_kw[:, varies],
        gains=tuple(
            gain._replace(zones=tuple(int(varies[:zone].sum()) for zone in gain.zones if varies[zone]))
            for gain in trace.gains
        ),
        setpoints_c=None if trace.setpoints_c is None else trace.setpoints_c[..., varies],
        warnings=(*trace.warnings, f"Left out {listed(idle)}, whose power never varies."),
    )
