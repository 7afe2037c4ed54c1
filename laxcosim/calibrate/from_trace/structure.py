"""The family of zone models, and the parameters in which each is fitted.

Rates are fitted as logarithms. The whole loss to outdoors is a parameter of its own, because data fix
it far better than the rates that it is made of.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from laxcosim.calibrate.from_trace.samples import NEIGHBOURS, Samples
from laxcosim.core.arrays import Floats
from laxcosim.core.rc import AIR, HEATER, MASS, OCCUPANCY, RcModel

# The bounds only keep the search among finite numbers: each is far wider than any building needs.
# Rates are per hour: time constants from 18 seconds to 14 months.
_RATE = (np.log(1e-4), np.log(200.0))
_FREE = (-np.inf, np.inf)
_BOUNDS = {
    # The heat loss times b, which in a first-order model is a.
    "loss": (np.log(1e-5), np.log(50.0)),
    # In K/kWh: capacities from a litre of air to a town.
    "b": (np.log(1e-7), np.log(1e4)),
    # The share of the loss that bypasses the mass.
    "direct": (1e-3, 1 - 1e-3),
    # The air's pull to the mass beyond what carries the loss, and the mass's own rate.
    "storage": _RATE,
    "mass": _RATE,
    "air_heater": _RATE,
    "heater_air": _RATE,
    # Gains are in K/h per unit of their input, and a neighbour's pull is a rate per hour.
    "solar": (0.0, np.inf),
    "mass_solar": (0.0, np.inf),
    "occupancy": _FREE,
    "constant": _FREE,
    "neighbour": (0.0, 50.0),
    # The share of each prediction error by which a mode is corrected. One mode is stable from 0 to 2,
    # and with several each may lie outside that.
    "correction": (-1.5, 2.5),
}


@dataclass(frozen=True)
class Structure:
    """The terms that a zone's model has beyond one air node, its heat and its loss to outdoors."""

    mass: bool = False
    heater: bool = False
    solar: bool = False
    occupancy: bool = False
    constant: bool = False
    # Other zones, by their place among the samples' neighbours.
    neighbours: tuple[int, ...] = ()
    # The measured heat at an occupancy of 1. It enters the air whole, and `occupancy` then corrects it.
    gain_kw: float = 0.0

    @classmethod
    def simplest(cls, samples: Samples) -> Self:
        """A first-order model with the gains that these samples measure."""
        varies = bool(np.ptp(samples.inputs[:, OCCUPANCY]))
        return cls(occupancy=varies and not samples.gain_kw, gain_kw=samples.gain_kw)

    @property
    def nodes(self) -> list[int]:
        """Those of the air, the mass and the heater that it has."""
        return [AIR] + [MASS] * self.mass + [HEATER] * self.heater

    @property
    def inputs(self) -> list[int]:
        """The columns of the samples' inputs that B multiplies."""
        return [*range(NEIGHBOURS), *(NEIGHBOURS + other for other in self.neighbours)]

    def toggled(self, term: str | int) -> Self:
        """With a term added or taken away: one of the flags by name, or a neighbour by number."""
        if isinstance(term, int):
            return replace(self, neighbours=tuple(sorted({*self.neighbours} ^ {term})))
        return replace(self, **{term: not getattr(self, term)})  # type: ignore[arg-type]

    @cached_property
    def parameters(self) -> list[str]:
        """The names of the fitted values, in their order."""
        return [
            *("loss", "b"),
            *("direct", "storage", "mass") * self.mass,
            *("air_heater", "heater_air") * self.heater,
            *("solar", "mass_solar")[: self.solar * (1 + self.mass)],
            *["occupancy"] * self.occupancy,
            *["constant"] * self.constant,
            *(f"neighbour {other}" for other in self.neighbours),
            *(f"correction {mode}" for mode in range(len(self.nodes))),
        ]

    @property
    def bounds(self) -> tuple[Floats, Floats]:
        """The lowest and the highest value of each parameter."""
        low, high = np.array([_BOUNDS[name.split()[0]] for name in self.parameters]).T
        return low, high

    def __str__(self) -> str:
        extras = {
            "heater state": self.heater,
            "solar gain": self.solar,
            "measured gain": self.gain_kw and not self.occupancy,
            "occupancy gain": self.occupancy,
            "constant gain": self.constant,
            "coupling": self.neighbours,
        }
        order = "second order" if self.mass else "first order"
        return " + ".join([order, *(name for name, present in extras.items() if present)])

    def model(self, values: Floats) -> RcModel:
        """The zone for parameters on the last axis. Its neighbours are left out."""
        named = dict(zip(self.parameters, np.moveaxis(values, -1, 0), strict=True))
        zero = np.zeros(values.shape[:-1])
        loss = np.exp(named["loss"])
        named["occupancy"] = named.get("occupancy", zero) + self.gain_kw * np.exp(named["b"])
        rates: dict[str, Any] = {}
        if self.mass:
            via_mass, storage, mass = (
                loss * (1 - named["direct"]),
                np.exp(named["storage"]),
                np.exp(named["mass"]),
            )
            rates["air_mass_per_h"] = via_mass + storage
            rates["mass_air_per_h"] = mass * storage / (via_mass + storage)
            rates["mass_outdoor_per_h"] = mass * via_mass / (via_mass + storage)
        if self.heater:
            rates["air_heater_per_h"] = np.exp(named["air_heater"])
            rates["heater_air_per_h"] = np.exp(named["heater_air"])
        return RcModel(
            a_per_h=np.asarray(loss * named.get("direct", 1.0)),
            b_k_per_kwh=np.asarray(np.exp(named["b"])),
            air_gains=np.stack(
                [named.get(gain, zero) for gain in ("solar", "occupancy", "constant")], axis=-1
            ),
            mass_gains=np.stack([named.get("mass_solar", zero), zero, zero], axis=-1),
            coupling_per_h=None,
            **rates,
        )

    def coupling_per_h(self, values: Floats) -> Floats:
        """The rate at which the air follows each neighbour."""
        stop = len(self.parameters) - len(self.nodes)
        return values[..., stop - len(self.neighbours) : stop]

    def corrections(self, values: Floats) -> Floats:
        """The share of a prediction error that corrects each mode, from the slowest to the fastest."""
        return values[..., -len(self.nodes) :]

    def matrices(self, values: Floats) -> tuple[Floats, Floats]:
        """A and B over this structure's nodes. B's inputs are the model's five, then the neighbours."""
        dynamics, inputs = self.model(values).matrices()
        dynamics, inputs = dynamics[..., self.nodes, :][..., self.nodes], inputs[..., self.nodes, :]
        coupling = np.zeros((*inputs.shape[:-1], len(self.neighbours)))
        coupling[..., AIR, :] = self.coupling_per_h(values)
        dynamics[..., AIR, AIR] -= coupling.sum(axis=(-2, -1))
        return dynamics, np.concatenate([inputs, coupling], axis=-1)
