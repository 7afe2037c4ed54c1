"""The aggregator shares the controller's budget among the sites' requests."""

from collections.abc import Callable
from typing import Any

from laxcosim.control.messages import Allocation, Requests
from laxcosim.core.arrays import Values
from laxcosim.core.levelling import level_tiers

Dispatch = Callable[[Requests, Values], Allocation]

# A budget that falls short of a tier by no more than this share was meant to serve it.
_ROUNDING = 1e-13
# The least share of the excess over a cap that shedding must remove, to be worth it.
_WORTH_THE_RANGE, _WORTH_THE_BAND = 0.15, 0.5
# An excess shows that the model errs, so more than that excess is taken back.
_TAKE_BACK = 1.5


def smoothed_llf(requests: Requests, allowed_kw: Values) -> Allocation:
    """The default dispatch: tier by tier, raise the least laxities to one level."""
    size_kw: Any = abs(allowed_kw)
    spare_kw = allowed_kw - requests.base_kw + _ROUNDING * size_kw
    return Allocation(*level_tiers(requests.laxity_h, requests.gain_h, requests.power_kw, spare_kw))


def under_cap(requests: Requests, cap_kw: float, allowed_kw: float) -> float:
    """What a cap leaves to share out, given what is `allowed_kw` of it in this step.

    No comfort is spent against load that ignores setpoints: zones give up their preferred range, or
    their band, only if that does something about the excess.
    """
    allowed_kw = cap_kw - _TAKE_BACK * (cap_kw - allowed_kw)
    firm_kw = float(requests.firm_kw)
    usual_kw = firm_kw + float(requests.power_kw[1].sum())
    if usual_kw - requests.base_kw < _WORTH_THE_RANGE * (usual_kw - cap_kw):
        return usual_kw
    if firm_kw - requests.base_kw < _WORTH_THE_BAND * (firm_kw - cap_kw):
        return firm_kw
    return allowed_kw
