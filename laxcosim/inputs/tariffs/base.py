"""What every kind of tariff offers."""

from abc import ABC, abstractmethod

import pandas as pd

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
