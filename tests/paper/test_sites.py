import numpy as np
import pytest

from laxcosim.control.loop import Loop
from laxcosim.control.messages import Budget
from laxcosim.core.laxity import Hvac
from laxcosim.core.rc import RcModel
from laxcosim.paper.paper_site import Needs, PaperSite, paper_llf
from laxcosim.paper.request_site import RequestSite, StoringBudget
from laxcosim.plants.rc import Conditions, RcPlant

A, B = np.full(3, 0.025), np.full(3, 0.2)


def start(site, initial_c, outdoor_c=10.0, request_steps=(10, 10, 10)):
    weather = np.full(40, outdoor_c)
    needs = Needs(Hvac(A, B, 5.0, 5.0), np.array(request_steps, float), 2.0, 1.0, np.full(40, 20.0), weather)
    plant = RcPlant(RcModel(A, B), Conditions(weather[:16]), step_s=3600, initial_c=np.array(initial_c))
    loop = Loop(plant, site(needs), **({"dispatch": paper_llf} if site is PaperSite else {}))
    loop.reset()
    return loop


def test_the_papers_site_gives_full_power_by_laxity_and_overshoots():
    loop = start(PaperSite, [19.9, 23.0, 19.95])
    loop.step(Budget(12.0))
    assert loop.reading.heat_kw.tolist() == [5, -5, 2]
    assert loop.reading.temperature_c[0] > 20.5


@pytest.mark.parametrize("site", [PaperSite, RequestSite])
def test_laxity_falls_while_a_zone_waits_and_jumps_when_its_request_is_renewed(site):
    loop = start(site, [19.5] * 3, outdoor_c=19.5, request_steps=(2, 2, 2))
    laxities = [loop.step(Budget(0.0)).laxity_sum_h / 3 for _ in range(4)]
    assert laxities == pytest.approx(np.array([1, 0, 2, 1]) - 40 * np.log(40 / 39.5))


@pytest.mark.parametrize("site", [PaperSite, RequestSite])
def test_laxity_stays_finite_and_ordered_in_weather_too_cold_for_the_equipment(site):
    laxity_h = start(site, [12.0, 16.0, 19.0], outdoor_c=-26.0).site.laxity_h
    assert -np.inf < laxity_h[0] < laxity_h[1] < 0
    assert np.isfinite(laxity_h[2])


def test_the_corrected_site_stops_at_the_target():
    loop = start(RequestSite, [19.9, 20.8, 19.5])
    loop.step(Budget())
    assert loop.reading.temperature_c == pytest.approx([20] * 3)


def test_the_corrected_site_serves_a_violation_before_a_late_request():
    loop = start(RequestSite, [18.4, 17.9, 20.0], request_steps=(1, 20, 20))
    loop.step(Budget(1.0))
    assert loop.reading.heat_kw == pytest.approx([0, 1, 0])


@pytest.mark.parametrize(("outdoor_c", "reach", "settled_c"), [(10.0, 1, 22), (30.0, 0.5, 19), (0.0, -1, 18)])
def test_reach_stores_ahead_of_the_load_or_lets_zones_drift_to_their_band(outdoor_c, reach, settled_c):
    loop = start(lambda needs: RequestSite(needs, store_steps=24), [20.0] * 3, outdoor_c)
    loop.run(lambda state: StoringBudget(reach=reach))
    assert loop.reading.temperature_c == pytest.approx([settled_c] * 3)
