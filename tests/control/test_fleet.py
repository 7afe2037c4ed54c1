"""The fleet's two ends, with its members in this process, so that every message can be seen."""

from copy import deepcopy
from datetime import date
from operator import attrgetter
from types import SimpleNamespace

import numpy as np
import pytest

from laxcosim.control import member as member_module
from laxcosim.control.controllers.llf import Llf
from laxcosim.control.controllers.rl import load_policy, play_policy
from laxcosim.control.controllers.setback import Rule, Setback
from laxcosim.control.fleet import Fleet, FleetCase
from laxcosim.control.member import Member, Meter
from laxcosim.control.messages import Allocation, Budget, Forecast, Requests, State, Status
from laxcosim.control.population_case import PopulationCase
from laxcosim.control.record import run_controller
from laxcosim.core.clock import Period, Timeline
from laxcosim.inputs.tariff import read_tariff
from laxcosim.inputs.weather import read_weather
from laxcosim.plants.population import Population
from tests.kit import ROOT, make_case, play

DAYS = Period(date(2017, 2, 6), 2)
WEATHER = read_weather(next((ROOT / "weather").glob("*.epw")))


class Here:
    """Keeps all that crosses."""

    def __init__(self, members):
        self.agents = [
            SimpleNamespace(member=one, outcome=lambda one=one: one.of_all(one.record().outcome))
            for one in members
        ]
        self.crossed = []

    def ask(self, method, *arguments):
        return self.ask_each(method, dict.fromkeys(range(len(self.agents)), arguments))

    def ask_each(self, method, arguments):
        answers = [attrgetter(method)(self.agents[n])(*own) for n, own in arguments.items()]
        self.crossed += deepcopy([(method, *pair) for pair in zip(arguments.values(), answers, strict=True)])
        return answers


def office(count=1, **changes):
    case = make_case(DAYS, **changes)
    return Member(case, case.building.plant(DAYS), count)


def homes(count, step_s=900, band_k=1.5):
    plant = Population(count, WEATHER, step_s=step_s).plant(DAYS)
    return Member(PopulationCase.of(plant, read_tariff(None).rates(plant.timeline), band_k), plant)


def fleet_of(*members, cap_share=None):
    fleet = Fleet(Here(members), DAYS, [one.plant.step_s for one in members])
    timeline = Timeline(DAYS, fleet.step_s)
    case = FleetCase(
        fleet.members,
        timeline,
        read_tariff(None).rates(timeline),
        zones=[one._count * len(one.case.zones.names) for one in members],
        areas=np.array([one._count * one.case.zones.weights.sum() for one in members]),
        band_k=max(one.case.band_k for one in members),
        baselines=[one.of_all(one.case.usual) for one in members],
        outdoor_c=np.zeros(timeline.steps),
    )
    if cap_share:
        case = case.capped(np.full(fleet.steps, cap_share * case.rates.peak_kw(case.usual.metered_kw)))
    return case, fleet


def figures(case, fleet, controller):
    return run_controller(case, fleet, controller).outcome.figures(case.rates)


@pytest.mark.parametrize(
    "make",
    [
        lambda c: Llf(c.grid),
        lambda c: play_policy(c.grid, load_policy()),
        lambda c: Setback(c, Rule(0.0, 0.5, 0.8)),
    ],
)
def test_a_fleet_of_one_is_that_building(make):
    case, fleet = fleet_of(office(), cap_share=0.7)
    alone = make_case(DAYS, cap_kw=case.cap_kw[0])
    assert figures(case, fleet, make(case)) == pytest.approx(play(alone, make(alone))[0], rel=1e-6, abs=1e-9)


def test_a_count_stands_for_so_many_like_buildings():
    counted, listed = (
        fleet_of(*members, homes(5), cap_share=0.7)
        for members in ([office(3)], [office(), office(), office()])
    )
    first, second = (
        figures(case, fleet, play_policy(case.grid, load_policy())) for case, fleet in (counted, listed)
    )
    assert first == pytest.approx(second, rel=1e-6, abs=1e-9)


@pytest.mark.parametrize("step_s", [600, 3600])
def test_members_with_steps_of_their_own_hold_one_cap(step_s):
    case, fleet = fleet_of(office(), homes(20, step_s), cap_share=0.8)
    record = run_controller(case, fleet, Llf(case.grid))
    assert case.rates.peak_kw(record.outcome.metered_kw) <= 1.02 * case.cap_kw[0]
    assert record.outcome.metered_kw == pytest.approx(sum(one.metered_kw for one in record.members))


def test_binned_requests_give_nearly_what_single_ones_do(monkeypatch):
    found = []
    for bins in (64, 1000):
        monkeypatch.setattr(member_module, "BINS", bins)
        case, fleet = fleet_of(office(20), homes(400), cap_share=0.8)
        found.append(figures(case, fleet, Llf(case.grid)))
        widest = max(
            one.power_kw.shape[1] for _, _, one in fleet.members.crossed if isinstance(one, Requests)
        )
        assert widest == min(bins, 400)
    assert found[0].cost == pytest.approx(found[1].cost, rel=0.002)
    assert found[0].atd_k == pytest.approx(found[1].atd_k, abs=0.005)


def test_each_member_keeps_its_own_band():
    strict, loose = homes(5, band_k=0.5), homes(5, band_k=2.0)
    case, fleet = fleet_of(strict, loose)
    for controller in (lambda state: Budget(0.0), Setback(case, Rule(1.0))):
        members = run_controller(case, fleet, controller).members
        assert [one.deviation_k.max() for one in members] == pytest.approx([0.5, 2.0], abs=0.02)


def numbers(value):
    if isinstance(value, tuple):
        return np.concatenate([np.zeros(0), *map(numbers, value)])
    if isinstance(value, Budget) or callable(value):
        return numbers(getattr(value, "power_kw", None))
    return np.zeros(0) if value is None else np.ravel(value).astype(float)


def test_no_temperature_or_rc_parameter_crosses_and_the_controller_sees_no_zone():
    members = office(), homes(7, 600)
    case, fleet = fleet_of(*members, cap_share=0.8)
    policy, seen = play_policy(case.grid, load_policy()), []
    case.loop(fleet, interval=1).run(lambda state: seen.append(state) or policy(state))
    crossed = fleet.members.crossed
    assert {type(answer) for _, _, answer in crossed} == {Meter, Status, Forecast, Requests}
    assert {type(own[0]) for method, own, _ in crossed if method == "member.step"} == {Allocation}

    public = np.concatenate([numbers((own, answer)) for _, own, answer in crossed])
    for one in members:
        model = one.case.calibration.model
        private = numbers((one.record().trace.temperature_c, model.a_per_h, model.b_k_per_kwh))
        # A zone that sits at its setpoint has a round temperature, which some figure may have by chance.
        private = private[abs(private - private.round(2)) > 1e-6]
        assert len(private) > 50
        assert not np.isin(private.round(9), abs(public).round(9)).any()

    larger, plant = fleet_of(office(2), homes(300, 600))
    assert {type(state) for state in seen} == {State}
    assert len(numbers(seen[0])) == len(numbers(larger.loop(plant).reset()))
