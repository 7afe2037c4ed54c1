"""What was asked of a run under a cap, what it delivered, and what came back afterwards."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from laxcosim.control.prices import GridSignals
from laxcosim.control.scoring import Outcome
from laxcosim.core.arrays import Floats
from laxcosim.study.setup.limit import by_window

REBOUND_H = 2


class Event(NamedTuple):
    """A row of events.csv."""

    start: str
    hours: float
    # Means over the event.
    baseline_kw: float
    requested_kw: float
    delivered_kw: float
    # Of the worst demand window, in the event and after it.
    shortfall_kw: float
    rebound_kw: float
    rebound_kwh: float
    added_atd_k: float


class Events:
    """An event is a stretch of time with a cap. Under a cap that never lifts, it is a stretch in which the
    baseline would break it.
    """

    def __init__(self, grid: GridSignals, usual: Outcome) -> None:
        self._grid, self._after = grid, round(REBOUND_H / grid.timeline.step_h)
        cap_kw = np.full(grid.timeline.steps, np.inf) if grid.cap_kw is None else grid.cap_kw
        self._requested_kw = np.maximum(by_window(usual.metered_kw, grid.rates) - cap_kw, 0.0)
        if np.isfinite(cap_kw).all():
            self._spans = list(_stretches(self._requested_kw > 0, self._after))
        else:
            self._spans = list(_stretches(np.isfinite(cap_kw), 0))

    def __bool__(self) -> bool:
        return bool(self._spans)

    def each(self, usual: Outcome, controlled: Outcome) -> list[Event]:
        timeline, rows = self._grid.timeline, []
        relief_kw = usual.metered_kw - controlled.metered_kw
        windows_kw = by_window(relief_kw, self._grid.rates)
        starts = [span.start for span in self._spans[1:]] + [timeline.steps]
        for span, following in zip(self._spans, starts, strict=False):
            after = slice(span.stop, min(span.stop + self._after, following))
            asked = self._requested_kw[span] > 0
            rows.append(
                Event(
                    start=timeline.instants[span.start].isoformat(),
                    hours=(span.stop - span.start) * timeline.step_h,
                    baseline_kw=float(usual.metered_kw[span].mean()),
                    requested_kw=float(self._requested_kw[span].mean()),
                    delivered_kw=float(relief_kw[span].mean()),
                    shortfall_kw=_largest((self._requested_kw - windows_kw)[span][asked]),
                    rebound_kw=_largest(-windows_kw[after]),
                    rebound_kwh=-float(relief_kw[after].sum()) * timeline.step_h + 0.0,
                    added_atd_k=float((controlled.deviation_k - usual.deviation_k)[span].mean()),
                )
            )
        return rows

    def overall(self, usual: Outcome, controlled: Outcome) -> dict[str, float]:
        """One member's part in all the events."""
        rows = self.each(usual, controlled)
        hours = [row.hours for row in rows]
        return {
            "delivered_kw": float(np.average([row.delivered_kw for row in rows], weights=hours)),
            "rebound_kwh": sum(row.rebound_kwh for row in rows),
            "event_added_atd_k": float(np.average([row.added_atd_k for row in rows], weights=hours)),
        }


def _largest(values: Floats) -> float:
    return float(values.max(initial=0.0)) + 0.0


def _stretches(marked: np.ndarray, bridged: int) -> Iterator[slice]:
    """Runs of marked steps. Gaps of up to `bridged` steps don't end one."""
    steps = np.flatnonzero(marked)
    for run in np.split(steps, np.flatnonzero(np.diff(steps) > bridged + 1) + 1):
        if len(run):
            yield slice(int(run[0]), int(run[-1]) + 1)
