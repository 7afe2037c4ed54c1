"""The PI thermostat of zones whose FMU takes only a power or a signal."""

from typing import NamedTuple

import numpy as np

from laxcosim.core.arrays import Floats

SIDES = np.array([[1.0], [-1.0]])


class Thermostat(NamedTuple):
    """One loop heats to the lower setpoint and one cools to the upper. Arrays are 2 × zones, in that order.

    The integral follows the effort that was really applied, closing `reset_share` (step ÷ integral time) of
    the gap each step. Within the limits that is a plain PI law; at them, it can't wind up.
    """

    gain_per_k: Floats
    reset_share: Floats
    most_effort: Floats
    first_integral: Floats

    def effort(
        self, temperature_c: Floats, setpoints_c: Floats, integral: Floats, imposed: Floats | None = None
    ) -> Floats:
        """Heating less cooling, within the limits. An `imposed` effort replaces the thermostat's own."""
        if imposed is None:
            wanted = self.gain_per_k * SIDES * (setpoints_c - temperature_c) + integral
        else:
            wanted = SIDES * imposed
        effort = np.minimum(np.maximum(wanted, 0.0), self.most_effort)
        return effort[0] - effort[1]

    def follow(self, integral: Floats, effort: Floats) -> Floats:
        """The integral after a step with this effort."""
        return integral + self.reset_share * (np.maximum(SIDES * effort, 0.0) - integral)
