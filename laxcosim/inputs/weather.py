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
from laxcosim.inputs.epw import DAY, FIELDS, HOUR, MONTH, YEAR, Location
from laxcosim.inputs.text import decode, read_bytes, read_text
from laxcosim.inputs.weather_gaps import filled, gap_warnings

# Two years of minutes, or a century of hours.
MAX_RECORDS = 1_100_000
# The format's own limit.
_HOTTEST_C = 70


@dataclass(frozen=True, eq=False)
class Weather(Location):
    """An EPW file. One that holds each day once serves any year.

    In a file of several years, a run starts at the record of its own year if `by_year`, as under EnergyPlus's
    Treat Weather as Actual. Otherwise, or if there is none, it starts at the first of its month and day.
    """

    path: Path
    clean_text: str
    header_lines: int
    per_hour: int
    allows_leap_day: bool
    records: Floats
    by_year: bool = True

    @property
    def skips_leap_day(self) -> bool:
        """EnergyPlus does, unless the file holds 29 February and its header allows it."""
        return not (self.allows_leap_day and LEAP_DAY in self._starts)

    def days(self, period: Period) -> list[date]:
        """The dates whose weather the period's days get."""
        if self.skips_leap_day and (period.start.month, period.start.day) == LEAP_DAY:
            remedy = "Start on another day, or use a leap year's weather file."
            if LEAP_DAY in self._starts:
                remedy = (
                    "Its header forbids leap years: on its HOLIDAYS/DAYLIGHT SAVINGS line, change No to Yes."
                )
            raise InputError(
                f"The weather file {self.path} has no 29 February that EnergyPlus would use.\n{remedy}"
            )
        return period.dates(self.skips_leap_day)

    def check(self, period: Period) -> None:
        """Raise `InputError` unless the file has whole records for all of these days."""
        outdoor_c = self.records[self._rows(period), FIELDS["outdoor_c"].position]
        if self._starts_by_year(period) and (day := self._first_absent(period)):
            raise InputError(
                f"The weather file {self.path} holds {self._years}, and lacks {day}, which the run "
                f"({period}) needs.\nChoose other days with --start and --days."
            )
        known_c = outdoor_c[outdoor_c < FIELDS["outdoor_c"].missing]
        if (hottest_c := known_c.max(initial=0.0)) > _HOTTEST_C:
            raise InputError(
                f"The weather file {self.path} has an air temperature of {hottest_c:g} °C in {period}.\n"
                "If its temperatures are in °F, convert them."
            )

    def holds(self, period: Period) -> bool:
        """Whether the file has these very days, in their own year."""
        return self._first_absent(period) is None

    def gaps(self, period: Period) -> list[str]:
        """Warnings about these days: values that are marked as missing, and weather of another year."""
        records = self.records[self._rows(period)]
        warnings = gap_warnings(records, self, self.path.name)
        if self._has_several_years and records[0, YEAR] != period.start.year:
            remedy = "--start with one of those years chooses it."
            if self.holds(period):
                remedy = (
                    "EnergyPlus goes by the year only if the RunPeriod has Yes for Treat Weather as Actual."
                )
            warnings.append(
                f"{self.path.name} holds {self._years}, and the run from {period.start} gets the weather of "
                f"{records[0, YEAR]:.0f}. {remedy}"
            )
        return warnings

    def series(self, column: str, timeline: Timeline) -> Floats:
        """One of `FIELDS` per step: radiation at the step's middle, the rest at its end, as in EnergyPlus."""
        if column not in FIELDS:
            raise InputError(
                f"A weather file has no column {column!r}.{suggest(column, FIELDS)}\n"
                f"Its columns are {', '.join(FIELDS)}."
            )
        field = FIELDS[column]
        values = filled(self.records[self._rows(timeline.period)], column, self)
        if np.isnan(values).any():
            raise InputError(
                f"The weather file {self.path} marks {column} as missing for {timeline.period}.\n"
                "Use another weather file."
            )
        ends = np.arange(1.0, len(values) + 1)
        wanted = np.arange(1, timeline.steps + 1) * timeline.step_h * self.per_hour
        if field.is_mean:
            ends, wanted = ends - 0.5, wanted - timeline.step_h * self.per_hour / 2
        else:
            # Warm-up repeats the first day, so its last record comes before its first.
            ends, values = np.append(0.0, ends), np.append(values[24 * self.per_hour - 1], values)
        if column == "wind_direction_deg":
            return np.interp(wanted, ends, np.unwrap(values, period=360)) % 360
        return np.interp(wanted, ends, values) * field.scale

    @cached_property
    def _dated_starts(self) -> dict[tuple[int, int, int], int]:
        """The first record of each year, month and day."""
        dates = pd.DataFrame(self.records[:, [YEAR, MONTH, DAY]]).fillna({0: 0}).dropna().drop_duplicates()
        return {(int(year), int(month), int(day)): row for row, year, month, day in dates.itertuples()}

    @cached_property
    def _starts(self) -> dict[tuple[int, int], int]:
        """The first record of each month and day."""
        starts: dict[tuple[int, int], int] = {}
        for (_, month, day), row in self._dated_starts.items():
            starts.setdefault((month, day), row)
        return starts

    @cached_property
    def _has_several_years(self) -> bool:
        """Some typical years change their year within a day, so the records are counted."""
        return len(self.records) >= (len(self._starts) + 1) * 24 * self.per_hour and len(
            self._dated_starts
        ) > len(self._starts)

    @property
    def _years(self) -> str:
        years = [year for year, _, _ in self._dated_starts]
        return f"{min(years)} to {max(years)}"

    def _first_absent(self, period: Period) -> date | None:
        return next((day for day in self.days(period) if day.timetuple()[:3] not in self._dated_starts), None)

    def _starts_by_year(self, period: Period) -> bool:
        return self.by_year and self._has_several_years and self.holds(Period(period.start, 1))

    def _rows(self, period: Period) -> Ints:
        per_day = 24 * self.per_hour
        hours = np.arange(per_day) // self.per_hour + 1
        starts: list[int] = []
        following = self._dated_starts[period.start.timetuple()[:3]] if self._starts_by_year(period) else None
        for day in self.days(period):
            start = self._start_of(day, following, period)
            following = start + per_day
            if start < 0:
                raise self._lacks(day, period)
            block = self.records[start : start + per_day]
            outdoor_c = block[:, FIELDS["outdoor_c"].position]
            faulty = (block[:, HOUR] != hours[: len(block)]) | (block[:, DAY] != day.day)
            faulty |= block[:, MONTH] != day.month
            faulty |= (outdoor_c < FIELDS["outdoor_c"].least) | np.isnan(outdoor_c) | np.isnan(block[:, -1])
            if len(block) < per_day or faulty.any():
                raise self._damaged(day, start + int(np.append(faulty, True).argmax()))
            starts.append(start)
        return (np.array(starts)[:, None] + np.arange(per_day)).ravel()

    def _start_of(self, day: date, following: int | None, period: Period) -> int:
        """The engine reads on from the record `following`, past a leap day that the run does not have."""
        key, per_day = (day.month, day.day), 24 * self.per_hour
        if following is not None:
            ahead = [
                tuple(row)
                for row in self.records[following : following + 2 * per_day : per_day, [MONTH, DAY]]
            ]
            if key in ahead[:1] or ahead == [LEAP_DAY, key]:
                return following + per_day * ahead.index(key)
            if ahead and key == LEAP_DAY and self._has_several_years:
                raise InputError(
                    f"The run ({period}) has a 29 February, and its year in {self.path} has none.\n"
                    "Choose other days, or have the RunPeriod treat the weather as actual."
                )
        return self._starts.get(key, -1)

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
    body = lines[header_lines:]
    records = epw.parse_records(body)
    epw.mark_gaps(body, records)
    return Weather(
        **vars(location),
        path=path,
        clean_text="\n".join([*lines[:header_lines], *body, ""]),
        header_lines=header_lines,
        per_hour=per_hour,
        allows_leap_day=allows_leap_day,
        records=records,
    )


def weather_beside(path: Path) -> list[Path]:
    """The EPW files in a file's folder, or just the one that has its name. Hidden copies don't count."""
    found = sorted(file for file in path.parent.glob("[!.]*") if file.suffix.lower() == ".epw")
    return [file for file in found if file.stem.lower() == path.stem.lower()] or found


def read_location(path: Path | str) -> Location:
    """Where a weather file is from, read from its first line alone."""
    head = decode(read_bytes(path, what="weather file", head=2048), name=f"weather file {path}")
    return epw.parse_location(epw.clean_lines(head), Path(path))
