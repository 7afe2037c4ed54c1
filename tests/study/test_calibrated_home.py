import json
import shutil

import numpy as np
import pandas as pd
import pytest

import laxcosim
from benchmarks.generated_traces import FIRST_ORDER, generate
from laxcosim.cli import main

TRACE = generate(FIRST_ORDER, rows=480, thermostat=True).drop(columns="solar_w_m2")
TRACE["Heat setpoint"] = np.where(TRACE["time"].dt.hour.between(6, 21), 21, 17)


@pytest.fixture(scope="module")
def weather(root):
    return next((root / "weather").glob("*.epw"))


@pytest.fixture(scope="module")
def model(tmp_path_factory):
    """Calibrated from two files, whose clocks go forward on the third day."""
    folder = tmp_path_factory.mktemp("cottage", numbered=False)
    time = pd.date_range("2024-03-08", periods=480, freq="15min", tz="America/Chicago")
    TRACE.assign(time=time).drop(columns="outdoor_c").to_csv(folder / "log.csv", index=False)
    pd.DataFrame({"time": time, "value": TRACE["outdoor_c"]}).to_csv(folder / "outdoor.csv", index=False)
    with pytest.raises(SystemExit, match="0"):
        main(["calibrate", *map(str, folder.glob("*.csv")), "-d", str(folder / "fit"), "--quiet"])
    return folder / "fit/rc.json"


def run(model, **options):
    return laxcosim.run(model, controller="thermostat", quiet=True, **options)


def test_a_study_lives_the_traces_days_again_and_states_the_measured_energy(model):
    result = run(model)
    np.testing.assert_allclose(result.timeseries["outdoor_c"], TRACE["outdoor_c"], atol=0.3)
    np.testing.assert_array_equal(result.zones["preferred_low_c"], TRACE["Heat setpoint"])
    measured_kwh = TRACE["power_kw"].sum() / 4
    assert result.baseline.electricity_kwh == pytest.approx(measured_kwh, rel=0.05)
    assert result.summary["measured_heat_kwh"] == pytest.approx(measured_kwh, abs=0.1)
    assert any(f"against {measured_kwh:.1f} kWh measured" in one for one in result.summary["warnings"])
    assert result.summary["model"] == "cottage"


def test_a_tariff_follows_the_traces_own_wall_clock(model, tmp_path):
    (tmp_path / "tou.toml").write_text('price = 0\n[[period]]\nhours = "17:00-18:00"\nprice = 1\n')
    price = run(model, tariff=tmp_path / "tou.toml", start="2024-03-09", days=2).timeseries["price"]
    assert (np.flatnonzero(price)[::4] / 4).tolist() == [17, 24 + 16]


def test_other_weather_gets_a_typical_week_of_the_setpoints(model, weather):
    result = run(model, weather=weather, start="2017-01-13", days=1)
    np.testing.assert_array_equal(result.zones["preferred_low_c"], TRACE["Heat setpoint"][:96])
    assert "measured_heat_kwh" not in result.summary


def test_days_outside_the_trace_need_a_weather_file(model):
    with pytest.raises(laxcosim.InputError, match=r"(?s)covers 2024-03-08 to 2024-03-12.*-w"):
        run(model, start="2024-03-12", days=2)


def test_a_model_without_its_trace_says_so_and_keeps_its_calibrations_doubts(model, weather, tmp_path):
    content = json.loads(model.read_text()) | {"warnings": ["A sensor failed.", 7]}
    (tmp_path / "rc.json").write_text(json.dumps(content))
    warnings = " ".join(run(tmp_path / "rc.json", weather=weather, days=1).summary["warnings"])
    assert "rc-trace.csv is not beside" in warnings
    assert "From the calibration: A sensor failed." in warnings


def test_a_record_that_lost_rows_is_refused(model, tmp_path):
    shutil.copy(model, tmp_path)
    (tmp_path / "rc-trace.csv").write_text(
        "".join(model.with_name("rc-trace.csv").read_text().splitlines(True)[:-5])
    )
    with pytest.raises(laxcosim.InputError, match="not whole days"):
        run(tmp_path / "rc.json")


def test_a_room_that_gets_absurdly_hot_is_an_error_that_names_the_cause(tmp_path, weather):
    zone = {"a_per_h": 0.05, "b_k_per_kwh": 0.25, "air_gains": {"solar": 250}, "capacity_kw": {"heating": 6}}
    (tmp_path / "rc.json").write_text(json.dumps({"zones": [zone]}))
    with pytest.raises(laxcosim.InputError, match=r"reaches \d+ °C.*solar gain.*no irradiance"):
        run(tmp_path / "rc.json", weather=weather, days=1)
