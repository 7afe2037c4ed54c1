"""Simulates fitted zones with no help from their readings."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.linalg import block_diag

from laxcosim.calibrate.from_trace.estimate import Estimate
from laxcosim.calibrate.from_trace.predictor import predict, settled_nodes
from laxcosim.calibrate.from_trace.samples import NEIGHBOURS, Samples
from laxcosim.core.arrays import Floats, Ints
from laxcosim.core.rc import AIR


class Member(NamedTuple):
    """A zone in a simulation."""

    fit: Estimate
    samples: Samples
    # How the samples were thinned for the fit.
    every: int = 1
    # The members that its samples' neighbours are. Without them, their readings are used.
    neighbours: tuple[int, ...] = ()


class OpenLoop(NamedTuple):
    """A simulation beside the readings, as rows × zones. Persistence holds the one it last started from."""

    measured_c: Floats
    predicted_c: Floats
    persistence_c: Floats

    @property
    def rmse_k(self) -> Floats:
        """Each zone's root mean square error."""
        return np.sqrt(np.nanmean(np.square(self.predicted_c - self.measured_c), axis=0))

    @property
    def persistence_rmse_k(self) -> Floats:
        """The same for persistence."""
        return np.sqrt(np.nanmean(np.square(self.persistence_c - self.measured_c), axis=0))


def simulate(members: Sequence[Member], first: int) -> OpenLoop:
    """Simulate from the reading in row `first`, and anew from the first reading after each long gap.

    Hidden nodes start where the earlier rows leave them, and after a gap at rest.
    """
    samples = members[0].samples
    restarts = np.append(True, samples.restarts[first + 1 :])
    starts = np.flatnonzero(restarts)
    measured_c = np.column_stack([member.samples.indoor_c[first:] for member in members])
    airs = np.cumsum([0, *(len(member.fit.structure.nodes) for member in members)])
    blocks, drives, initial = zip(*(_zone(member, first, starts) for member in members), strict=True)
    dynamics = block_diag(*blocks)
    for air, member in zip(airs, members, strict=False):
        if member.neighbours:
            others = [airs[member.neighbours[other]] for other in member.fit.structure.neighbours]
            dynamics[air, others] = member.fit.structure.coupling_per_h(member.fit.values)
    # Coupling need not be symmetric, so the modes may be complex.
    rates, shapes = np.linalg.eig(dynamics)
    exponents = np.diff(samples.time_h[first:])[:, None] * rates
    decay, modes = np.exp(exponents), np.zeros((len(restarts), len(rates)), dtype=rates.dtype)
    modes[1:] = np.expm1(exponents) / rates * np.linalg.solve(shapes, np.hstack(drives)[:-1].T).T
    modes[starts] = np.linalg.solve(shapes, np.hstack(initial).T).T
    for row in np.flatnonzero(~restarts):
        modes[row] += decay[row - 1] * modes[row - 1]
    return OpenLoop(
        measured_c, (modes @ shapes[airs[:-1]].T).real, measured_c[starts][np.cumsum(restarts) - 1]
    )


def _zone(member: Member, first: int, starts: Ints) -> tuple[Floats, Floats, Floats]:
    """A, the drive B u in each row, and the nodes at each start."""
    structure, values, samples = member.fit.structure, member.fit.values, member.samples
    dynamics, inputs = structure.matrices(values)
    width = NEIGHBOURS if member.neighbours else None
    drive = samples.inputs[first:, structure.inputs[:width]] @ inputs[:, :width].T
    nodes_c = settled_nodes(dynamics, drive[starts], samples.indoor_c[first:][starts])
    nodes_c[0] = predict(structure, values, samples.between(0, first + 1).thinned(member.every)).last_nodes_c
    nodes_c[0, AIR] = samples.indoor_c[first]
    return dynamics, drive, nodes_c
