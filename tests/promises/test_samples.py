"""One sample of each format that users keep. Add samples; never change one that a release has had.

The samples of results hold each table's first rows, and no report.
"""

import json
import re
import shutil
from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import laxcosim
from benchmarks.generated_traces import House, generate
from laxcosim.calibrate.rcfile import read_rc, write_rc
from laxcosim.cli import commands, main
from laxcosim.control.controllers.rl import load_policy
from laxcosim.control.policy_file import write_policy
from laxcosim.core.clock import Period, Timeline
from laxcosim.inputs.tariff import read_tariff
from laxcosim.paper.scenario import read_scenario
from laxcosim.plants.fmu.building import FmuBuilding
from laxcosim.study.fleet.file import read_fleet
from laxcosim.study.setup.options import Options
from tests.kit import ROOT

SAMPLES = Path(__file__).with_name("samples")
# What release 0.2.0 added. Its results are those of the same commands, and of a few more.
LATER = Path(__file__).with_name("samples-0.2")
CASE = "rc.json --rc rc.json --start 2018-01-15 --days 1 --tariff tariff.toml"
# The tests of `paper` hold its summary against the sample, to save training twice.
RESULTS = {
    "run": f"run {CASE} --cap cap.csv --controller llf",
    "run-fleet": "run fleet.toml --tariff tariff.toml --cap 90% --controller llf",
    "compare": f"compare {CASE} --policy policy.json",
    "flex": f"flex {CASE} --hours 1",
    "train": f"train {CASE} --episodes 1",
    "calibrate": "calibrate log.csv",
    "run-carbon": f"run {CASE} --tariff later/tariff.toml --cap later/cap.csv --hard-band"
    " --policy later/policy.json --carbon later/carbon.csv --carbon-price 100 --forecast-error low",
    "flex-bid": f"flex {CASE} --cap-hours 16:00-17:00",
}
# Their keys are the user's own names, or the libraries in use.
OPEN_TABLES = ("sha256", "skipped_zones", "versions")
# These of an rc.json are for people, and are worked out anew.
NOT_READ = {"laxcosim", "heat_loss_w_per_k"}


@pytest.fixture
def desk(tmp_path, monkeypatch):
    lay_out(tmp_path)
    monkeypatch.chdir(tmp_path)


def lay_out(folder):
    for sample in SAMPLES.glob("*.*"):
        shutil.copy(sample, folder)
    shutil.copytree(LATER, folder / "later")
    shutil.copy(next((ROOT / "weather").glob("*.epw")), folder / "site.epw")
    generate(House(), rows=400).to_csv(folder / "log.csv", index=False)


def read(path):
    return json.loads(path.read_text(encoding="utf-8"))


def shape(content, path=""):
    """Where a document has values, and of what kind."""
    if isinstance(content, dict) and not path.endswith(OPEN_TABLES):
        return {one for key, value in content.items() for one in shape(value, f"{path}/{key}")}
    if isinstance(content, list):
        return {f"{path}: list"} | {
            one for value in content if isinstance(value, dict) for one in shape(value, path)
        }
    kind = "number" if type(content) in (int, float) else type(content).__name__
    return {path} if content is None else {path, f"{path}: {kind}"}


def agrees(new, old):
    """Whether what is written now says what the sample said, wherever both speak."""
    if isinstance(new, dict):
        return all(agrees(new[key], old[key]) for key in new.keys() & old.keys() - NOT_READ)
    if isinstance(new, list):
        return all(agrees(*pair) for pair in zip(new, old, strict=True))
    return new == (pytest.approx(old, rel=1e-4) if isinstance(old, float) else old)


@pytest.mark.parametrize("name", RESULTS)
def test_a_result_has_every_file_key_and_column_that_it_had(desk, short_training, name):
    commands([*RESULTS[name].split(), "-d", "out", "--quiet"], standalone_mode=False)
    assert Path("out/report.html").is_file()
    samples = [*SAMPLES.glob(f"{name}/*"), *LATER.glob(f"results/{name}/*")]
    assert samples
    for sample in samples:
        written = Path("out", sample.name)
        if sample.suffix == ".csv":
            assert set(pd.read_csv(sample)) <= set(pd.read_csv(written))
        else:
            assert shape(read(sample)) <= shape(read(written))
            record = read(written).get("inputs", [read(written)])[0]
            assert record["laxcosim"] == laxcosim.__version__
            assert record["sha256"]
            assert record["options"]["seed"] == 0


@pytest.mark.parametrize("name", ["run", "compare", "flex"])
def test_the_options_that_a_result_records_repeat_it(desk, name):
    study, recorded = getattr(laxcosim, name), read(SAMPLES / name / "summary.json")["options"]
    first = study("rc.json", **recorded | {"output_directory": None}).summary
    assert study("rc.json", **first["options"]).summary == first


def test_a_stopped_run_keeps_its_columns(desk, monkeypatch):
    def crash(*_):
        raise laxcosim.EngineError("It died.")

    monkeypatch.setattr("laxcosim.study.setup.controllers.Controllers.play", crash)
    with pytest.raises(laxcosim.EngineError):
        laxcosim.run("rc.json", rc="rc.json", days=1, output_directory="out", quiet=True)
    assert {"time", "price", "baseline_kw", "controlled_kw"} <= set(pd.read_csv("out/stopped.csv"))


