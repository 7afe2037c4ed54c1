"""Weather files, laid over a run's days the way EnergyPlus does it."""

import calendar
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from pathlib import Path

import numpy as np
import pandas as pd

from laxcosim.core.arrays import Floats, Ints
from laxcosim.core.clock import LEAP_DAY, Period, Timeline
from laxcosim.errors import InputError, suggest
from laxcosim.inputs import epw
from laxcosim.inputs.epw import DAY, FIELDS, HOUR, MONTH, Location
from laxcosim.inputs.text import decode, read_bytes, read_text

# Two years of minutes, or a century of hours.
MAX_RECORDS = 1_100_000
# The format's own limit.
_HOTTEST_C = 70


@dataclass(frozen=True, eq=False)
class Weather(Location):
    """An EPW file. Its records' years are ignored, so a typical year serves any year."""

    path: Path
    clean_text: str
    header_lines: int
    per_hour: int
    allows_leap_day: bool
    records: Floats

    @property
    def skips_leap_day(self) -> bool:
        """EnergyPlus does, unless the file holds 29 February and its header allows it."""
        return not (self.allows_leap_day and LEAP_DAY in self._starts)

    def days(self, period: Period) -> list[date]:
        """The dates whose weather the period's days get."""
        if self.skips_leap_day and (period.start.month, period.start.day) == LEAP_DAY:
            raise InputError(
                f"The weather file {self.path} has no 29 February that EnergyPlus would use.\n"
                "Start on another day, or use a leap year's weather file."
            )
        return period.dates(self.skips_leap_day)

    def check(self, period: Period) -> None:
        """Raise `InputError` unless the file has whole records for all of these days."""
        outdoor_c = self._outdoor_c(period)
        known_c = outdoor_c[outdoor_c < FIELDS["outdoor_c"].missing]
        if (hottest_c := known_c.max(initial=0.0)) > _HOTTEST_C:
            raise InputError(
                f"The weather file {self.path} has an air temperature of {hottest_c:g} °C in {period}.\n"
                "If its temperatures are in °F, convert them."
            )

    def gaps(self, period: Period) -> list[str]:
        """A warning, if any air temperature of these days is marked as missing."""
        count = np.count_nonzero(self._outdoor_c(period) >= FIELDS["outdoor_c"].missing)
        told = (
            f"{self.path.name} lacks the air temperature in {count} records of the run. They are filled in."
        )
        return [told] if count else []

    def series(self, column: str, timeline: Timeline) -> Floats:
        """One of `FIELDS` per step: radiation at the step's middle, the rest at its end, as in EnergyPlus."""
        if column not in FIELDS:
            raise InputError(
                f"A weather file has no column {column!r}.{suggest(column, FIELDS)}\n"
                f"Its columns are {', '.join(FIELDS)}."
            )
        field = FIELDS[column]
        values = self.records[self._rows(timeline.period), field.position]
        ends = np.arange(1.0, len(values) + 1)
        wanted = np.arange(1, timeline.steps + 1) * timeline.step_h * self.per_hour
        if field.is_mean:
            ends, wanted = ends - 0.5, wanted - timeline.step_h * self.per_hour / 2
        else:
            # Warm-up repeats the first day, so its last record comes before its first.
            ends, values = np.append(0.0, ends), np.append(values[24 * self.per_hour - 1], values)
        known = (values >= field.least) & (values < field.missing)
        if not known.any():
            raise InputError(
                f"The weather file {self.path} marks {column} as missing for {timeline.period}.\n"
                "Use another weather file."
            )
        if column == "wind_direction_deg":
            return np.interp(wanted, ends[known], np.unwrap(values[known], period=360)) % 360
        return np.interp(wanted, ends[known], values[known]) * field.scale

    @cached_property
    def _starts(self) -> dict[tuple[int, int], int]:
        """The first record of each month and day."""
        dates = pd.DataFrame(self.records[:, [MONTH, DAY]]).dropna().drop_duplicates()
        return {(int(month), int(day)): row for row, month, day in dates.itertuples()}

    def _outdoor_c(self, period: Period) -> Floats:
        return self.records[self._rows(period), FIELDS["outdoor_c"].position]

    def _rows(self, period: Period) -> Ints:
        per_day = 24 * self.per_hour
        hours = np.arange(per_day) // self.per_hour + 1
        starts: list[int] = []
        for day in self.days(period):
            key = (day.month, day.day)
            # A file of several years is read on, not from its top.
            start = starts[-1] + per_day if starts else len(self.records)
            if start >= len(self.records) or tuple(self.records[start, [MONTH, DAY]]) != key:
                start = self._starts.get(key, -1)
            if start < 0:
                raise self._lacks(day, period)
            block = self.records[start : start + per_day]
            outdoor_c = block[:, FIELDS["outdoor_c"].position]
            faulty = (block[:, HOUR] != hours[: len(block)]) | (block[:, DAY] != day.day)
            faulty |= (outdoor_c < FIELDS["outdoor_c"].least) | np.isnan(outdoor_c) | np.isnan(block[:, -1])
            if len(block) < per_day or faulty.any():
                raise self._damaged(day, start + int(np.append(faulty, True).argmax()))
            starts.append(start)
        return (np.array(starts)[:, None] + np.arange(per_day)).ravel()

    def _lacks(self, day: date, period: Period) -> InputError:
        dates = [f"{d} {calendar.month_name[m]}" for m, d in self._starts if 1 <= m <= 12]
        held = f"its records run from {dates[0]} to {dates[-1]}" if dates else "it has no readable records"
        return InputError(
            f"The weather file {self.path} lacks {day.day} {day:%B}, which the run ({period}) needs: "
            f"{held}.\n"
            "Choose other days with --start and --days, or download the file again if it is cut off."
        )

    def _damaged(self, day: date, row: int) -> InputError:
        fault = (
            "is cut off"
            if row >= len(self.records) - 1
            else f"has a missing, misplaced or damaged record at line {self.header_lines + row + 1},"
        )
        return InputError(
            f"The weather file {self.path} {fault} on {day.day} {day:%B}.\n"
            "Download it again, or choose other days."
        )


def read_weather(path: Path | str) -> Weather:
    path = Path(path)
    text = read_text(path, what="weather file")
    if text.count("\n") > MAX_RECORDS:
        raise InputError(
            f"The weather file {path} has more than the limit of {MAX_RECORDS:,} records.\n"
            "Keep only the years that are needed."
        )
    lines = epw.clean_lines(text)
    location = epw.parse_location(lines, path)
    header_lines, per_hour, allows_leap_day = epw.parse_header(lines, path)
    return Weather(
        **vars(location),
        path=path,
        clean_text="\n".join([*lines, ""]),
        header_lines=header_lines,
        per_hour=per_hour,
        allows_leap_day=allows_leap_day,
        records=epw.parse_records(lines[header_lines:]),
    )


def weather_beside(path: Path) -> list[Path]:
    """The EPW files in a file's folder, or just the one that has its name. Hidden copies don't count."""
    found = sorted(file for file in path.parent.glob("[!.]*") if file.suffix.lower() == ".epw")
    return [file for file in found if file.stem.lower() == path.stem.lower()] or found


def read_location(path: Path | str) -> Location:
    """Where a weather file is from, read from its first line alone."""
    head = decode(read_bytes(path, what="weather file", head=2048), name=f"weather file {path}")
    return epw.parse_location(epw.clean_lines(head), Path(path))
