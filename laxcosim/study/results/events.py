"""What was asked of a run under a cap, what it delivered, and what came back afterwards."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from laxcosim.control.prices import CAP_TOLERANCE, GridSignals
from laxcosim.control.scoring import Outcome
from laxcosim.core.arrays import Bools, Floats
from laxcosim.study.setup.limit import by_window

REBOUND_H = 2
# A shed counts as delivered in a demand window from this share of the request.
DELIVERED_SHARE = 0.9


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
    # The start on the wall clock.
    wall_clock: str
    # In the event's worst demand window.
    least_delivered_kw: float
    # Whether some window fell short of the shed, or passed the cap.
    missed: bool
    # Of the zones in use.
    worst_deviation_k: float


class Events:
    """An event is a stretch of time with a cap. Under a cap that never lifts, it is a stretch in which the
    baseline would break it. `shed_kw` is the request in each step, where the cap stands for a shed.
    """

    def __init__(self, grid: GridSignals, usual: Outcome, shed_kw: Floats | None = None) -> None:
        self._grid, self._after = grid, round(REBOUND_H / grid.timeline.step_h)
        cap_kw = np.full(grid.timeline.steps, np.inf) if grid.cap_kw is None else grid.cap_kw
        self._cap_kw, self._sheds = cap_kw, shed_kw is not None
        above_kw = np.maximum(by_window(usual.metered_kw, grid.rates) - cap_kw, 0.0)
        self._requested_kw = above_kw if shed_kw is None else shed_kw
        if np.isfinite(cap_kw).all() and not self._sheds:
            self._spans = list(_stretches(self._requested_kw > 0, self._after))
        else:
            self._spans = list(_stretches(np.isfinite(cap_kw), 0))

    def __bool__(self) -> bool:
        return bool(self._spans)

    def each(self, usual: Outcome, controlled: Outcome) -> list[Event]:
        if not self._spans:
            return []
        timeline, rows = self._grid.timeline, []
        relief_kw = usual.metered_kw - controlled.metered_kw
        windows_kw = by_window(relief_kw, self._grid.rates)
        drawn_kw, cap_kw, requested_kw = (
            capped_means(self._grid, one) for one in (controlled.metered_kw, self._cap_kw, self._requested_kw)
        )
        delivered_kw = capped_means(self._grid, by_window(usual.metered_kw, self._grid.rates)) - drawn_kw
        if self._sheds:
            missed = (requested_kw > 0) & (delivered_kw < DELIVERED_SHARE * requested_kw)
        else:
            missed = over_cap(drawn_kw, cap_kw)
        felt_k = np.broadcast_to(controlled.occupied_worst_k, timeline.steps)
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
                    shortfall_kw=_largest((requested_kw - delivered_kw)[span][asked]),
                    rebound_kw=_largest(-windows_kw[after]),
                    rebound_kwh=-float(relief_kw[after].sum()) * timeline.step_h + 0.0,
                    added_atd_k=float((controlled.deviation_k - usual.deviation_k)[span].mean()),
                    wall_clock=timeline.wall[span.start].isoformat(),
                    least_delivered_kw=float(delivered_kw[span].min()),
                    missed=bool(missed[span].any()),
                    worst_deviation_k=_largest(felt_k[span]),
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


def capped_means(grid: GridSignals, power_kw: Floats) -> Floats:
    """For each capped step, the mean over the capped part of its demand window. Other steps get 0."""
    assert grid.cap_kw is not None
    capped = np.isfinite(grid.cap_kw)
    share, part_kw = (by_window(np.where(capped, one, 0.0), grid.rates) for one in (1.0, power_kw))
    return np.divide(part_kw, share, out=np.zeros(len(capped)), where=capped)


def over_cap(drawn_kw: Floats, cap_kw: Floats) -> Bools:
    return drawn_kw > CAP_TOLERANCE * cap_kw + 1e-9


def _largest(values: Floats) -> float:
    return float(values.max(initial=0.0)) + 0.0


def _stretches(marked: np.ndarray, bridged: int) -> Iterator[slice]:
    """Runs of marked steps. Gaps of up to `bridged` steps don't end one."""
    steps = np.flatnonzero(marked)
    for run in np.split(steps, np.flatnonzero(np.diff(steps) > bridged + 1) + 1):
        if len(run):
            yield slice(int(run[0]), int(run[-1]) + 1)
