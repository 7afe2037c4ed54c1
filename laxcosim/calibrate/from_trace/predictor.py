"""Predicts each reading from those before it: a Kalman filter in its settled, innovations form.

In the model's modes z, whose sum is the air temperature, a step of any length is exact and diagonal:

    z[k+1] = exp(λ dt) (z[k] + K e[k]) + (exp(λ dt) - 1) / λ · B u[k],    e[k] = y[k] - sum(z[k])

A missing reading has e = 0. K is fitted with the model, so that
sensor noise and unmeasured gains are both allowed for. The whole recursion is one banded triangular
system, which LAPACK solves in time proportional to the rows.
"""

from typing import NamedTuple

import numpy as np
from scipy.linalg.lapack import dtbtrs

from laxcosim.calibrate.from_trace.samples import Samples
from laxcosim.calibrate.from_trace.structure import Structure
from laxcosim.core.arrays import Floats
from laxcosim.core.rc import AIR, HEAT, HEATER, MASS

# How far a node may be, at a restart, from where the first reading and the inputs would settle it.
# These are loose priors, in K and by judgement: they only keep a few readings from setting a wild start.
_AIR_SPREAD_K, _MASS_SPREAD_K = 2.0, 10.0
# The same for a heater, in standard deviations of the heat: twice the range of one that is on half the time.
_HEATER_SPREAD = 4.0


class Prediction(NamedTuple):
    """The filter's pass over a zone's samples."""

    # One for each row; zero where there is no reading.
    errors_k: Floats
    # What the nodes' fitted starting values cost, on the scale of the errors.
    penalties_k: Floats
    # For each restart, how sharply the errors fix those values.
    start_information: Floats
    # Rows × modes, and the matrix that turns those into nodes.
    modes: Floats
    to_nodes: Floats

    @property
    def residuals_k(self) -> Floats:
        """All that a fit minimises the squares of."""
        return np.append(self.errors_k, self.penalties_k)

    @property
    def last_nodes_c(self) -> Floats:
        """The nodes' temperatures in the last row."""
        return self.to_nodes @ self.modes[-1]


def settled_nodes(dynamics: Floats, drive: Floats, air_c: Floats) -> Floats:
    """All nodes, with the hidden ones at rest beside this air temperature. `drive` is B u, nodes last."""
    hidden_c = -(drive[..., 1:] + dynamics[1:, AIR] * air_c[..., None]) / np.diag(dynamics)[1:]
    return np.concatenate([air_c[..., None], hidden_c], axis=-1)


def predict(structure: Structure, values: Floats, samples: Samples) -> Prediction:
    """Run the filter with these parameter values, and fit the nodes' temperatures at each restart."""
    dynamics, inputs = structure.matrices(values)
    rates, to_nodes = _modes(dynamics)
    to_modes, gain = np.linalg.inv(to_nodes), structure.corrections(values)
    count, size = len(samples), len(rates)
    drive = samples.inputs[:, structure.inputs] @ inputs.T
    lengths_h, which = samples.steps
    exponents = lengths_h[:, None] * rates
    decay = np.exp(exponents)[which]
    decay[:-1][samples.restarts[1:]] = 0.0
    corrected = decay * gain * samples.scored[:, None]
    reading_c = np.where(samples.scored, samples.indoor_c, 0.0)

    band = np.zeros((count, size, 2 * size))
    for mode in range(size):
        band[:, mode, size - mode : 2 * size - mode] = corrected
        band[:, mode, size] -= decay[:, mode]
    # The first right-hand side is the prediction; the others are its response to each node's start.
    sides = np.zeros((1 + size, count, size))
    driven = (np.expm1(exponents) / rates)[which] * (drive @ to_modes.T) + corrected * reading_c[:, None]
    sides[0, 1:] = driven[:-1]
    starts = np.flatnonzero(samples.restarts)
    sides[0, starts] = settled_nodes(dynamics, drive[starts], reading_c[starts]) @ to_modes.T
    sides[1:, starts] = (to_modes * _spreads_k(structure, dynamics, inputs, samples)).T[:, None]
    solved, _ = dtbtrs(
        band.reshape(-1, 2 * size).T, sides.reshape(1 + size, -1).T, uplo="L", diag="U", overwrite_b=True
    )
    # An unstable trial must give a large error, not an overflow.
    modes = np.clip(np.nan_to_num(solved.T.reshape(sides.shape), copy=False), -1e9, 1e9)

    air_c = (modes @ np.ones(size)) * samples.scored
    errors_k, responses = reading_c - air_c[0], air_c[1:].T
    normal = np.add.reduceat(responses[:, :, None] * responses[:, None, :], starts)
    normal += np.eye(size) * (samples.change_k**2 + 1e-12 * normal.max())
    moments = np.add.reduceat(responses * errors_k[:, None], starts)
    shifts = np.linalg.solve(normal, moments[..., None])[..., 0]
    each_row = shifts[np.cumsum(samples.restarts) - 1]
    return Prediction(
        errors_k - np.einsum("ks,ks->k", responses, each_row),
        samples.change_k * shifts.ravel(),
        normal,
        modes[0] + np.einsum("skm,ks->km", modes[1:], each_row),
        to_nodes,
    )


def _modes(dynamics: Floats) -> tuple[Floats, Floats]:
    """Rates from the slowest on, and shapes scaled to 1 at the air node. An RC network's are all real."""
    rates, shapes = np.linalg.eig(dynamics)
    order = np.argsort(-rates.real)
    shapes = shapes.real[:, order]
    return np.minimum(rates.real[order], -1e-12), shapes / np.where(shapes[AIR], shapes[AIR], 1e-12)


def _spreads_k(structure: Structure, dynamics: Floats, inputs: Floats, samples: Samples) -> Floats:
    spreads = {AIR: _AIR_SPREAD_K, MASS: _MASS_SPREAD_K}
    if structure.heater:
        spreads[HEATER] = _HEATER_SPREAD * samples.heat_scale_kw * inputs[-1, HEAT] / -dynamics[-1, -1]
    return np.array([spreads[node] for node in structure.nodes])
