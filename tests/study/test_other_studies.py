import hashlib
import json
import warnings

import gymnasium
import numpy as np
import pandas as pd
import pytest
from gymnasium.utils.env_checker import check_env

import laxcosim
from laxcosim.control.controllers.rl import load_policy
from laxcosim.control.scoring import objective
from laxcosim.study.environment import make_environment
from laxcosim.study.flex import _response
from laxcosim.study.setup.keywords import check_keywords
from tests.kit import OFFICE, ColdOffice, command


@pytest.fixture(scope="module")
def quick(tmp_path_factory):
    """A day of the example office, on a calibration that is made once."""
    folder = tmp_path_factory.mktemp("rc")
    assert command("calibrate", OFFICE, "-d", folder, "--quiet").returncode == 0
    return {"days": 1, "rc": folder / "rc.json"}


def flags(options):
    return [word for name, value in options.items() for word in (f"--{name}", value)]


def test_inspect_lists_the_zones_and_their_setpoints():
    done = command("inspect", OFFICE)
    assert "EnergyPlus 25.2" in done.stdout
    assert done.stdout.count("24.0 to 28.0") == 5


def test_compare_runs_every_controller_against_the_rules(quick, tmp_path):
    done = command("compare", OFFICE, *flags(quick), "-d", tmp_path)
    table = pd.read_csv(tmp_path / "compare.csv", index_col="controller")
    assert list(table.index) == ["thermostat", "setback", "llf", "mpc", "rl"]
    assert all(name in done.stdout for name in table.index)
    assert "Cost, USD" in done.stdout
    assert table["cost_over_rules"]["setback"] == pytest.approx(1.0)
    assert (table["cost"][["setback", "mpc", "rl"]] < table["cost"]["thermostat"]).all()
    assert 'id="front"' in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_flex_measures_and_predicts_each_hours_shed_inside_the_band(quick, tmp_path):
    result = laxcosim.flex(OFFICE, hours=2.0, output_directory=tmp_path, quiet=True, **quick)
    check_keywords("flex", result.summary["options"].keys() - {"hours"})
    table = result.table
    assert len(table) == len(pd.read_csv(tmp_path / "flex.csv")) == 24
    night, noon = table.iloc[1], table.iloc[12]
    assert (night.shed_kw, night.duration_h) == (0, 0)
    assert 0.1 * noon.baseline_kw < noon.shed_kw < noon.baseline_kw
    assert noon.duration_h == 2
    assert noon.rebound_kw > 0
    assert noon.predicted_shed_kw == pytest.approx(noon.shed_kw, rel=0.4)
    assert noon.worst_deviation_k < 1.6
    assert 0.3 < noon.added_atd_k <= noon.atd_k


def test_flex_does_not_charge_an_event_with_what_the_building_strays_by_itself():
    table = laxcosim.flex(ColdOffice(), days=1, band=0, quiet=True).table
    assert table.atd_k.max() > 0.01
    assert table.added_atd_k.abs().max() < 1e-9


def test_a_shed_that_is_slow_to_begin_lasts_until_it_fades():
    relief_kw = np.array([0, 0, 8, 8, 8, 8, 0, 0, *[-1] * 8], float)
    assert _response(relief_kw, length=8, per_hour=4).duration_h == 1.5


def test_the_environment_passes_both_checkers_and_truncates(quick):
    from stable_baselines3.common import env_checker

    with gymnasium.make("laxcosim/Laxity-v0", model=OFFICE, random_tariffs=True, **quick) as env:
        with warnings.catch_warnings(action="error", category=UserWarning):
            check_env(env.unwrapped)
            env_checker.check_env(env)

        def episode(seed):
            env.reset(seed=seed)
            return [env.step(np.array([-0.5, 0.0], np.float32))[1:4] for _ in range(48)]

        first = episode(1)
        assert [step[1:] for step in first] == [(False, False)] * 47 + [(False, True)]
        assert episode(2) != first == episode(1)


def test_the_environment_refuses_a_render_mode_as_stable_baselines_expects():
    with pytest.raises(TypeError, match="render"):
        make_environment("never opened.idf", render_mode="rgb_array")


@pytest.mark.parametrize("mode", ["sync", "async"])
def test_the_environment_works_in_vectors(quick, mode):
    envs = gymnasium.make_vec("laxcosim/Laxity-v0", 2, vectorization_mode=mode, model=OFFICE, **quick)
    envs.reset(seed=0)
    rewards = sum(envs.step(np.array([[-1, 1], [0, 1]], np.float32))[1] for _ in range(50))
    envs.close()
    assert rewards[0] != pytest.approx(rewards[1], abs=0.1)


