"""The formats that release 0.2.0 added, or added to. Never change these samples.

The controllers' tuning is no promise. What was stored must open and play, and may give other figures.
"""

import json
from datetime import date

import gymnasium
import numpy as np
import pytest

import laxcosim
from laxcosim.calibrate.rcfile import read_rc, write_rc
from laxcosim.control.controllers.rl import load_policy
from laxcosim.control.policy_file import policy_document, write_policy
from laxcosim.live.stored.file import read_controller, write_controller
from laxcosim.plants.fmu.mapping import checked_map, parse_content
from tests.kit import ROOT, ColdOffice
from tests.promises.test_samples import LATER, agrees, read

WEATHER = next((ROOT / "weather").glob("*.epw"))
DAY = {"start": date(2018, 1, 15), "days": 1, "quiet": True}
# These of an rc.json report on its fit, or serve only when it runs as a model.
BESIDE_THE_MODEL = """source weather engine map driven_by model_version own_period understood options sha256
versions warnings calibration rows measured power_known trace_zone preferred_c structure candidates fitted_on
rows_mark intervals poorly_determined rmse_1h_k rmse_24h_k holdout_rmse_k persistence_rmse_k r_k_per_kw
c_kwh_per_k c_total_kwh_per_k constant_gain_kw solar_aperture_m2 fast_time_constant_h middle_time_constant_h
slow_time_constant_h"""
INFO = """time price power_kw peak_kw cap_kw fuel_kw cost energy_cost demand_cost fuel_cost deviation_k
baseline_power_kw baseline_cost baseline_deviation_k held_to_band zones outdoor_c temperature_c figures
baseline_figures"""


@pytest.mark.parametrize("name", ["office", "house", "home", "fan"])
def test_an_rc_file_opens_whole(tmp_path, name):
    write_rc(tmp_path / "rc.json", read_rc(LATER / name))
    again, sample = read(tmp_path / "rc.json"), read(LATER / name / "rc.json")
    assert agrees(again, sample)
    for old, new in ((sample, again), *zip(sample["zones"], again["zones"], strict=True)):
        lost = old.keys() - new.keys() - set(BESIDE_THE_MODEL.split())
        # Gains that are all zero are left out.
        assert all(key.endswith("_exposure") and not any(old[key].values()) for key in lost), lost


def test_a_home_runs_on_the_trace_that_lies_beside_its_rc_file():
    summary = laxcosim.run(LATER / "home" / "rc.json", controller="llf", quiet=True).summary
    assert summary["baseline_heat_kwh"] > 0 and summary["measured_heat_kwh"] > 0


@pytest.mark.parametrize("name", ["policy.json", "agent.json"])
def test_a_policy_opens_whole_and_plays(tmp_path, name):
    write_policy(tmp_path / name, load_policy(LATER / name))
    assert read(tmp_path / name) == read(LATER / name)
    result = laxcosim.run(LATER / "office" / "rc.json", policy=LATER / name, weather=WEATHER, **DAY)
    assert np.isfinite(result.controlled).all() and result.controlled.cost != result.baseline.cost


def test_an_agents_policy_acts_as_its_file_says():
    assert load_policy(LATER / "agent.json")(np.array([[1.0, 0], [-1, 0]])).tolist() == [[-0.5], [0.25]]


def test_an_exported_controller_opens_whole(tmp_path):
    sample, exported = read(LATER / "controller.json"), read_controller(LATER)
    write_controller(tmp_path / "controller.json", exported, sample["details"])
    again = read(tmp_path / "controller.json")
    assert agrees(again, sample) and sample.keys() <= again.keys()
    assert policy_document(exported.policy) == sample["policy"]


def test_an_exported_controller_goes_on_from_its_saved_state():
    controller = laxcosim.load_controller(LATER)
    controller.restore(read(LATER / "state.json"))
    assert controller.due.hour == 7
    for _ in range(12):
        decision = controller.step(controller.due, [20.5] * len(controller.zones), 6.0, outdoor_c=0)
        assert not decision.released and np.isfinite(list(decision.laxity_h.values())).all()
        assert all(14 <= decision.heating_c[zone] <= decision.cooling_c[zone] for zone in controller.zones)


def test_a_tariff_a_cap_and_a_carbon_series_open_whole():
    files = {name: next(LATER.glob(f"{name}.*")) for name in ("tariff", "cap", "carbon")}
    result = laxcosim.run(LATER / "house" / "rc.json", controller="llf", weather=WEATHER, **files, **DAY)
    assert result.bills["fixed_cost"].tolist() == pytest.approx([1, 1])
    assert result.timeseries["carbon_kg_per_kwh"][::4].tolist() == pytest.approx(0.2 + np.arange(24) / 100)
    assert [(event.start.hour, event.hours) for event in result.events.itertuples()] == [(16, 1.5)]


def test_maps_open_whole():
    own, case = (
        checked_map(parse_content((LATER / name).read_text())) for name in ("map.toml", "boptest-map.toml")
    )
    [zone] = own.zone
    assert (own.baseline, zone.most_signal, zone.gain_per_k, zone.integral_time_s) == (
        "preferred",
        0.8,
        0.4,
        7200,
    )
    assert (case.test_case, case.scenario, case.baseline) == (
        "bestest",
        "peak_heat_day,highly_dynamic",
        "own",
    )


@pytest.mark.parametrize(("pairing", "names"), json.loads((LATER / "environment.json").read_text()).items())
def test_laxity_v1_keeps_its_observations_actions_and_info(pairing, names):
    """Stored agents read these numbers by their place."""
    observation, action = pairing.split("/")
    keywords = {"observation": observation, "action": action, "reward": None, "test_start": None}
    keywords |= {"variables": (), "random_tariffs": False, "max_engines": 1, "weather": None, "start": None}
    with gymnasium.make("laxcosim/Laxity-v1", model=ColdOffice(), days=1, **keywords) as env:
        assert env.unwrapped.observation_names == names["observation"]
        assert env.unwrapped.action_names == names["action"]
        assert env.observation_space == gymnasium.spaces.Box(-10, 10, (len(names["observation"]),))
        assert env.action_space == gymnasium.spaces.Box(-1, 1, (len(names["action"]),))
        assert {"model", "weather", "start"} <= env.reset(seed=0)[1].keys()
        with env.unwrapped.snapshot():
            steps = [env.step(np.zeros(env.action_space.shape, np.float32)) for _ in range(48)]
    assert steps[-1][3] and set(INFO.split()) <= steps[-1][4].keys()
