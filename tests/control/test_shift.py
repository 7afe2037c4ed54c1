import numpy as np
import pytest

from laxcosim.control.shift import Shift, shifted, steps_ahead
from laxcosim.plants.base import NO_COOLING_C, NO_HEATING_C


def one_zone(shift, lower_c, upper_c, gap_k=0.0):
    rows = slice(steps_ahead(shift, 1.0))
    edges_c = (np.array(one, dtype=float)[rows, None] for one in (lower_c, upper_c))
    return tuple(np.ravel(shifted(shift, *edges_c, step_h=1.0, band_k=1.5, gap_k=gap_k)))


def test_an_offset_past_the_band_is_a_whole_band_and_the_rest():
    assert Shift.outwards(2.0, 1.5) == Shift(1.0, 1.0, 0.5)
    assert one_zone(Shift.outwards(2.0, 1.5), [21], [24]) == (19, 26)
    assert Shift.outwards(2.0, 0.0) == Shift(beyond_k=2.0)


@pytest.mark.parametrize(("hours_left", "expected_c"), [(5, (16, 28)), (4, (16, 28)), (1, (19.75, 25))])
def test_an_early_start_ramps_both_setpoints_to_the_end_of_the_setback(hours_left, expected_c):
    lower_c, upper_c = ([away] * hours_left + [home] * 9 for away, home in ((16, 21), (28, 24)))
    assert one_zone(Shift(early_h=4.0), lower_c, upper_c) == expected_c


def test_an_early_start_never_begins_a_setback_early():
    assert one_zone(Shift(early_h=4.0), [21, 16, 16, 16], [24, 28, 28, 28]) == (21, 24)


def test_storing_pushes_the_other_setpoint_ahead_and_stops_at_the_band():
    assert one_zone(Shift(preheat_k=3.0), [21], [24], gap_k=1.0) == (24, 25)
    assert one_zone(Shift(preheat_k=9.0), [21], [24], gap_k=1.0) == (24.5, 25.5)
    assert one_zone(Shift(precool_k=9.0), [21], [24], gap_k=1.0) == (19.5, 20.5)


def test_a_side_that_is_switched_off_stays_off():
    assert one_zone(Shift(preheat_k=2.0), [NO_HEATING_C], [24])[0] == NO_HEATING_C
    assert one_zone(Shift(early_h=3.0), [21, 21], [NO_COOLING_C, 24])[1] == NO_COOLING_C
