"""Traces of made-up buildings whose true values are known. The physics here shares no code with the fit."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.linalg import expm


@dataclass(frozen=True)
class House:
    """Capacities in kWh/K and conductances in kW/K. A capacity of zero drops its node."""

    air: float = 4.0
    air_outdoor: float = 0.2
    mass: float = 0.0
    air_mass: float = 0.0
    mass_outdoor: float = 0.0
    heater: float = 0.0
    air_heater: float = 0.0
    aperture_m2: float = 0.0

    def matrices(self) -> tuple[np.ndarray, np.ndarray]:
        """A and B per hour, for the inputs heat, outdoor temperature and sun."""
        capacities = np.array([self.air, self.mass, self.heater])
        links = np.array(
            [[0, self.air_mass, self.air_heater], [self.air_mass, 0, 0], [self.air_heater, 0, 0]]
        )
        outdoors = np.array([self.air_outdoor, self.mass_outdoor, 0])
        flows = links - np.diag(links.sum(axis=1) + outdoors)
        inputs = np.column_stack(
            [[0, 0, 1] if self.heater else [1, 0, 0], outdoors, [self.aperture_m2, 0, 0]]
        )
        nodes = np.flatnonzero(capacities)
        return flows[np.ix_(nodes, nodes)] / capacities[nodes, None], inputs[nodes] / capacities[nodes, None]

    def truth(self) -> dict[str, float]:
        dynamics, inputs = self.matrices()
        return {
            "heat_loss_w_per_k": -1000 / np.linalg.solve(dynamics, inputs)[0, 0],
            "a_per_h": self.air_outdoor / self.air,
            "b_k_per_kwh": 1 / self.air,
            "c_total_kwh_per_k": self.air + self.mass + self.heater,
            "slow_time_constant_h": -1 / np.linalg.eigvals(dynamics).real.max(),
        }


FIRST_ORDER = House()
SECOND_ORDER = House(air=1.5, air_outdoor=0.08, mass=10, air_mass=0.9, mass_outdoor=0.12, aperture_m2=3)
WITH_HEATER = House(air=4, air_outdoor=0.2, heater=0.4, air_heater=0.4)


def generate(
    house: House,
    *,
    seed: int = 0,
    rows: int = 1344,
    step_min: int = 15,
    noise_k: float = 0.05,
    unmeasured_kw: float = 0.0,
    gaps: bool = False,
    thermostat: bool = False,
) -> pd.DataFrame:
    """`noise_k` is that of both thermometers, and `unmeasured_kw` the spread of random gains in each step.

    Heat is switched at random, or by a thermostat with a night setback. With `gaps`, a tenth of the rows
    in which the heat does not switch are missing, as are 3% of the indoor readings and nine whole hours.
    """
    rng = np.random.default_rng(seed)
    hours = np.arange(rows) * step_min / 60
    days = np.arange(hours[-1] / 24 + 2)
    outdoor_c = np.interp(hours / 24, days, rng.normal(4, 3, len(days))) - 4 * np.cos(
        (hours - 3) * np.pi / 12
    )
    sun = (
        np.maximum(-np.cos(hours * np.pi / 12) - 0.2, 0)
        * rng.uniform(0.1, 0.7, len(days))[hours.astype(int) // 24]
    )
    full_kw = 32 * house.truth()["heat_loss_w_per_k"] / 1000
    heat_kw = full_kw * (np.cumsum(rng.random(rows) < step_min / 180) % 2)
    dynamics, inputs = house.matrices()
    nodes = len(dynamics)
    exact = expm(np.block([[dynamics, np.eye(nodes)], [np.zeros((nodes, 2 * nodes))]]) * step_min / 60)
    carry, drive = exact[:nodes, :nodes], exact[:nodes, nodes:]
    free = np.column_stack([outdoor_c, sun]) @ inputs[:, 1:].T
    free[:, 0] += rng.normal(0, unmeasured_kw, rows) / house.air
    state, indoor_c = np.full(nodes, 19.0), np.empty(rows)
    for row in range(rows):
        indoor_c[row] = state[0]
        if thermostat:
            short_k = (21 if 6 <= hours[row] % 24 < 22 else 17) - state[0]
            heat_kw[row] = full_kw * (short_k > 0) if abs(short_k) > 0.4 else heat_kw[row - 1]
        state = carry @ state + drive @ (free[row] + inputs[:, 0] * heat_kw[row])
    frame = pd.DataFrame(
        {
            "time": pd.date_range("2024-01-08", periods=rows, freq=f"{step_min}min"),
            "indoor_c": (indoor_c + rng.normal(0, noise_k, rows)).round(3),
            "outdoor_c": (outdoor_c + rng.normal(0, noise_k, rows)).round(2),
            "power_kw": heat_kw.round(3),
            "solar_w_m2": (1000 * sun).round(),
        }
    )
    if gaps:
        frame.loc[rng.random(rows) < 0.03, "indoor_c"] = np.nan
        lost = (rng.random(rows) < 0.1) & (np.diff(heat_kw, prepend=np.nan) == 0)
        begin_h = rng.uniform(0.1, 0.9) * hours[-1]
        frame = frame[~lost & ~((hours > begin_h) & (hours < begin_h + 9))].reset_index(drop=True)
    return frame
