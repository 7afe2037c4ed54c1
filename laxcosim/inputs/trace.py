"""Measured traces: zones' temperatures and heat beside the weather, from a table or an EnergyPlus output."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from laxcosim.core.arrays import Bools, Floats
from laxcosim.errors import InputError
from laxcosim.inputs.table.options import TableOptions
from laxcosim.inputs.table.read import frame_table, read_table
from laxcosim.inputs.table.table import Faults, Table, listed
from laxcosim.inputs.table.time_columns import time_columns
from laxcosim.inputs.table.times import Times, read_times, usual_step_s
from laxcosim.inputs.text import read_bytes
from laxcosim.inputs.traces import energyplus
from laxcosim.inputs.traces.columns import Columns, read_columns
from laxcosim.inputs.traces.gaps import bridge, intervals_s, longest_bridge_s, ordered_rows, without_spikes
from laxcosim.inputs.traces.quantities import PowerColumn, power_kw
from laxcosim.inputs.traces.roles import Roles, find_roles

MIN_ROWS = 48
MAX_ZONES = 200
MAX_SQL_BYTES = 4 * 2**30


@dataclass(frozen=True, eq=False)
class Trace:
    """Rows in time order; per-zone arrays are rows × zones. Only `indoor_c` may hold NaN."""

    names: tuple[str, ...]
    time_s: Floats
    indoor_c: Floats
    # Cooling is negative.
    heat_kw: Floats
    outdoor_c: Floats
    solar_kw_m2: Floats
    # As a share of each zone's highest.
    occupancy: Floats
    # The rows that follow a long gap, and the first.
    restarts: Bools
    # Whether a row's heat is that of the interval at whose "start" or "end" it stands, if known.
    marks: str | None = None
    # Local times, unless the source has elapsed time only.
    clock: pd.DatetimeIndex | None = None
    # False where run time stands in for power, at a nominal 1 kW.
    power_known: bool = True
    rows_read: int = 0
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()

    @property
    def step_s(self) -> float:
        return usual_step_s(self.time_s)


def read_trace(source: Path | str | pd.DataFrame, options: TableOptions | None = None) -> Trace:
    table = _open(source, options or TableOptions())
    faults = Faults(table)
    with faults.noted():
        table.select()
    is_output = energyplus.is_output(table)
    if is_output:
        energyplus.keep_run_period(table)
        table.options = replace(table.options, stamps=table.options.stamps or "end")
    timing: list[str] = []
    with faults.noted():
        timing = time_columns(table)
    named = table.options.indoor or table.options.power
    roles = (
        energyplus.output_roles(table, faults)
        if is_output and not named
        else find_roles(table, timing, faults)
    )
    if len(roles.indoor) > MAX_ZONES:
        raise InputError(
            f"The {table.name} has more than the limit of {MAX_ZONES} zones.\nChoose some with --indoor."
        )
    columns = read_columns(table, roles, faults)
    with faults.noted():
        times = read_times(table, filled=np.isfinite(columns.readings()).sum(axis=1) > 0)
    faults.stop_if_any()
    with faults.noted():
        trace = _assemble(table, roles, columns, times)
        trace = _check(trace, roles, faults)
    faults.stop_if_any()
    return trace


def _open(source: Path | str | pd.DataFrame, options: TableOptions) -> Table:
    if isinstance(source, pd.DataFrame):
        return frame_table(source, options, name="DataFrame")
    path = Path(source)
    if read_bytes(path, what="trace", max_bytes=MAX_SQL_BYTES, head=16).startswith(energyplus.SQLITE):
        warnings: list[str] = []
        table = frame_table(energyplus.read_sql(path, warnings), options, name=f"EnergyPlus output {path}")
        return replace(table, warnings=warnings)
    return read_table(path, options, what="trace")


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
    occupancy = np.column_stack([filled(heading) for heading in roles.occupancy])
    occupancy /= np.maximum(np.nanmax(occupancy, axis=0), 1e-9)
    indoor_c = np.column_stack(
        [without_spikes(table, heading, columns.values[heading][rows]) for heading in roles.indoor]
    )
    usable = np.isfinite(heat.sum(axis=1) + outdoor_c + solar + occupancy.sum(axis=1))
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
        occupancy=occupancy[usable],
        restarts=restarts,
        marks=times.marks,
        clock=pd.to_datetime((time_s + times.offset_s[rows])[usable].round(), unit="s")
        if times.dated
        else None,
        power_known=power_known,
        rows_read=len(table.cells),
        notes=tuple(table.notes),
        warnings=tuple(table.warnings),
    )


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
    if varies.all():
        return trace
    idle = [name for name, kept in zip(trace.names, varies, strict=True) if not kept]
    return replace(
        trace,
        names=tuple(name for name in trace.names if name not in idle),
        indoor_c=trace.indoor_c[:, varies],
        heat_kw=trace.heat_kw[:, varies],
        occupancy=trace.occupancy[:, varies],
        warnings=(*trace.warnings, f"Left out {listed(idle)}, whose power never varies."),
    )
