"""Finds the setpoint at which a P or PI thermostat gives a wanted heat.

A site plans as if each setpoint were reached within the step. A proportional thermostat gives next to
nothing for the tenth of a kelvin that this leaves, and behind a slab the air answers hours later. So the
law that calibration fitted is inverted, and each reading corrects it.
"""

import numpy as np

from laxcosim.calibrate.from_model.thermostat_fit import MODULATING
from laxcosim.control.site.zone_models import ZoneModels
from laxcosim.core.arrays import Floats, Ints
from laxcosim.core.rc import SIDES
from laxcosim.plants.base import Reading

# The share of each new error of the law that is believed to persist.
_OFFSET_GAIN = 0.7


class Thermostats:
    """Arrays are 2 × zones: heating, then cooling, whose temperatures are negated."""

    def __init__(self, models: ZoneModels) -> None:
        self._models = models
        # The heat that each gives at its setpoint, and how much further off than by its law it now is.
        self.memory = np.zeros((2, *models.capacity_kw.shape))

    def start(self, reading: Reading) -> None:
        """Take each thermostat to have settled at the heat that it now gives."""
        self.memory[0] = np.maximum(SIDES * reading.heat_kw, 0.0) * (self._models.reset_share > 0)
        self.observe(reading)

    def observe(self, reading: Reading) -> None:
        """Learn from the step just taken."""
        models, (integral_kw, offset_k) = self._models, self.memory
        heat_kw = np.maximum(SIDES * reading.heat_kw, 0.0)
        error_k = SIDES * (np.array((reading.heating_c, reading.cooling_c)) - reading.temperature_c)
        missed_k = error_k - models.droop_k_per_kw * (heat_kw - integral_kw) - offset_k
        # A system that is off shows only that it takes a higher setpoint, and one at its limit a lower.
        share = heat_kw / models.capacity_kw
        is_limited = np.where(missed_k > 0, share > MODULATING[1], share < MODULATING[0])
        offset_k += _OFFSET_GAIN * missed_k * ~is_limited
        offset_k *= 1 - models.reset_share
        integral_kw += models.reset_share * (heat_kw - integral_kw)

    def lead_k(self, side: Ints, heat_kw: Floats) -> Floats:
        """How far each setpoint must lie above the temperature at the step's end, for this heat."""
        integral_kw, offset_k = self.memory[:, side, np.arange(len(side))]
        return self._models.droop_k_per_kw * (heat_kw - integral_kw) + offset_k
