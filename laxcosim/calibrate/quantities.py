"""What an RC model says of a building in an engineer's terms, and the intervals around that."""

from typing import NamedTuple

import numpy as np

from laxcosim.core.arrays import Floats
from laxcosim.core.rc import AIR, HEATER, MASS, RcModel

# Of confidence.
LEVEL = 0.95
# A value is poorly determined if the top of its interval is more than this many times the bottom.
_WIDEST_RATIO = 1.5
# An interval ends at this factor from its value, which says no less than infinity would.
_WIDEST_FACTOR = 1000.0
# The quantities that may be zero or less, with their lowest value.
LEAST = {"a_per_h": 0.0, "solar_aperture_m2": 0.0, "constant_gain_kw": -np.inf}

# Each key of `rc.json`, with its name and unit for people.
LABELS = {
    "heat_loss_w_per_k": ("Heat loss", "W/K"),
    "r_k_per_kw": ("R, to outdoors", "K/kW"),
    "c_kwh_per_k": ("C, of the air node", "kWh/K"),
    "c_total_kwh_per_k": ("C, of all nodes", "kWh/K"),
    "a_per_h": ("a", "1/h"),
    "b_k_per_kwh": ("b", "K/kWh"),
    "slow_time_constant_h": ("Slowest time constant", "h"),
    "middle_time_constant_h": ("Middle time constant", "h"),
    "fast_time_constant_h": ("Fastest time constant", "h"),
    "solar_aperture_m2": ("Solar aperture", "m²"),
    "constant_gain_kw": ("Constant gain", "kW"),
}


class Interval(NamedTuple):
    """A value with its confidence interval."""

    value: float
    low: float
    high: float

    @property
    def poorly_determined(self) -> bool:
        """Whether the interval spans zero, or more than a factor of 1.5."""
        near, far = sorted((abs(self.low), abs(self.high)))
        return not (self.low * self.high > 0 and far <= _WIDEST_RATIO * near)


def interval(key: str, value: float, spread: float, freedom: float) -> Interval:
    """Student's interval for a quantity with this standard error: in logarithms where it can't be zero."""
    # Loaded here, since a live controller reads rc.json through this module and has little memory.
    from scipy.special import stdtrit

    half = float(stdtrit(freedom, (1 + LEVEL) / 2) * spread)
    value = float(value)
    if key in LEAST:
        return Interval(value, max(value - half, LEAST[key]), value + half)
    factor = float(np.exp(min(half / value, np.log(_WIDEST_FACTOR))))
    return Interval(value, value / factor, value * factor)


def quantities(model: RcModel) -> dict[str, Floats]:
    """For zones that all have the same nodes. Time constants are those with the neighbours left out."""
    b = model.b_k_per_kwh
    dynamics, _ = model.matrices()
    has_mass, has_heater = np.any(model.air_mass_per_h), np.any(model.air_heater_per_h)
    nodes = [node for node, present in enumerate((True, has_mass, has_heater)) if present]
    rates = np.sort(-np.linalg.eigvals(dynamics[..., nodes, :][..., nodes]).real, axis=-1)
    # The same conductance joins two nodes both ways, so their rates are as their capacities inverted.
    capacities = {n: dynamics[..., AIR, n] / np.maximum(dynamics[..., n, AIR], 1e-12) / b for n in nodes[1:]}
    heat_loss = np.maximum(model.heat_loss_kw_per_k, 1e-12)
    found = {
        "heat_loss_w_per_k": 1000 * heat_loss,
        "r_k_per_kw": 1 / heat_loss,
        "c_kwh_per_k": 1 / b,
        "c_total_kwh_per_k": sum(capacities.values(), 1 / b),
        "a_per_h": model.a_per_h,
        "b_k_per_kwh": b,
    }
    speeds = (("slow",), ("slow", "fast"), ("slow", "middle", "fast"))[len(nodes) - 1]
    for speed, rate in zip(speeds, np.moveaxis(rates, -1, 0), strict=True):
        found[f"{speed}_time_constant_h"] = 1 / np.maximum(rate, 1e-9)
    for key, gain in (("solar_aperture_m2", 0), ("constant_gain_kw", -1)):
        kw = model.air_gains[..., gain] / b + model.mass_gains[..., gain] * capacities.get(MASS, 0.0)
        kw += model.heater_gains[..., gain] * capacities.get(HEATER, 0.0)
        if kw.any():
            found[key] = kw
    return found
