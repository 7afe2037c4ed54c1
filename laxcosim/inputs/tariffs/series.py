"""A series of prices as a tariff."""

from datetime import date, timedelta, timezone

import numpy as np
import pandas as pd

from laxcosim.core.billing import Rates
from laxcosim.core.clock import DAY_S, Period, Timeline
from laxcosim.core.notes import Note
from laxcosim.inputs.series import Series
from laxcosim.inputs.table.times import spell
from laxcosim.inputs.tariffs.base import Tariff

_EPOCH = date(1970, 1, 1)


class PriceSeries(Tariff):
    """Prices in whole currency per kWh, with no demand charge."""

    def __init__(self, series: Series, currency: str) -> None:
        self.series, self.currency = series, currency
        self.name, self.notes, self.price = series.name, series.notes, series.values

    @property
    def own_period(self) -> Period:
        first, last = (int(day) for day in (self.series.start_s + self.series.offset_s)[[0, -1]] // DAY_S)
        return Period(_EPOCH + timedelta(days=first), last - first + 1)

    def rates(self, timeline: Timeline) -> Rates:
        warnings = self.series.warnings_on(timeline)
        warnings.append(Note("The price series sets no demand charge, so none is billed."))
        return Rates(self.series.on(timeline), timeline.step_s, warnings=warnings)

    def listing(self, period: Period) -> tuple[pd.Series, list[str]]:
        series = self.series
        local_s = series.start_s + series.offset_s
        days = local_s // DAY_S - (period.start - _EPOCH).days
        inside = (days >= 0) & (days < period.days)
        absent = np.setdiff1d(np.arange(period.days), days[inside])
        if len(absent) and period != self.own_period:
            first_s = ((period.start - _EPOCH).days + absent[0]) * DAY_S
            raise series.uncovered(f"the days asked for ({period})", first_s, 24 * len(absent))
        warnings = list(series.warnings)
        gaps_s = series.start_s[inside][1:] - series.end_s[inside][:-1]
        if gaps_s.any():
            first_s = (series.end_s + series.offset_s)[inside][gaps_s.astype(bool).argmax()]
            warnings.append(f"{gaps_s.sum() / 3600:g} hours have no price, the first from {spell(first_s)}.")
        starts = pd.to_datetime(local_s[inside].round(), unit="s")
        if series.zoned:
            zones = [timezone(timedelta(seconds=offset_s)) for offset_s in series.offset_s[inside]]
            starts = [
                start.replace(tzinfo=zone) for start, zone in zip(starts.to_pydatetime(), zones, strict=True)
            ]
        return pd.Series(self.price[inside], index=pd.Index(starts, dtype=object)), warnings
