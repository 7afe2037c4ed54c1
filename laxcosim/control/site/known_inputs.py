"""The one door to the future: all that a site foresees comes from `KnownInputs`.

It holds schedules and weather, and no temperature or power of any run. Zones with the same schedules form a
group, so that a million zones need no more memory than one. Steps lie on the last axis of every array.
"""

from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from laxcosim.calibrate.exposure import exposures, humid_k
from laxcosim.calibrate.result import MeterMap
from laxcosim.core.arrays import Bools, Floats, Ints
from laxcosim.core.clock import DAY_S, Timeline
from laxcosim.core.compiled import compiled_in_place
from laxcosim.core.schedule import in_use
from laxcosim.inputs.weather import Weather


class Conditions(NamedTuple):
    """Schedules and weather over some steps."""

    # Groups × 2: the preferred range's lower edge, and minus its upper edge.
    edges_c: Floats
    # Groups: the occupancy, which is 1 at its usual height, and whether the thermostat is not set back.
    occupancy: Floats
    in_use: Bools
    outdoor_c: Floats
    solar_kw_m2: Floats
    # See `calibrate.exposure`. The exposures are groups × kinds.
    humid_k: Floats
    exposures: Floats
    # On the wall clock.
    hour: NDArray[np.integer]

    def at(self, steps: slice | Ints) -> "Conditions":
        return Conditions._make(series[..., steps] for series in self)


class Window(NamedTuple):
    """The coming day, as the site's models take it."""

    edges_c: Floats
    # Groups × the inputs of `ZoneModels.gains`.
    inputs: Floats
    in_use: Bools
    # The floor area's share in use.
    use: Floats
    # 2: the weather's factor on the electricity that heating and cooling take.
    lift: Floats
    # The metered load that ignores setpoints.
    base_kw: Floats


# How many days can be foreseen, the coming one included.
FORESEEN_DAYS = 7


class Forecaster(Protocol):
    def __call__(self, step: int, true: Conditions, day: int = 0) -> Conditions:
        """What is foreseen at this step of the `true` 24 hours that start `day` days later."""


def schedule_groups(*schedules: Floats | Ints) -> tuple[Ints, Ints]:
    """Each zone's group, and one zone of each group. Schedules are steps × zones."""
    columns = np.ascontiguousarray(np.concatenate(schedules).T.round(4), dtype=np.float32)
    rows = columns.view(np.dtype((np.void, columns.strides[0]))).ravel()
    _, first, group = np.unique(rows, return_index=True, return_inverse=True)
    return group.astype(np.int64), first.astype(np.int64)


def conditions_of(
    timeline: Timeline,
    weather: Weather | None,
    *,
    heating_c: Floats,
    cooling_c: Floats,
    occupancy: Floats,
    outdoor_c: Floats,
    solar_kw_m2: Floats,
) -> Conditions:
    """The conditions of a whole period, from schedules that are steps × groups."""
    used = in_use(heating_c, cooling_c)
    return Conditions(
        edges_c=np.stack((heating_c.T, -cooling_c.T), axis=1),
        occupancy=occupancy.T,
        in_use=used.T,
        outdoor_c=outdoor_c,
        solar_kw_m2=solar_kw_m2,
        humid_k=humid_k(weather, timeline),
        exposures=np.moveaxis(exposures(weather, timeline, used), 0, -1),
        hour=np.asarray(timeline.wall.hour),
    )


def window_of(conditions: Conditions, meter_map: MeterMap, shares: Floats, meter: str) -> Window:
    """Lay the calibrated map of the meter over the conditions. `shares` are the groups' of the floor area."""
    occupancy, outdoor_c = conditions.occupancy, conditions.outdoor_c
    use = shares @ conditions.in_use
    terms = meter_map.load_terms(outdoor_c, conditions.humid_k, shares @ occupancy, use)
    base_kw = meter_map.load_kw(terms, conditions.hour)
    base_kw = base_kw + meter_map.beyond_hvac_kw(meter, shares @ occupancy, conditions.solar_kw_m2)
    plain = np.stack(np.broadcast_arrays(outdoor_c, conditions.solar_kw_m2, occupancy, 1.0), axis=1)
    inputs = np.concatenate((plain, conditions.exposures), axis=1)
    lift = meter_map.lift_factors(outdoor_c, conditions.humid_k)[..., 0].T
    fields = conditions.edges_c, inputs, conditions.in_use, use, lift, base_kw
    return Window._make(np.ascontiguousarray(field) for field in fields)


class KnownInputs:
    """`conditions` cover a period. The day after it is taken to be like its last.

    Without a `forecaster`, the future is known exactly.
    """

    def __init__(
        self,
        conditions: Conditions,
        step_s: int,
        meter_map: MeterMap,
        shares: Floats,
        meter: str = "hvac",
        forecaster: Forecaster | None = None,
    ) -> None:
        steps, self._day = len(conditions.outdoor_c), DAY_S // step_s
        self._conditions = conditions.at(np.r_[:steps, steps - self._day : steps])
        self._mapping, self._forecaster = (meter_map, shares, meter), forecaster
        self._whole = None if forecaster else window_of(self._conditions, *self._mapping)

    def window(self, step: int, day: int = 0) -> Window:
        """What is foreseen at this step of the 24 hours that start now, or `day` days from now."""
        first, last = step + day * self._day, len(self._conditions.hour) - self._day
        if first > last:
            # Beyond the period, the latest day that starts at the same hour stands in.
            first = last - (last - first) % self._day
        steps = slice(first, first + self._day)
        if self._whole:
            return Window._make([series[..., steps].copy() for series in self._whole])
        assert self._forecaster
        return window_of(self._forecaster(step, self._conditions.at(steps), day), *self._mapping)

    def ahead(self, step: int) -> tuple[Window, int]:
        """Series that hold `window(step)`, and where it starts in them. They are for `copy_window`."""
        return (self._whole, step) if self._whole else (self.window(step), 0)


@compiled_in_place
def copy_window(series: Window, first: int, scale: float, window: Window) -> None:
    """Write over the window with the series from step `first` on, and with `scale` times their lift."""
    for group in range(len(window.edges_c)):
        _copy(series.in_use[group, first:], window.in_use[group])
        for side in range(2):
            _copy(series.edges_c[group, side, first:], window.edges_c[group, side])
        for kind in range(window.inputs.shape[1]):
            _copy(series.inputs[group, kind, first:], window.inputs[group, kind])
    _copy(series.use[first:], window.use)
    _copy(series.base_kw[first:], window.base_kw)
    for side in range(2):
        lift, scaled = series.lift[side, first:], window.lift[side]
        for step in range(len(scaled)):
            scaled[step] = scale * lift[step]


@compiled_in_place
def _copy(source: Floats | Bools, target: Floats | Bools) -> None:
    for step in range(len(target)):
        target[step] = source[step]
