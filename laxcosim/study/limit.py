"""The user's limit on power, however it was given, as a cap for each step."""

import numpy as np

from laxcosim.core.arrays import Floats
from laxcosim.core.billing import Rates, window_means
from laxcosim.core.clock import Timeline
from laxcosim.errors import InputError
from laxcosim.inputs.caps import read_caps
from laxcosim.inputs.tariff import hours_mask, parse_hours
from laxcosim.study.options import Options


class Limit:
    def __init__(self, options: Options) -> None:
        self._options = options
        self._hours = parse_hours(options.cap_hours) if options.cap_hours is not None else None
        self._series = read_caps(options.cap_file, options.table) if options.cap_file else None
        self.warnings = self._series.warnings if self._series else []

    def check(self, timeline: Timeline) -> None:
        if self._series:
            self._series.on(timeline)

    def cap_kw(self, timeline: Timeline, rates: Rates, baseline_kw: Floats) -> Floats | None:
        """Infinite where no cap applies. What is shed comes off the baseline's mean in each demand window."""
        options, usual_kw = self._options, by_window(baseline_kw, rates)
        if self._series:
            cap_kw = usual_kw - self._series.on(timeline) if self._series.sheds else self._series.on(timeline)
        elif options.shed is not None:
            cap_kw = usual_kw - options.shed_kw(usual_kw)
        elif (limit_kw := options.cap_kw(rates.peak_kw(baseline_kw))) is not None:
            cap_kw = np.full(timeline.steps, limit_kw)
        else:
            return None
        applies = np.isfinite(cap_kw) & (hours_mask(self._hours, timeline) if self._hours else True)
        if not applies.any():
            raise InputError(
                f"The cap applies to no step: none of {timeline.step_s / 60:g} minutes starts within "
                f"--cap-hours {options.cap_hours}.\nWiden those hours."
            )
        if (short := applies & (cap_kw < 0)).any():
            self.warnings = [
                *self.warnings,
                f"For {short.sum() * timeline.step_h:g} hours, more is to be shed than the baseline draws. "
                "The request is taken to be all of it.",
            ]
        return np.where(applies, np.maximum(cap_kw, 0.0), np.inf)


def by_window(power_kw: Floats, rates: Rates) -> Floats:
    """For each step, the mean of the demand window in which it starts."""
    means_kw = window_means(power_kw, rates.step_s, rates.window_s)
    return means_kw[np.arange(len(power_kw)) * rates.step_s // rates.window_s]
