"""Puts columns that were logged at times of their own on one clock: that of the indoor temperature."""

import re
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from laxcosim.core.arrays import Floats
from laxcosim.errors import InputError
from laxcosim.inputs.table.containers import check_size
from laxcosim.inputs.table.headings import plain
from laxcosim.inputs.table.table import Table
from laxcosim.inputs.table.times import Times, read_times, spell, usual_step_s
from laxcosim.inputs.traces.columns import Columns
from laxcosim.inputs.traces.gaps import interval_means, intervals_s, longest_bridge_s, ordered_rows
from laxcosim.inputs.traces.quantities import PowerColumn, power_kw
from laxcosim.inputs.traces.roles import Roles
from laxcosim.inputs.traces.sources import naming

# A logger with a timer keeps this share of its steps within a tenth of the usual one, outages aside.
_STEADY_SHARE = 0.8
# A log of changes repeats hardly any value: only after a restart.
_MOST_REPEATS = 0.05
# A sensor that reports changes, and is silent for longer than this, is taken to be down.
_LONGEST_SILENCE_S = 6 * 3600.0
# The steps of a clock that has to be made up: those that building loggers most often use.
_MADE_STEPS_S = (300, 600, 900)


@dataclass(frozen=True)
class _Log:
    """One column's readings in time order. NaN marks where its sensor was unavailable."""

    times: Times
    time_s: Floats
    offset_s: Floats
    values: Floats

    @cached_property
    def step_s(self) -> float:
        return usual_step_s(self.time_s)

    @cached_property
    def is_steady(self) -> bool:
        steady = np.abs(np.diff(self.time_s) / self.step_s - 1) < 0.1
        return len(steady) > 1 and bool(steady.mean() >= _STEADY_SHARE)

    @cached_property
    def logs_changes(self) -> bool:
        """Whether a row is written only when the value changes, so that silence means no change."""
        if re.search("last (changed|updated)", plain(self.times.columns[0])):
            return True
        repeats = (np.diff(self.values) == 0).sum()
        return not self.is_steady and bool(repeats <= _MOST_REPEATS * len(self.values))

    @cached_property
    def longest_gap_s(self) -> float:
        """Up to this, a gap between rows is no outage."""
        step_s = (
            self.step_s if self.is_steady else np.quantile(np.diff(self.time_s, prepend=self.time_s[0]), 0.9)
        )
        return max(longest_bridge_s(float(step_s)), _LONGEST_SILENCE_S * self.logs_changes)

    def interpolated(self, at_s: Floats) -> Floats:
        before = np.clip(np.searchsorted(self.time_s, at_s, side="right") - 1, 0, None)
        gaps_s = np.append(np.diff(self.time_s), np.inf)[before]
        inside = (at_s >= self.time_s[0]) & (gaps_s <= self.longest_gap_s)
        # The last reading before a gap stands for the rest of its own step.
        near = np.abs(at_s - self.time_s[before]) < self.step_s * self.is_steady + 1
        held = np.where(near, self.values[before], np.nan)
        between = np.interp(at_s, self.time_s, self.values)
        return np.where(inside & np.isfinite(between), between, held)

    def intervals(self, until_s: float) -> tuple[Floats, Floats]:
        """The time for which each row holds."""
        if self.is_steady and not self.logs_changes:
            lengths_s = intervals_s(self.time_s, self.step_s, self.times.marks)
            start_s = self.time_s - lengths_s * (self.times.marks == "end")
            return start_s, start_s + lengths_s
        lengths_s = np.diff(self.time_s, append=max(until_s, self.time_s[-1] + 1))
        if not self.logs_changes:
            lengths_s = np.where(lengths_s <= self.longest_gap_s, lengths_s, self.step_s)
        return self.time_s, self.time_s + lengths_s


