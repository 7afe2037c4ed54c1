"""Makes the meter show what was planned, while a budget holds zones back or has them store.

The estimator corrects the map from heat to electricity. What is left is the error from a setpoint to its
heat: a zone that lags behind its setpoint, or equipment that has less to give than calibration saw.
"""

# The share of each step's excess over the plan that is added to the base load. It is low, since the estimator
# answers the same readings.
_RISE = 0.4
# The share of each shortfall that is taken off: as a rule, and while a zone is outside its band. Making up
# for a shortfall risks a peak, so it is slow unless comfort is at stake.
_FALL, _URGENT_FALL = 0.08, 0.25
# The share that is kept in each step in which zones just get what they ask for.
_KEPT = 0.8


class Overdraw:
    """An integrator. `kw` is to be added to the base load, and is negative after a shortfall."""

    def __init__(self, kw: float = 0.0) -> None:
        self.kw = kw

    def add(self, excess_kw: float, is_urgent: bool) -> None:
        """Take a step's excess over its plan."""
        self.kw += (_RISE if excess_kw > 0 else _URGENT_FALL if is_urgent else _FALL) * excess_kw

    def fade(self) -> None:
        """Take a step that had no plan to meet."""
        self.kw = _KEPT * self.kw if abs(self.kw) > 1e-9 else 0.0

    def forget_shortfall(self) -> None:
        """Anti-windup: equipment that was off may start at any time, and must not meet a wound-up plan."""
        self.kw = max(self.kw, 0.0)
