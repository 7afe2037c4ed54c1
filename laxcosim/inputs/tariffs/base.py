"""What every kind of tariff offers."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from laxcosim.core.arrays import Bools
from laxcosim.core.billing import Rates
from laxcosim.core.clock import Period, Timeline


class Tariff(ABC):
    name: str
    # A code such as "EUR", or "" where the file names none.
    currency: str
    # How the file was understood, to be told to the user.
    notes: tuple[str, ...] = ()

    @abstractmethod
    def rates(self, timeline: Timeline) -> Rates:
        """The prices and charges of a run. Raises `InputError` unless they cover it."""

    @property
    def own_period(self) -> Period | None:
        """The days that the file is for, if it says."""
        return None

    def listing(self, period: Period) -> tuple[pd.Series, list[str]]:
        """The price per kWh of each interval of these local days, by its start, and any warnings."""
        timeline = Timeline(period, 3600)
        rates = self.rates(timeline)
        return pd.Series(rates.price, index=timeline.wall), rates.warnings


class Month(NamedTuple):
    number: int
    steps: Bools
    # The days that are simulated, and their share of the month's.
    days: float
    share: float


def months(timeline: Timeline) -> Iterator[Month]:
    """The billing months of a run. They follow its whole days, which are in standard time."""
    each = timeline.standard.to_period("M")
    for month in each.unique():
        steps = np.asarray(each == month)
        days = int(steps.sum()) * timeline.step_h / 24
        yield Month(month.month, steps, days, days / month.days_in_month)
