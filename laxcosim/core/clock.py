"""The project's one clock. Engines' own clocks shift with leap days and daylight saving."""

from dataclasses import dataclass
from datetime import date, timedelta, timezone
from functools import cached_property

import numpy as np
import pandas as pd

from laxcosim.core.arrays import Bools

DAY_S = 86_400


@dataclass(frozen=True)
class Period:
    """Whole days, from midnight in local standard time."""

    start: date
    days: int

    @property
    def last(self) -> date:
        return self.start + timedelta(days=self.days - 1)

    def overlaps(self, other: "Period") -> bool:
        return self.start <= other.last and other.start <= self.last

    def __str__(self) -> str:
        return f"{self.start} to {self.last}"


@dataclass(frozen=True, eq=False)
class Timeline:
    """The steps of one period, each named by its start.

    `utc_offset_h` is that of local standard time, or None where the building's place is unknown.
    `daylight_saving` marks the steps in which the wall clock is an hour ahead.
    """

    period: Period
    step_s: int
    utc_offset_h: float | None = None
    daylight_saving: Bools | None = None

    @property
    def steps(self) -> int:
        return self.period.days * DAY_S // self.step_s

    @property
    def step_h(self) -> float:
        return self.step_s / 3600

    @cached_property
    def standard(self) -> pd.DatetimeIndex:
        """Local standard time, with no zone attached."""
        return pd.date_range(self.period.start, periods=self.steps, freq=f"{self.step_s}s")

    @cached_property
    def wall(self) -> pd.DatetimeIndex:
        """The building's wall clock, with no zone attached."""
        if self.daylight_saving is None:
            return self.standard
        return self.standard + pd.to_timedelta(self.daylight_saving.astype(np.int64), unit="h")

    @cached_property
    def instants(self) -> pd.DatetimeIndex:
        """Local standard time, with its offset from UTC where that is known."""
        if self.utc_offset_h is None:
            return self.standard
        return self.standard.tz_localize(timezone(timedelta(hours=self.utc_offset_h)))