def test_the_tables_that_are_no_files_keep_their_columns(desk, capsys):
    zones = laxcosim.inspect("rc.json", quiet=True).zones
    assert {"zone", "heating_low_c", "heating_high_c", "cooling_low_c", "cooling_high_c"} <= set(zones)
    intervals = laxcosim.fit_rc("log.csv", quiet=True).intervals
    assert {"zone", "quantity", "value", "low", "high", "poorly_determined"} <= set(intervals)
    commands(["tariff", "tariff.toml", "--quiet"], standalone_mode=False)
    assert capsys.readouterr().out.startswith("time,price_per_kwh\n")


@pytest.mark.parametrize("name", ["rc.json", "calibrate/rc.json"])
def test_an_rc_file_opens_whole(tmp_path, name):
    write_rc(tmp_path / "rc.json", read_rc(SAMPLES / name))
    again = read(tmp_path / "rc.json")
    assert agrees(again, read(SAMPLES / name))
    assert {"name", "order", "a_per_h", "b_k_per_kwh", "heat_loss_w_per_k"} <= again["zones"][0].keys()


def test_a_policy_opens_whole_and_acts_as_it_did(tmp_path):
    policy = load_policy(SAMPLES / "policy.json")
    write_policy(tmp_path / "policy.json", policy)
    assert read(tmp_path / "policy.json") == read(SAMPLES / "policy.json")
    assert policy(np.full(policy.sizes[0], 0.1)) == pytest.approx([0.396863, 0.195953], abs=1e-6)


def test_a_tariff_opens_whole():
    tariff = read_tariff(SAMPLES / "tariff.toml")
    rates = tariff.rates(Timeline(Period(date(2018, 1, 15), 1), 3600))
    assert (tariff.name, tariff.currency, rates.fuel_price, rates.window_s) == ("Sample", "EUR", 0.07, 3600)
    assert rates.price.tolist() == [0.18] * 7 + [0.35] * 3 + [0.18] * 7 + [0.35] * 4 + [0.18] * 3
    assert [31 * charge[1] for charge in rates.demand] == pytest.approx([9, 4])


def test_a_map_opens_whole(fmus):
    building = FmuBuilding(fmus / "heat_pump_house.fmu", map_path=SAMPLES / "map.toml")
    job = building.job(day := Period(date(2018, 1, 15), 1))
    assert (job.step_s, job.parts, job.warm_up_steps, job.tolerance) == (1800, 3, 48, 1e-5)
    assert (job.binary.interface, job.snapshots, building.actuations) == (
        "model-exchange",
        "fork",
        ("setpoint", "signal"),
    )
    assert [value for _, value in job.parameters] == [220]
    with building.plant(day) as plant:
        plant.reset()
        readings = [plant.step(None) for _ in range(plant.steps)]
        assert (plant.zones.names, plant.zones.weights.tolist()) == (("living",), [140])
    assert [one.heating_c[0] for one in readings] == [17] * 14 + [21] * 24 + [17] * 10
    assert any(one.facility_kw > one.hvac_kw > 0 for one in readings)


def test_a_fleet_opens_whole():
    (house, homes, street), options = read_fleet(SAMPLES / "fleet.toml", Options())
    assert (options.start, options.days, homes.options.weather) == ("01-15", 1, SAMPLES / "site.epw")
    assert (house.name, house.model, house.options.band, house.area_m2) == (
        "house",
        SAMPLES / "rc.json",
        1,
        120,
    )
    assert (homes.count, homes.step_s, street.count, street.population) == (3, 1800, 2, {"spread": 0.1})
    assert homes.population == {"preferred_c": [20, 24], "floor_area_m2": [45, 90], "heating_cop": 3}


def test_a_scenario_opens_whole():
    scenario = read_scenario(SAMPLES / "scenario.json")
    assert (scenario.city, scenario.steps, scenario.target_c) == ("madrid", 24, 20)
    assert np.array_equal(scenario.cluster.b_k_per_kwh, [0.2, 0.25])
    assert scenario.cases[0].front.tolist() == [[0.1, 900], [1, 500]]


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("rc.json", "run rc.json"),
        ("policy.json", "run rc.json --policy policy.json"),
        ("tariff.toml", "tariff tariff.toml"),
        ("map.toml", "run FMU --map map.toml"),
        ("fleet.toml", "run fleet.toml"),
        ("scenario.json", "paper --scenario scenario.json"),
        ("later/controller.json", "serve later/controller.json"),
    ],
)
def test_a_newer_format_is_refused_by_name(desk, fmus, capsys, name, words):
    newer, count = re.subn(r'(format"?(?::| =)) 1', r"\1 2", Path(name).read_text(encoding="utf-8"), count=1)
    Path(name).write_text(newer, encoding="utf-8")
    with pytest.raises(SystemExit) as stop:
        main([str(fmus / "heat_pump_house.fmu") if word == "FMU" else word for word in words.split()])
    assert (count, stop.value.code) == (1, 2)
    assert re.search(rf"(?s){name}.*format (is )?2.*Upgrade laxcosim", capsys.readouterr().err)
