"""What a user's controller is shown at the start of each demand window."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime

import numpy as np

from laxcosim.control.own.situation import Situation
from laxcosim.core.arrays import Floats


@dataclass(frozen=True, eq=False)
class ZoneView:
    """The controlled zones. Each field has one value per zone; a fleet's come member by member."""

    names: Sequence[str]
    #: Floor area × multipliers, or all alike where the model states none.
    area_m2: Floats
    #: What each thermostat senses now.
    temperature_c: Floats
    #: How long heating and cooling could stay off: at most 24, and negative outside the band.
    laxity_h: Floats
    #: The preferred range as the coming window starts: -100 in a zone with no heating, 200 with no cooling.
    heating_c: Floats
    cooling_c: Floats
    #: How far each zone may stray from that range.
    band_k: Floats


@dataclass(frozen=True, eq=False)
class View:
    """One moment of a run. It is the controller's own copy, to keep or to change.

    Series that look ahead have one value for each window of the next 24 hours, starting with the coming one.
    Powers are means over a window, on the meter that `meter` names.
    """

    #: The coming window's start, on the building's wall clock.
    time: datetime
    #: The coming window's number, which is 0 at the start of every run, and its length.
    step: int
    window_h: float
    #: Per kWh, with any price on carbon.
    price: float
    prices_ahead: Floats
    #: The latest reading, and the forecast.
    outdoor_c: float
    outdoor_ahead_c: Floats
    #: The window that has just ended, and the highest window so far.
    metered_kw: float
    peak_kw: float
    #: The cap in the coming window. Infinite where none applies.
    cap_kw: float
    #: What the coming window would draw under the thermostats, and the same for the windows ahead.
    request_kw: float
    requests_ahead_kw: Floats
    #: What it would draw if all zones used their whole band, and if they stored all that they can.
    least_kw: float
    most_kw: float
    #: The sum of all zones' laxities.
    laxity_sum_h: float
    zones: ZoneView


def view_of(now: Situation) -> View:
    """Work out every part of a situation, and copy it."""
    facts, (outdoor_c, ahead_c) = now.zones.facts, now.outdoor_c
    return View(
        time=now.time,
        step=now.index,
        window_h=now.windows.length_s / 3600,
        price=now.price,
        prices_ahead=now.prices_ahead.copy(),
        outdoor_c=outdoor_c,
        outdoor_ahead_c=ahead_c.copy(),
        metered_kw=now.meter.last_kw,
        peak_kw=now.meter.peak_kw,
        cap_kw=now.cap_kw,
        request_kw=now.request_kw,
        requests_ahead_kw=np.maximum(now.forecast.electric_kw, 0.0),
        least_kw=now.least_kw,
        most_kw=now.most_kw,
        laxity_sum_h=float(now.state.laxity_sum_h),
        zones=ZoneView(
            names=facts.names,
            area_m2=facts.area_m2.copy(),
            temperature_c=now.temperature_c.copy(),
            laxity_h=now.zones.laxity_h(),
            heating_c=now.edges_c[0, 0].copy(),
            cooling_c=-now.edges_c[0, 1],
            band_k=facts.band_k.copy(),
        ),
    )