def test_train_keeps_off_the_scored_days_and_writes_a_policy_that_run_takes(fmus, tmp_path):
    house = fmus / "heat_pump_house.fmu"
    done = command(
        "train", house, "--start", "2018-02-05", "--episodes", 4, "--learner", "ppo", "-d", tmp_path
    )
    assert done.returncode == 0, done.stderr
    summary = json.loads((tmp_path / "summary.json").read_text())
    weeks = summary["trained_on"] + summary["validated_on"]
    assert len(set(weeks)) == 6
    assert not any("2018-02-05" in week for week in weeks)
    assert ("Try more --episodes" in " ".join(summary["warnings"])) != summary["improved"]
    assert load_policy(tmp_path).notes["validation"] == summary["best"]
    result = laxcosim.run(house, days=2, policy=tmp_path / "policy.json", quiet=True)
    assert hashlib.sha256((tmp_path / "policy.json").read_bytes()).hexdigest() in json.dumps(result.summary)
    assert result.controlled != result.baseline


def test_train_learns_the_papers_state_from_random_weights_and_run_plays_it(tmp_path, short_training):
    keywords = {"learner": "ddpg", "observation": "paper", "episodes": 1, "quiet": True}
    result = laxcosim.train(ColdOffice(), output_directory=tmp_path, **keywords)
    policy = load_policy(result.policy)
    assert (policy.sizes, policy.notes["made_by"][0]) == ((2, 1), "random weights from seed 0")
    assert "A day before and after" in (tmp_path / "report.html").read_text(encoding="utf-8")
    assert (
        laxcosim.run(ColdOffice(), days=1, policy=result.policy, quiet=True)
        .timeseries["budget_kw"]
        .notna()
        .all()
    )
    with pytest.raises(laxcosim.InputError, match="Leave one of the two out"):
        laxcosim.train(ColdOffice(), policy=result.policy, observation="planner", quiet=True)


def test_train_tells_when_it_repeats_a_short_price_series(tmp_path, short_training):
    hours = pd.date_range("2017-02-06", periods=7 * 24, freq="h")
    prices = pd.DataFrame({"time": hours, "price_per_kwh": 0.1 + 0.2 * (hours.hour > 16)})
    prices.to_csv(tmp_path / "prices.csv", index=False)
    result = laxcosim.train(
        ColdOffice(),
        tariff=tmp_path / "prices.csv",
        episodes=1,
        output_directory=tmp_path / "out",
        quiet=True,
    )
    assert sum("doesn't cover all the weeks" in one for one in result.warnings) == 1
    assert sum("no demand charge" in one for one in result.warnings) == 1


def test_a_training_that_cannot_start_leaves_the_earlier_policy_in_place(tmp_path):
    class Refused(ColdOffice):
        def plant(self, period, outputs=None):
            raise laxcosim.InputError("The engine refuses it.")

    (tmp_path / "policy.json").write_text("earlier")
    with pytest.raises(laxcosim.InputError, match="refuses"):
        laxcosim.train(Refused(), weather=[], output_directory=tmp_path, quiet=True)
    assert [path.name for path in tmp_path.iterdir()] == ["policy.json"]


@pytest.mark.parametrize("actuate", ["setpoint", "signal"])
def test_llf_holds_a_cap_in_a_slow_house_with_little_discomfort(fmus, actuate):
    house = fmus / "heat_pump_house.fmu"
    result = laxcosim.run(house, controller="llf", cap="80%", actuate=actuate, quiet=True)
    assert result.controlled.peak_kw < 1.02 * result.summary["cap_kw"]
    assert result.controlled.atd_k < result.baseline.atd_k + 0.1


def test_the_bundled_policy_saves_in_a_slow_house_with_no_peak_from_its_rebound(fmus):
    result = laxcosim.run(fmus / "heat_pump_house.fmu", days=7, quiet=True)
    assert result.controlled.cost < 0.95 * result.baseline.cost
    assert result.controlled.atd_k < result.baseline.atd_k + 0.4
    assert objective(result.controlled, result.baseline, 0.3) < -0.02
    assert result.controlled.peak_kw < 1.1 * result.baseline.peak_kw


def test_example_writes_the_model_with_its_weather_and_keeps_a_changed_copy(tmp_path):
    assert command("example", tmp_path).returncode == 0
    assert (tmp_path / "office.idf").read_bytes() == OFFICE.read_bytes()
    assert len(list(tmp_path.glob("*.epw"))) == 1
    (tmp_path / "office.idf").write_text("mine")
    assert command("example", tmp_path).returncode == 2
    assert (tmp_path / "office.idf").read_text() == "mine"
