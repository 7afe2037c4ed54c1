"""All that a controller knows beforehand: the clock, the prices and the cap. Nothing of any building."""

from dataclasses import dataclass

import numpy as np

from laxcosim.core.arrays import Floats
from laxcosim.core.billing import Rates
from laxcosim.core.clock import DAY_S, Timeline

# Control aims a little under a cap, so that its errors seldom cross it.
CAP_AIM = 0.99
# A cap counts as held up to this.
CAP_TOLERANCE = 1.02


@dataclass(frozen=True, eq=False)
class GridSignals:
    timeline: Timeline
    rates: Rates
    # One value per step, infinite where no cap applies.
    cap_kw: Floats | None = None
    # Whether the band outranks the cap.
    hard_band: bool = False

    @property
    def interval(self) -> int:
        """Plant steps per decision: one demand window where it holds a whole number of them."""
        steps, rest = divmod(self.rates.window_s, self.timeline.step_s)
        return 1 if rest or DAY_S % self.rates.window_s else steps

    @property
    def interval_h(self) -> float:
        return self.interval * self.timeline.step_h

    @property
    def aim_kw(self) -> Floats:
        """What control holds the meter under in each step. It is infinite where no cap applies."""
        return np.full(self.timeline.steps, np.inf) if self.cap_kw is None else CAP_AIM * self.cap_kw

    def by_interval(self, series: Floats, after: float | None = None) -> Floats:
        """Means over decision intervals, and a day's more: `after`, or else the last day again."""
        means = series.reshape(-1, self.interval).mean(axis=1)
        day = means[-round(24 / self.interval_h) :]
        return np.concatenate((means, day if after is None else np.full(len(day), after)))

    def caps_by_interval(self) -> Floats:
        steps = np.full(self.timeline.steps, np.inf) if self.cap_kw is None else self.cap_kw
        return self.by_interval(steps, after=np.inf)
