"""The aggregator sums what sites report, and shares the controller's budget among their requests."""

from collections.abc import Callable

import numpy as np

from laxcosim.control.messages import Allocation, Requests, State, Status
from laxcosim.core.arrays import Values
from laxcosim.core.levelling import level_tiers

Dispatch = Callable[[Requests, Values], Allocation]

# Zones leave their bands only if that closes at least this share of the excess over the cap.
_WORTHWHILE = 1 / 3


def summarise(step: int, status: Status, metered_kw: Values) -> State:
    zones = status.laxity_h.shape[-1]
    return State(
        step=step,
        zones=zones,
        laxity_sum_h=status.laxity_h.sum(axis=-1),
        work_mean_h=status.work_h.sum(axis=-1) / zones,
        request_kw=status.request_kw.sum(axis=-1),
        base_kw=status.base_kw,
        floor_kw=status.floor_kw,
        forecast=status.forecast,
        metered_kw=metered_kw,
        outlook_heat_kw=status.outlook_heat_kw,
        stored_kwh=status.stored_kwh,
    )


def smoothed_llf(requests: Requests, allowed_kw: Values) -> Allocation:
    """The default dispatch: tier by tier, raise the least laxities to one level."""
    spare_kw = np.subtract(allowed_kw, requests.base_kw)
    return Allocation(*level_tiers(requests.laxity_h, requests.gain_h, requests.power_kw, spare_kw))


def sparing_llf(requests: Requests, allowed_kw: Values) -> Allocation:
    """`smoothed_llf` for one episode, which spends no comfort against load that ignores setpoints."""
    if requests.firm_kw - requests.base_kw < _WORTHWHILE * (requests.firm_kw - allowed_kw):
        allowed_kw = requests.firm_kw
    return smoothed_llf(requests, allowed_kw)
