"""Each zone's heat, or what stands in for it where the FMU exposes none."""

import numpy as np

from laxcosim.core.arrays import Floats
from laxcosim.plants.fmu.job import COOLING_SETPOINT, HEAT, HEATING_SETPOINT, TEMPERATURE, Equipment

# A zone this far inside its setpoints is taken to draw 1/e of what it would at one of them.
_NEAR_K = 0.3


def zone_heat_kw(equipment: Equipment, rows: Floats, effort: Floats, metered_kw: float) -> Floats:
    """The thermal power if exposed, else the power commanded, else a signed share of the metered power."""
    inside_k = rows[TEMPERATURE] - rows[HEATING_SETPOINT], rows[COOLING_SETPOINT] - rows[TEMPERATURE]
    above_k, below_k = np.where(equipment.has_input, inside_k, np.inf)
    nearness = np.exp(-np.clip(np.minimum(above_k, below_k) / _NEAR_K, 0.0, 20.0))
    has_effort = equipment.most_effort.any(axis=0)
    demand = equipment.weights * np.where(has_effort, np.abs(effort) + 1e-9 * nearness, nearness)
    sign = np.where(effort != 0, np.sign(effort), np.where(above_k <= below_k, 1.0, -1.0))
    stand_in_kw = np.where(equipment.effort_is_heat, effort, sign * metered_kw * demand / demand.sum())
    return np.where(equipment.heat_is_measured, rows[HEAT], stand_in_kw)
