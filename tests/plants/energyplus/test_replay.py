from datetime import date

import numpy as np
import pytest

from laxcosim.core.clock import Period
from laxcosim.plants.base import Power
from laxcosim.plants.trace import record
from tests.plants.energyplus.kit import (
    HOME,
    IDEAL,
    SUMMER,
    VAV,
    building,
    plain,
    row,
    text_of,
    variant,
    widened,
)

OPERATIVE = "ZoneControl:Thermostat:OperativeTemperature, Thermostat, Constant, 0.4;"


def wander(baseline):
    """Setpoints that differ at every step, and are left to the model in some."""
    rng = np.random.default_rng(0)
    by_k = rng.uniform(0, 1.5, baseline.heating_c.shape)
    return widened(baseline, np.where(by_k < 0.2, np.nan, by_k))


def assert_replays(model, period, folder, commands=wander, **options):
    opened = building(model, **options)
    with opened.plant(period) as plant:
        baseline = record(plant)
        given = commands(baseline)
        controlled = record(plant, row(given))
    opened.write_replay(period, given, folder / "replay")
    moved = (folder / "replay").rename(folder / "moved é")
    replayed = plain(moved / f"{opened.name}.idf", moved, weather=next(moved.glob("*.epw")))
    assert abs(controlled.hvac_kw - baseline.hvac_kw).max() > 0.1
    np.testing.assert_allclose(replayed.hvac_kw, controlled.hvac_kw, rtol=1e-7, atol=1e-7)
    return moved


def test_plain_energyplus_repeats_a_controlled_run_from_another_folder(tmp_path):
    assert_replays(VAV, SUMMER, tmp_path)


@pytest.mark.parametrize("start", [date(2017, 3, 11), date(2016, 2, 28), date(2017, 12, 30)], ids=str)
def test_a_replay_keeps_step_over_a_clock_change_a_leap_day_and_a_new_year(start, tmp_path):
    assert_replays(HOME, Period(start, 3), tmp_path)


def test_a_replay_waits_for_the_design_days_that_the_model_simulates(tmp_path):
    model = variant(tmp_path, HOME, swap={"Yes, Yes, No, No, Yes": "Yes, Yes, No, Yes, Yes"})
    assert_replays(model, SUMMER, tmp_path)


def test_a_replay_holds_the_relay_of_an_operative_thermostat_and_the_side_files(tmp_path):
    (tmp_path / "data").mkdir()
    (tmp_path / "data" / "use.csv").write_text("0.7\n" * 8760)
    schedule = r"Schedule:File, Lighting, Fraction, data\use.csv, 1, 0;"
    model = variant(
        tmp_path, name="my, model!.idf", without=["Schedule:Compact, Lighting"], add=OPERATIVE + schedule
    )
    moved = assert_replays(model, SUMMER, tmp_path)
    assert "data" not in (moved / model.name).read_text().split("Schedule:File")[1].split(";")[0]


def test_a_replay_repeats_power_commands(tmp_path):
    assert_replays(IDEAL, SUMMER, tmp_path, lambda baseline: Power(0.7 * baseline.heat_kw), actuate="power")


def test_the_models_own_ems_wins_in_the_replay_as_it_did_in_the_run(tmp_path):
    ems = """
    EnergyManagementSystem:Actuator, Cool, West, Zone Temperature Control, Cooling Setpoint;
    EnergyManagementSystem:Program, Hold, SET Cool = 22;
    EnergyManagementSystem:ProgramCallingManager, Hold it, BeginTimestepBeforePredictor, Hold;
    """
    assert_replays(variant(tmp_path, add=ems), SUMMER, tmp_path)


def test_the_replay_of_an_uncontrolled_run_is_the_model_with_nothing_added(tmp_path):
    model = variant(tmp_path, add=OPERATIVE)
    opened = building(model)
    opened.write_replay(opened.own_period, None, tmp_path / "replay")
    written = text_of(tmp_path / "replay" / "model.idf")
    assert sorted(written.splitlines()) == sorted(text_of(model).splitlines())


@pytest.mark.parametrize("name", ["=1+1", "<script>", "../x", '"Büro" 会议室'])
def test_a_zones_name_stays_text(name, tmp_path):
    model = variant(tmp_path, swap={"West": name})
    assert building(model).signals.wiring.ports[0].zone == name
    moved = assert_replays(model, SUMMER, tmp_path)
    headings = (moved / "model-commands.csv").read_text(encoding="utf-8").splitlines()[0].split(",")
    assert all(heading[0].isalpha() for heading in headings)
