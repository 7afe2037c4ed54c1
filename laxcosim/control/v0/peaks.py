"""The peak so far under each of a tariff's demand charges."""

from copy import copy
from typing import Self

import numpy as np

from laxcosim.control.prices import GridSignals
from laxcosim.core.arrays import Values


class Peaks:
    """Indices count decision intervals."""

    def __init__(self, grid: GridSignals) -> None:
        charges = [charge for charge in grid.rates.demand if charge.per_kw > 0]
        # Intervals × charges: what a kW of peak costs.
        self._rates = np.zeros((len(grid.caps_by_interval()), len(charges)))
        for column, charge in enumerate(charges):
            self._rates[:, column] = charge.per_kw * (grid.by_interval(charge.steps.astype(float)) >= 0.5)
        self._applies = self._rates > 0
        self.rate = self._rates.sum(axis=1)
        self._peaks_kw = np.zeros(len(charges))

    def fresh(self) -> Self:
        other = copy(self)
        other._peaks_kw = np.zeros_like(self._peaks_kw)
        return other

    def add(self, index: int, metered_kw: Values) -> float:
        """Take an interval's mean power, and return what it adds to the bill."""
        rise_kw = np.maximum(metered_kw - self._peaks_kw, 0.0) * self._applies[index]
        self._peaks_kw += rise_kw
        return float(self._rates[index] @ rise_kw)

    def paid_kw(self, coming: slice) -> float:
        """The power that is already paid for, under all charges of the first charged interval to come."""
        applying = self._applies[coming.start + int((self.rate[coming] > 0).argmax())]
        return min(self._peaks_kw[applying].tolist(), default=0.0)
