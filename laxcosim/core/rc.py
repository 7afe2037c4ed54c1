"""Resistor-capacitor models of zones, and their exact steps.

The paper's zone (its equation 2) is one air node: dx/dt = a (x_out - x) + b u. `RcModel` adds what
real zones need: a slow mass node, a heater node, free gains, and the coupling of equation 1.
"""

from dataclasses import dataclass, field

import numpy as np

from laxcosim.core.arrays import Floats, Values
from laxcosim.core.exponential import discretize

AIR, MASS, HEATER = range(3)
# Inputs, in order: heat in kW (negative cools), outdoor temperature in °C, global horizontal
# irradiance in kW/m², occupancy (1 at its usual height), and the constant 1.
HEAT, OUTDOOR, SOLAR, OCCUPANCY, CONSTANT = range(5)
GAINS = ("solar", "occupancy", "constant")
GROUND_C = 20.0
# Heating, then cooling. Times these signs, cooling reads as heating, so one formula serves both.
SIDES = np.array([[1.0], [-1.0]])
# How long an error of the air takes to be laid on the mass. On the reference offices, 4 and 12 hours raise
# the error a day ahead by 4 and 9%.
_TRUST_H = 1.5


def step(x_c: Values, u_kw: Values, outdoor_c: Values, a: Values, b: Values, step_h: float) -> Floats:
    """Temperature of single zones after one step of constant power: the paper's transition, exactly."""
    settled_c = outdoor_c + b * u_kw / a
    return settled_c + (x_c - settled_c) * np.exp(-a * step_h)


def coupling_dynamics(coupling_per_h: Floats) -> Floats:
    """What neighbours add to A, where `coupling_per_h[i, j]` is 1 / (R_ij C_i)."""
    return coupling_per_h - coupling_per_h.sum(axis=-1)[..., None] * np.eye(coupling_per_h.shape[-1])


def coupled_step(
    x_c: Floats, u_kw: Floats, outdoor_c: Values, a: Floats, b: Floats, coupling_per_h: Floats, step_h: float
) -> Floats:
    """Temperature of coupled zones after one step: the paper's equation 1, exactly."""
    carry, drive = discretize(coupling_dynamics(coupling_per_h) - np.diag(a), np.eye(len(a)), step_h)
    return x_c @ carry.T + (a * outdoor_c + b * u_kw) @ drive.T


def mass_share(step_h: float) -> float:
    """The share of one step's error of the air that is laid on the mass."""
    return min(step_h / _TRUST_H, 0.5)


def corrected(predicted_c: Floats, measured_c: Floats, step_h: float) -> Floats:
    """Zones × nodes after a reading. Air that is steadily warmer than predicted means warmer mass."""
    nodes_c = predicted_c.copy()
    nodes_c[..., AIR] = measured_c
    missed_k = measured_c - predicted_c[..., AIR]
    nodes_c[..., MASS : MASS + 1] += missed_k[..., None] * mass_share(step_h)
    return nodes_c


def slack_kw_per_k(carry: Floats, per_kw: Floats, steps: int) -> Floats:
    """The mean heat that each zone spares in the steps after its setpoint is eased by a kelvin."""
    nodes_k, spared_kw = np.zeros_like(per_kw), np.zeros(len(per_kw))
    # The heat that ends each step a kelvin away, which for heavy air is mostly in the first.
    for _ in range(steps):
        nodes_k = np.einsum("zmn,zn->zm", carry, nodes_k)
        heat_kw = (1 - nodes_k[:, AIR]) / per_kw[:, AIR]
        nodes_k += per_kw * heat_kw[:, None]
        spared_kw += heat_kw / steps
    return spared_kw


@dataclass(frozen=True)
class RcModel:
    """Zones of up to three nodes. `x_y_per_h` is the rate 1 / (R_xy C_x) at which node x follows y.

    Rates left at zero drop their node. Where there is a heater node, `heater_share` of the heat enters it
    and the rest the air; `b_k_per_kwh` is 1 / C_air either way. With a share near 0, that node is light mass,
    such as furniture. Gains are K/h per unit of each of `GAINS`, on the last axis.
    """

    a_per_h: Floats
    b_k_per_kwh: Floats
    air_mass_per_h: Values = 0.0
    mass_air_per_h: Values = 0.0
    mass_outdoor_per_h: Values = 0.0
    air_heater_per_h: Values = 0.0
    heater_air_per_h: Values = 0.0
    air_gains: Floats = field(default_factory=lambda: np.zeros(len(GAINS)))
    mass_gains: Floats = field(default_factory=lambda: np.zeros(len(GAINS)))
    coupling_per_h: Floats | None = None
    # To whatever stays at a steady temperature, such as the ground. It is taken to be `GROUND_C`; the
    # mass's constant gain makes up the difference.
    mass_ground_per_h: Values = 0.0
    heater_share: Values = 1.0
    heater_gains: Floats = field(default_factory=lambda: np.zeros(len(GAINS)))

    @property
    def nodes(self) -> int:
        """How many nodes the zone with the most has."""
        return 3 if np.any(self.air_heater_per_h) else 2 if np.any(self.air_mass_per_h) else 1

    @property
    def heat_loss_kw_per_k(self) -> Floats:
        """Steady heat per kelvin above outdoors, with any neighbours at the zone's temperature."""
        through = np.maximum(self.mass_air_per_h + self.mass_outdoor_per_h + self.mass_ground_per_h, 1e-12)
        return (self.a_per_h + self.air_mass_per_h * self.mass_outdoor_per_h / through) / self.b_k_per_kwh

    def matrices(self) -> tuple[Floats, Floats]:
        """Each zone's A (nodes × nodes) and B (nodes × 5 inputs), per hour, without the coupling."""
        a = np.zeros((*self.a_per_h.shape, 3, 3))
        b = np.zeros((*self.a_per_h.shape, 3, 5))
        a[..., AIR, MASS], a[..., MASS, AIR] = self.air_mass_per_h, self.mass_air_per_h
        a[..., AIR, HEATER], a[..., HEATER, AIR] = self.air_heater_per_h, self.heater_air_per_h
        b[..., AIR, OUTDOOR], b[..., MASS, OUTDOOR] = self.a_per_h, self.mass_outdoor_per_h
        a -= (a.sum(axis=-1) + b[..., OUTDOOR])[..., None] * np.eye(3)
        b[..., AIR, SOLAR:], b[..., MASS, SOLAR:] = self.air_gains, self.mass_gains
        a[..., MASS, MASS] -= self.mass_ground_per_h
        b[..., MASS, CONSTANT] += self.mass_ground_per_h * GROUND_C
        heated = a[..., AIR, HEATER] > 0
        capacity_ratio = a[..., HEATER, AIR] / np.where(heated, a[..., AIR, HEATER], 1.0)
        share = np.where(heated, self.heater_share, 0.0)
        b[..., AIR, HEAT] = (1 - share) * self.b_k_per_kwh
        b[..., HEATER, HEAT] = share * self.b_k_per_kwh * capacity_ratio
        b[..., HEATER, SOLAR:] = self.heater_gains
        nodes = self.nodes
        return a[..., :nodes, :nodes], b[..., :nodes, :]
