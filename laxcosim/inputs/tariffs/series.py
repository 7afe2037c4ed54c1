"""A series of prices, laid over a run by instant."""

from dataclasses import dataclass
from datetime import date, timedelta, timezone

import numpy as np
import pandas as pd

from laxcosim.core.arrays import Floats
from laxcosim.core.billing import Rates
from laxcosim.core.clock import DAY_S, Period, Timeline
from laxcosim.errors import InputError
from laxcosim.inputs.table.times import spell
from laxcosim.inputs.tariffs.base import Tariff

_EPOCH = date(1970, 1, 1)


@dataclass(frozen=True, eq=False)
class PriceSeries(Tariff):
    """Intervals in time order. Times are seconds since 1970: in UTC if `zoned`, else on a wall clock."""

    name: str
    currency: str
    start_s: Floats
    end_s: Floats
    offset_s: Floats
    price: Floats
    zoned: bool
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()

    @property
    def own_period(self) -> Period:
        first, last = (int(day) for day in (self.start_s + self.offset_s)[[0, -1]] // DAY_S)
        return Period(_EPOCH + timedelta(days=first), last - first + 1)

    def rates(self, timeline: Timeline) -> Rates:
        warnings = [*self.warnings, "The price series sets no demand charge, so none is billed."]
        if not self.zoned:
            begin_s, shift_s = _seconds(timeline.wall), 0.0
        elif timeline.utc_offset_h is not None:
            begin_s, shift_s = _seconds(timeline.standard), 3600 * timeline.utc_offset_h
        else:
            begin_s, shift_s = _seconds(timeline.standard), float(self.offset_s.min())
            warnings.append("The building's time zone is unknown, so it is taken to be that of the prices.")
        edges_s = np.array([begin_s, begin_s + timeline.step_s]) - shift_s
        lacking = np.diff(self._integral(np.ones(len(self.price)), edges_s), axis=0)[0] < timeline.step_s - 1
        if lacking.any():
            raise self._uncovered(
                f"the run ({timeline.period})", begin_s[lacking][0], lacking.sum() * timeline.step_h
            )
        first = np.searchsorted(self.start_s, edges_s[0], side="right") - 1
        mean = np.diff(self._integral(self.price, edges_s), axis=0)[0] / timeline.step_s
        # A step within one interval gets its price exactly, with no rounding from the sums.
        price = np.where(edges_s[1] <= self.end_s[first], self.price[first], mean)
        return Rates(price, timeline.step_s, warnings=warnings)

    def listing(self, period: Period) -> tuple[pd.Series, list[str]]:
        days = (self.start_s + self.offset_s) // DAY_S - (period.start - _EPOCH).days
        inside = (days >= 0) & (days < period.days)
        absent = np.setdiff1d(np.arange(period.days), days[inside])
        if len(absent) and period != self.own_period:
            first_s = ((period.start - _EPOCH).days + absent[0]) * DAY_S
            raise self._uncovered(f"the days asked for ({period})", first_s, 24 * len(absent))
        warnings = list(self.warnings)
        gaps_s = self.start_s[inside][1:] - self.end_s[inside][:-1]
        if gaps_s.any():
            first_s = (self.end_s + self.offset_s)[inside][gaps_s.astype(bool).argmax()]
            warnings.append(f"{gaps_s.sum() / 3600:g} hours have no price, the first from {spell(first_s)}.")
        starts = pd.to_datetime((self.start_s + self.offset_s)[inside].round(), unit="s")
        if self.zoned:
            zones = [timezone(timedelta(seconds=offset_s)) for offset_s in self.offset_s[inside]]
            starts = [
                start.replace(tzinfo=zone) for start, zone in zip(starts.to_pydatetime(), zones, strict=True)
            ]
        return pd.Series(self.price[inside], index=pd.Index(starts, dtype=object)), warnings

    def _integral(self, values: Floats, until_s: Floats) -> Floats:
        """The integral over time up to each moment, to which gaps add nothing."""
        totals = np.append(0.0, np.cumsum(values * (self.end_s - self.start_s)))
        edges_s = np.column_stack([self.start_s, self.end_s]).ravel()
        return np.interp(until_s, edges_s, np.column_stack([totals[:-1], totals[1:]]).ravel())

    def _uncovered(self, what: str, first_s: float, hours: float) -> InputError:
        first, last = self.start_s[0] + self.offset_s[0], self.end_s[-1] + self.offset_s[-1]
        return InputError(
            f"The price series {self.name} doesn't cover {what}: {hours:g} hours have no price, the first "
            f"from {spell(first_s)}. Its prices run from {spell(first)} to {spell(last)} on its own clock.\n"
            "Choose other days with --start YYYY-MM-DD and --days, check --timezone, or add the missing "
            "prices."
        )


def _seconds(times: pd.DatetimeIndex) -> Floats:
    return np.asarray((times - pd.Timestamp(0)).total_seconds(), dtype=float)
