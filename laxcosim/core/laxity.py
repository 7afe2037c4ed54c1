"""Laxity: how long a request can wait and still be met on time.

The `paper_` functions and `zeta` are the paper's definitions as written, and count steps. The others are
the corrected defaults, and count hours. They take a preferred range, of which the paper's target is the
case with no width, and stay finite where the equipment can't reach it.
"""

from typing import NamedTuple

import numpy as np

from laxcosim.core.arrays import Floats, Values

# Equipment is taken to move a zone at least as fast as if it would settle this much further on.
# Where it has more to spare, the corrected times equal the paper's.
LEAST_HEADROOM_K = 0.5


class Hvac(NamedTuple):
    """The paper's λ: dx/dt = a (x_out - x) + b u, with u between -`cooling_kw` and `heating_kw`."""

    a_per_h: Values
    b_k_per_kwh: Values
    heating_kw: Values
    cooling_kw: Values


def zeta(x1_c: Values, x2_c: Values, u_kw: Values, outdoor_c: Values, hvac: Hvac, step_h: float) -> Floats:
    """Steps in which the power u brings a zone from x2 to x1. NaN, infinite or negative if it never does."""
    settled_c = outdoor_c + hvac.b_k_per_kwh * u_kw / hvac.a_per_h
    with np.errstate(divide="ignore", invalid="ignore"):
        return -np.log(np.divide(x1_c - settled_c, x2_c - settled_c)) / (hvac.a_per_h * step_h)


def paper_penalty(
    x_c: Floats, low_c: Values, high_c: Values, outdoor_c: Values, hvac: Hvac, step_h: float
) -> Floats:
    """Definition 2: steps at full power until the zone is back in its band."""
    edge_c = np.minimum(np.maximum(x_c, low_c), high_c)
    u_kw = np.where(x_c < edge_c, hvac.heating_kw, -hvac.cooling_kw)
    return np.where(x_c == edge_c, 0.0, zeta(edge_c, x_c, u_kw, outdoor_c, hvac, step_h))


def paper_minimum_time(x_c: Floats, target_c: Values, outdoor_c: Values, hvac: Hvac, step_h: float) -> Floats:
    """Definition 3: steps at full power until the zone is at its target."""
    return paper_penalty(x_c, target_c, target_c, outdoor_c, hvac, step_h)


def paper_laxity(step: int, start: Values, end: Values, minimum_time: Values) -> Floats:
    """Definition 4: the steps that remain, less those that the work takes. Infinite before the start."""
    return np.where(step < start, np.inf, end - step - minimum_time)


def paper_augmented_laxity(laxity: Floats, penalty: Floats) -> Floats:
    """Constraint-augmented laxity: minus the penalty, for a started request whose zone is out of its band."""
    return np.where((penalty != 0) & (laxity != np.inf), -penalty, laxity)


def heating_time_h(x_c: Values, target_c: Values, settled_c: Values, a_per_h: Values) -> Floats:
    """Signed hours at full power from x to the target; negative when x is past it.

    `settled_c` is where full power would settle. The time is finite and continuous, and falls strictly as
    x rises, even when `settled_c` is short of the target. For cooling, negate all three temperatures.
    """
    start_k, end_k = settled_c - x_c, settled_c - target_c
    # The integral of 1 / max(headroom, least): a logarithm above the least headroom, a line below it.
    curved = np.log(np.maximum(start_k, LEAST_HEADROOM_K) / np.maximum(end_k, LEAST_HEADROOM_K))
    straight = (
        np.minimum(start_k, LEAST_HEADROOM_K) - np.minimum(end_k, LEAST_HEADROOM_K)
    ) / LEAST_HEADROOM_K
    return (curved + straight) / a_per_h


def minimum_time_h(x_c: Values, low_c: Values, high_c: Values, outdoor_c: Values, hvac: Hvac) -> Floats:
    """Hours at full power until the zone is in a range. For the band, this is the penalty."""
    edge_c = np.minimum(np.maximum(x_c, low_c), high_c)
    heating = x_c < edge_c
    sign = np.where(heating, 1.0, -1.0)
    lift_k = np.where(heating, hvac.heating_kw, hvac.cooling_kw) * hvac.b_k_per_kwh / hvac.a_per_h
    return heating_time_h(sign * x_c, sign * edge_c, sign * outdoor_c + lift_k, hvac.a_per_h)


def augmented_laxity_h(remaining_h: Values, work_h: Values, penalty_h: Floats) -> Floats:
    """The time that remains less the work, or minus the penalty outside the band.

    A late request inside its band can lie lower than a violation, so sites put what brings a zone back
    to its band in an earlier tier.
    """
    return np.where(penalty_h > 0, -penalty_h, remaining_h - work_h)


def reaching_power_kw(
    x_c: Values, low_c: Values, high_c: Values, outdoor_c: Values, hvac: Hvac, step_h: float
) -> Floats:
    """The least power that ends the step in a range, within capacity. Cooling is negative."""
    closed = -np.expm1(-hvac.a_per_h * step_h)
    free_c = x_c + (outdoor_c - x_c) * closed
    short_k = np.minimum(np.maximum(free_c, low_c), high_c) - free_c
    power_kw = short_k * hvac.a_per_h / (hvac.b_k_per_kwh * closed)
    return np.minimum(np.maximum(power_kw, -hvac.cooling_kw), hvac.heating_kw)
