"""The user's limit on power, however it was given, as a cap for each step."""

import re
from collections.abc import Iterator

import numpy as np

from laxcosim.core.arrays import Floats
from laxcosim.core.billing import Rates, held_means
from laxcosim.core.clock import Timeline
from laxcosim.core.notes import Note
from laxcosim.errors import InputError
from laxcosim.inputs.caps import read_caps
from laxcosim.inputs.recurring import parse_recurring, recurring_mask
from laxcosim.report.tables import amount
from laxcosim.study.setup.options import Options

# Under this, a limit of less than 1 kW may well be meant.
_SMALL_PEAK_KW = 3.0
SHED_NOTE = Note(
    "A shed is measured from the baseline's load, so during events controllers are shown that load. "
    "A real building has only an estimate of it, and may deliver less exactly."
)


class Limit:
    def __init__(self, options: Options) -> None:
        self._options = options
        self._hours = parse_recurring(options.cap_hours) if options.cap_hours is not None else None
        self._series = read_caps(options.cap_file, options.table) if options.cap_file else None
        # Once `cap_kw` has laid out a shed: what is asked in each step, even beyond the baseline's load.
        self.shed_kw: Floats | None = None
        self.warnings = self._series.warnings if self._series else []
        if self._series:
            options.progress.note("\n  ".join(["The cap was understood as:", *self._series.notes]))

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
        applies = np.isfinite(cap_kw) & (recurring_mask(self._hours, timeline) if self._hours else True)
        if not applies.any():
            raise InputError(
                f"The cap applies to no step: none of {timeline.step_s / 60:g} minutes starts within "
                f"--cap-hours {options.cap_hours}.\nWiden those hours."
            )
        self.warnings = [*self.warnings, *self._doubts(np.where(applies, cap_kw, np.inf), usual_kw)]
        if options.shed is not None or (self._series and self._series.sheds):
            self.shed_kw = np.where(applies, usual_kw - cap_kw, 0.0)
            self.warnings.append(SHED_NOTE)
        if (short := applies & (cap_kw < 0)).any():
            self.warnings.append(
                f"For {short.sum() * timeline.step_h:g} hours, more is to be shed than the baseline draws. "
                "The limit there is 0 kW, and the rest can't be delivered."
            )
        return np.where(applies, np.maximum(cap_kw, 0.0), np.inf)

    def _doubts(self, cap_kw: Floats, usual_kw: Floats) -> Iterator[str]:
        """A share that lacks its % sign is a valid power, so it can only be pointed out."""
        options, peak_kw = self._options, usual_kw[np.isfinite(cap_kw)].max()
        name, given = ("shed", options.shed) if options.cap is None else ("cap", options.cap)
        if re.fullmatch(r"0?\.\d*[1-9]\d*", str(given)) and peak_kw > _SMALL_PEAK_KW:
            yield f"--{name} {given} is read as kW. For a share, write {100 * float(str(given)):g}%."
        elif name == "cap" and (usual_kw <= cap_kw).all():
            yield (
                f"The baseline stays under the limit untouched: it peaks there at {amount(peak_kw)} kW."
                + (f" For a share of the peak, write {given}%." if re.fullmatch(r"\d\d", str(given)) else "")
            )


def by_window(power_kw: Floats, rates: Rates) -> Floats:
    """For each step, the mean of the demand window in which it starts."""
    return held_means(power_kw, rates.step_s, rates.window_s)
