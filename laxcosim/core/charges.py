"""The billing months of a run, and the parts of a tariff that only a month's whole bill can settle."""

from collections.abc import Iterator
from typing import Literal, NamedTuple

import numpy as np

from laxcosim.core.arrays import Bools, Values
from laxcosim.core.clock import Timeline

ExportRule = Literal["net metering", "net billing instantaneous", "net billing hourly", "buy all sell all"]


class Month(NamedTuple):
    """The simulated part of a calendar month."""

    number: int
    steps: Bools
    # The days that are simulated, and their share of the month's.
    days: float
    share: float
    year: int


def months(timeline: Timeline) -> Iterator[Month]:
    """The billing months of a run. They follow its whole days, which are in standard time."""
    each = timeline.standard.to_period("M")
    for month in each.unique():
        steps = np.asarray(each == month)
        days = int(steps.sum()) * timeline.step_h / 24
        yield Month(month.month, steps, days, days / month.days_in_month, month.year)


class Fee(NamedTuple):
    """An amount of money for each day, month or year."""

    amount: float
    per: Literal["day", "month", "year"] = "month"

    def of(self, month: Month) -> float:
        """The part that falls on the month's simulated days."""
        return self.amount * {"day": month.days, "month": month.share, "year": month.share / 12}[self.per]


class Ratchet(NamedTuple):
    """A month's billed demand is at least a share of the highest peak of the `lookback` months before it."""

    # For each calendar month: the share when it is billed, and whether its own peak counts later on.
    shares: tuple[float, ...]
    counted: tuple[bool, ...]
    lookback: int


class OtherCharges(NamedTuple):
    """All of a bill that the figure `cost` leaves out. `core/statement.py` bills it."""

    fixed: Fee = Fee(0.0)
    # A minimum per year applies to each twelve months together, and any other to each month.
    minimums: tuple[Fee, ...] = ()
    ratchet: Ratchet | None = None
    # None where exports earn nothing.
    export_rule: ExportRule | None = None
    # Per kWh, in each step.
    export_price: Values = 0.0
