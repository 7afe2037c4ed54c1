"""The exact step of a linear system, from the matrix exponential."""

import math

import numpy as np

from laxcosim.core.arrays import Floats, blocks

# SciPy takes a stack one matrix at a time, which for a population would be most of its set-up. It is also
# slow to load. So stacks of matrices up to this size are taken here.
_SMALL = 3
# At this norm, a series of so many terms is exact to rounding.
_NORM, _TERMS = 0.25, 12


def discretize(dynamics: Floats, inputs: Floats, step_h: float) -> tuple[Floats, Floats]:
    """Turn dx/dt = A x + B u into the exact x' = F x + G u for inputs held over a step."""
    nodes, width = inputs.shape[-2:]
    if dynamics.ndim == 3 and nodes <= _SMALL and np.isfinite(dynamics).all():
        carry, held = np.empty((2, *dynamics.shape))
        for part in blocks(len(dynamics)):
            carry[part], held[part] = _side_by_side(dynamics[part], step_h)
        return carry, held @ inputs
    from scipy.linalg import expm

    block = np.zeros((*inputs.shape[:-2], nodes + width, nodes + width))
    block[..., :nodes, :nodes] = dynamics
    block[..., :nodes, nodes:] = inputs
    exact = expm(block * step_h)
    return exact[..., :nodes, :nodes], exact[..., :nodes, nodes:]


def _side_by_side(dynamics: Floats, step_h: float) -> tuple[Floats, Floats]:
    """F, and G for B = I: by the series for a short step, which is then doubled until it is whole."""

    def times(left: Floats, right: Floats) -> Floats:
        return np.einsum("mkz,knz->mnz", left, right)

    norm = float(np.abs(dynamics).sum(axis=-1).max()) * step_h
    doublings = math.ceil(math.log2(max(norm / _NORM, 1.0)))
    short_h = step_h / 2**doublings
    rates = np.ascontiguousarray(np.moveaxis(dynamics, 0, -1)) * short_h
    identity = np.eye(len(rates))[..., None]
    series = identity + rates / _TERMS
    for term in range(_TERMS - 1, 1, -1):
        series = identity + times(rates, series) / term
    # F - I is doubled, not F, or slow zones would lose their digits beside a fast one.
    change, held = times(rates, series), series * short_h
    for _ in range(doublings):
        change, held = 2 * change + times(change, change), 2 * held + times(change, held)
    return np.moveaxis(identity + change, -1, 0), np.moveaxis(held, -1, 0)
