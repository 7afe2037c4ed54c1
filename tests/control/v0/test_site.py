import numpy as np
import pytest

from laxcosim.control.v0.messages import ReachBudget
from laxcosim.control.v0.site import easing, storing
from tests.kit import always, make_case, play

MERIT = np.array([0.5, 1.0, 2.0])


def test_sides_ease_in_order_of_merit_and_all_do_at_the_end():
    shares = np.array([easing(shed, MERIT, 1.0) + 0 * MERIT for shed in np.linspace(0, 1, 21)])
    assert shares[[0, 10, 20]] == pytest.approx(np.array([[0, 0, 0], [0, 0.5, 1], [1, 1, 1]]))
    assert (np.diff(shares, axis=0) >= 0).all()
    assert (np.diff(shares, axis=1) >= 0).all()


def test_the_best_side_stores_first_and_one_with_no_need_never_does():
    merit = np.array([0.0, 1.0, 2.0])
    assert storing(0.5, merit) == pytest.approx([0, 0, 0.5])
    assert storing(1.0, merit) == pytest.approx([0, 1, 1])


def test_a_middling_reach_eases_the_leaky_zones_and_spares_the_core():
    case = make_case()
    heating_c = play(case, always(ReachBudget(reach=-0.5), v0=True))[1].commands.heating_c
    north, core, south = (case.baseline.heating_c - heating_c)[48]
    assert min(north, south) > core


def test_with_no_power_to_share_every_zone_is_at_the_edge_of_its_band():
    case = make_case()
    heating_c = play(case, always(ReachBudget(0.0), v0=True))[1].commands.heating_c
    assert heating_c[48] == pytest.approx(case.baseline.heating_c[48] - case.band_k)
