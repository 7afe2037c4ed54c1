import hashlib
import json

import numpy as np
import pytest

import laxcosim
from benchmarks.generated_traces import FIRST_ORDER, WITH_HEATER, generate
from laxcosim.cli import main

TRACE = generate(FIRST_ORDER, rows=300).drop(columns="solar_w_m2")


@pytest.fixture(scope="module")
def weather(root):
    return next((root / "weather").glob("*.epw"))


def test_the_command_says_what_it_understood_and_writes_the_model_and_its_report(tmp_path, capsys):
    TRACE.rename(columns={"indoor_c": "=<script>$a_$"}).to_csv(tmp_path / "log.csv", index=False)
    with pytest.raises(SystemExit, match="0"):
        main(
            ["calibrate", str(tmp_path / "log.csv"), "--indoor", "=<script>$a_$", "-d", str(tmp_path / "out")]
        )
    assert "heating: 'power_kw', power in kW" in capsys.readouterr().err
    content = json.loads((tmp_path / "out/rc.json").read_text())
    assert content["versions"]["numpy"] == np.__version__
    (zone,) = content["zones"]
    assert (zone["order"], zone["poorly_determined"]) == (1, [])
    assert zone["heat_loss_w_per_k"] == pytest.approx(200, rel=0.02)
    assert zone["holdout_rmse_k"] < 0.15 < zone["persistence_rmse_k"]
    page = (tmp_path / "out/report.html").read_text(encoding="utf-8")
    assert all(line in page for line in ("Measured", "RC model, open loop", "Persistence"))
    assert "<script>" not in page
    assert ",'=<script>" in (tmp_path / "out/holdout.csv").read_text()


def test_a_faulty_trace_ends_with_status_2_and_leaves_no_folder(tmp_path, capsys):
    TRACE.assign(power_kw=1).to_csv(tmp_path / "log.csv", index=False)
    with pytest.raises(SystemExit, match="2"):
        main(["calibrate", str(tmp_path / "log.csv"), "-d", str(tmp_path / "out")])
    assert "never varies" in capsys.readouterr().err
    assert not (tmp_path / "out").exists()


def test_a_dataframe_gives_dataframes_and_writes_nothing(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    result = laxcosim.fit_rc(TRACE, holdout=50, quiet=True)
    assert result.zones.loc["indoor_c", "b_k_per_kwh"] == pytest.approx(0.25, rel=0.03)
    np.testing.assert_array_equal(result.holdout["measured_c"], TRACE["indoor_c"][-50:])
    assert not list(tmp_path.iterdir())


def test_a_saved_fit_of_a_dataframe_records_its_hash(tmp_path):
    laxcosim.fit_rc(TRACE, output_directory=tmp_path, quiet=True)
    digest = hashlib.sha256(TRACE.to_csv(lineterminator="\n").encode()).hexdigest()
    assert json.loads((tmp_path / "rc.json").read_text())["sha256"] == {"DataFrame": digest}


def test_run_times_with_no_rating_leave_the_heat_loss_marked_as_poorly_determined():
    timed = TRACE.drop(columns="power_kw").assign(**{"Heat (min)": 15 * (TRACE["power_kw"] > 0)})
    poor = laxcosim.fit_rc(timed, quiet=True).zones["poorly_determined"].iloc[0]
    assert "heat_loss_w_per_k" in poor
    assert "a_per_h" not in poor


def test_a_trace_and_a_weather_file_make_a_control_study(tmp_path, weather):
    laxcosim.fit_rc(generate(WITH_HEATER, rows=500), output_directory=tmp_path, cop=2, quiet=True)
    result = laxcosim.run(
        tmp_path / "rc.json", weather=weather, days=2, controller="llf", cap="90%", quiet=True
    )
    assert result.controlled.peak_kw < result.baseline.peak_kw
    # The lagging heater runs steadily, and at half its heat.
    baseline_kw = result.timeseries["baseline_kw"]
    assert baseline_kw.diff().abs().median() < 0.05 * baseline_kw.mean()
    assert baseline_kw.max() <= 3.2


def test_a_handwritten_model_uses_the_energy_that_its_heat_loss_implies(tmp_path, weather):
    zone = {
        "a_per_h": 0.1,
        "b_k_per_kwh": 0.5,
        "preferred_c": [20, None],
        "electric_per_heat": {"heating": 0.25},
    }
    (tmp_path / "rc.json").write_text(json.dumps({"zones": [zone]}))
    model = tmp_path / "rc.json"
    series = laxcosim.run(
        model, rc=model, weather=weather, days=1, controller="thermostat", quiet=True
    ).timeseries
    np.testing.assert_allclose(series["baseline_kw"], 0.25 * 0.2 * (20 - series["outdoor_c"]))


def test_a_model_needs_weather_and_setpoints_in_order(tmp_path, weather):
    (tmp_path / "rc.json").write_text(
        '{"zones": [{"a_per_h": 0.1, "b_k_per_kwh": 1, "preferred_c": [24, 21]}]}'
    )
    with pytest.raises(laxcosim.InputError, match="-w"):
        laxcosim.run(tmp_path / "rc.json")
    with pytest.raises(laxcosim.InputError, match="preferred_c"):
        laxcosim.run(tmp_path / "rc.json", weather=weather)


def test_a_model_is_excited_and_its_heat_loss_comes_back_with_an_interval(tmp_path, weather):
    zone = {
        "a_per_h": 0.2,
        "b_k_per_kwh": 1,
        "air_mass_per_h": 1,
        "mass_air_per_h": 0.09,
        "mass_outdoor_per_h": 0.01,
    }
    (tmp_path / "house.json").write_text(json.dumps({"zones": [zone]}))
    result = laxcosim.fit_rc(tmp_path / "house.json", weather=weather, output_directory=tmp_path, quiet=True)
    loss = result.intervals.set_index("quantity").loc["heat_loss_w_per_k"]
    assert loss["value"] == pytest.approx(300, rel=0.1)
    assert loss["low"] <= loss["value"] <= loss["high"]
    assert (result.zones["holdout_rmse_k"] < result.zones["persistence_rmse_k"]).all()