def align(whole: Table, owners: dict[str, Table], roles: Roles, columns: Columns) -> tuple[Columns, Times]:
    """Temperatures and sun are interpolated, power is averaged over each step, and setpoints are held."""
    logs = _read_logs(owners, columns)
    lead = logs[roles.indoor[0]]
    _check_clocks(logs, owners, roles.indoor[0])
    time_s = _clock_s(lead, whole, len(logs))
    step_s = usual_step_s(time_s)
    end_s = time_s + intervals_s(time_s, step_s, None)
    aligned = Columns(len(time_s), power_kinds=dict(columns.power_kinds), relative_sun=columns.relative_sun)
    for heading, log in logs.items():
        how = "interpolated"
        if heading in columns.power_kinds or heading in roles.gains or heading in roles.setpoints:
            start_s, stop_s = log.intervals(end_s[-1])
            values, kind = log.values, columns.power_kinds.get(heading)
            if kind:
                with naming(owners[heading]):
                    marks = log.times.marks if log.is_steady and not log.logs_changes else None
                    values = power_kw(
                        owners[heading], heading, PowerColumn(values, kind), stop_s - start_s, marks
                    )
                rated = kind in ("run time", "share")
                values = values / (whole.options.rated_kw or 1.0) if rated else values
                aligned.power_kinds[heading] = "share" if rated else "power"
            until_s = time_s + 1 if heading in roles.setpoints else end_s
            aligned.values[heading] = interval_means(start_s, stop_s, values, time_s, until_s)
            how = "held until its next change" if log.logs_changes else "averaged over each step"
        else:
            aligned.values[heading] = log.interpolated(time_s)
        if not np.array_equal(log.time_s, time_s):
            whole.notes.append(f"joined: {heading!r}, {len(log.time_s)} rows, {how}")
    offset_s = lead.offset_s[np.searchsorted(lead.time_s, time_s, side="right") - 1]
    return aligned, replace(lead.times, seconds=time_s, offset_s=offset_s, marks=None)


def _read_logs(owners: dict[str, Table], columns: Columns) -> dict[str, _Log]:
    logs: dict[str, _Log] = {}
    for table in dict.fromkeys(owners[heading] for heading in columns.values):
        own = [heading for heading in columns.values if owners[heading] is table]
        readings = np.column_stack([columns.values[heading] for heading in own])
        with naming(table):
            times = read_times(table, filled=np.isfinite(readings).sum(axis=1) > 0)
            # A row with no reading is kept, since it ends the one before it.
            rows = ordered_rows(table, times, np.nan_to_num(readings, nan=np.inf), own)
        for heading in own:
            logs[heading] = _Log(
                times, times.seconds[rows], times.offset_s[rows], columns.values[heading][rows]
            )
    return logs


def _check_clocks(logs: dict[str, _Log], owners: dict[str, Table], indoor: str) -> None:
    lead = logs[indoor]

    def span(log: _Log) -> str:
        first, last = log.time_s[[0, -1]] + log.offset_s[[0, -1]]
        return f"{spell(first)} to {spell(last)}" if log.times.dated else f"{first:g} to {last:g} s"

    for heading, log in logs.items():
        if log.times.dated != lead.times.dated:
            raise InputError(f"Of {indoor!r} and {heading!r}, only one has dates. Give both their dates.")
        if log.times.zoned != lead.times.zoned:
            zoned, local = (heading, indoor) if log.times.zoned else (indoor, heading)
            raise InputError(
                f"The times of {zoned!r} name their zone, and those of {local!r} don't. Give theirs with "
                "--timezone."
            )
        within = (log.time_s >= lead.time_s[0]) & (log.time_s <= lead.time_s[-1])
        if not within.any() and not (log.logs_changes and log.time_s[0] < lead.time_s[0]):
            raise InputError(
                f"{heading!r} of the {owners[heading].name} has no row in the days of {indoor!r}, "
                f"{span(lead)}. Give what was measured on those days; a typical year's weather won't do."
            )


def _clock_s(lead: _Log, whole: Table, columns: int) -> Floats:
    if lead.is_steady and not lead.logs_changes:
        return lead.time_s
    step_s = round(lead.step_s / 60) * 60 if lead.is_steady else 0
    if step_s < _MADE_STEPS_S[0]:
        step_s = min(_MADE_STEPS_S, key=lambda step_s: abs(step_s - lead.step_s))
    rows = int((lead.time_s[-1] - lead.time_s[0]) // step_s) + 1
    check_size(rows, columns, whole.name)
    return lead.time_s[0] + step_s * np.arange(rows)
