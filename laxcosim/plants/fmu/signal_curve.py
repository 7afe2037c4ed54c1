"""Turns a wanted heat into the signal that gives it, from what each zone's signal gave lately."""

from typing import NamedTuple

import numpy as np

from laxcosim.core.arrays import Floats
from laxcosim.plants.fmu.thermostat import SIDES


class SignalCurve(NamedTuple):
    """Straight lines from zero through the latest part load to the latest full load.

    Arrays are 2 × zones: heating, then cooling. Signals are shares of their limits. Zero is unknown.
    """

    part: Floats
    part_kw: Floats
    full_kw: Floats

    def signal(self, heat_kw: Floats) -> Floats:
        """The share of each side's limit that gives this heat. With nothing known, it is all or nothing."""
        wanted_kw, part_kw = np.maximum(SIDES * heat_kw, 0.0), self.part_kw + 1e-12
        full_kw = np.where(self.full_kw > part_kw, self.full_kw, part_kw / np.maximum(self.part, 1e-3))
        beyond = self.part + (1 - self.part) * (wanted_kw - part_kw) / (full_kw - part_kw + 1e-12)
        return np.minimum(np.where(wanted_kw > part_kw, beyond, self.part * wanted_kw / part_kw), 1.0)

    def after(self, signal: Floats, heat_kw: Floats) -> "SignalCurve":
        """The curve once a step at this `signal` has given this heat."""
        given_kw = SIDES * heat_kw
        is_full, runs = signal >= 1, (signal > 0) & (given_kw > 0)
        return SignalCurve(
            np.where(runs & ~is_full, signal, self.part),
            np.where(runs & ~is_full, given_kw, self.part_kw),
            np.where(runs & is_full, given_kw, self.full_kw),
        )
