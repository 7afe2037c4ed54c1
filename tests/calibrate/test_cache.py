import os
import shutil
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from datetime import date

import numpy as np
import pytest

from laxcosim.calibrate.from_model import cache
from laxcosim.calibrate.from_model.cache_key import cache_key
from laxcosim.calibrate.from_model.identify import identify
from laxcosim.calibrate.reuse import own_calibration, own_errors
from laxcosim.core.clock import Period
from laxcosim.core.rc import RcModel
from laxcosim.inputs.weather import read_weather
from laxcosim.plants.base import Setpoints
from laxcosim.plants.energyplus.building import EnergyPlusBuilding
from laxcosim.plants.fmu.building import FmuBuilding
from laxcosim.plants.rc_building import RcBuilding
from laxcosim.plants.trace import record
from laxcosim.progress import Progress
from tests.kit import OFFICE, ROOT, WEEK, ColdOffice

[WEATHER] = (ROOT / "weather").glob("*.epw")


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.setattr(cache, "user_cache_path", lambda *_, **__: tmp_path / "cache")
    return cache.cache_folder()


@pytest.fixture
def shed(monkeypatch):
    monkeypatch.setattr("laxcosim.calibrate.from_model.excitation.DAYS", 4)
    both = np.ones((2, 1))
    return RcBuilding(
        name="shed",
        files=(WEATHER,),
        weather=read_weather(WEATHER),
        zone_names=("shed",),
        model=RcModel(np.array([0.1]), np.array([0.5])),
        preferred_c=both * [[20], [25]],
        capacity_kw=20 * both,
        electric_per_heat=both / 3,
        fuel_per_heat=0 * both,
    )


def figures(found):
    [(period, experiment)] = found.experiments.items()
    model, meter = found.calibration.model, found.calibration.meter
    arrays = (*model.matrices(), meter.electric, found.validation.rmse_24h_k, experiment.excited.hvac_kw)
    return period, found.zones.names, meter.usual_peak_kw, [array.tolist() for array in arrays]


def test_a_second_calibration_runs_no_plant_gives_the_same_and_says_so(shed, monkeypatch, capsys):
    first = identify(shed, WEEK)
    monkeypatch.setattr(RcBuilding, "plant", None)
    assert figures(identify(shed, WEEK, progress=Progress())) == figures(first)
    assert "cached calibration of shed; --no-cache" in capsys.readouterr().err


def test_without_the_cache_nothing_is_read_or_written(shed, folder, capsys):
    identify(shed, WEEK, cache=False)
    assert not folder.exists()
    identify(shed, WEEK)
    identify(shed, WEEK, cache=False, progress=Progress())
    assert "cached" not in capsys.readouterr().err


def test_a_damaged_entry_changes_no_result_and_is_replaced(shed, folder):
    first = identify(shed, WEEK)
    [entry] = folder.iterdir()
    sound = entry.read_bytes()
    middle = len(sound) // 2
    for damaged in (b"", sound[:middle], sound[:middle] + os.urandom(999) + sound[middle + 999 :]):
        entry.write_bytes(damaged)
        assert figures(identify(shed, WEEK)) == figures(first)
        assert entry.read_bytes() != damaged


def test_a_cache_that_cannot_be_written_stops_nothing(shed, folder):
    folder.parent.write_text("a file where the folder should be")
    assert figures(identify(shed, WEEK)) == figures(identify(shed, WEEK, cache=False))


def test_an_entry_under_another_name_or_with_a_pickle_is_not_used(folder):
    cache.store("one", [1.0])
    shutil.copy(folder / "one.npz", folder / "two.npz")
    cache.store("pickled", np.array([{}]))
    assert [cache.load(key, ()) for key in ("one", "two", "pickled")] == [[1.0], None, None]


def test_the_entries_used_longest_ago_make_room(folder, monkeypatch):
    monkeypatch.setattr(cache, "MOST_BYTES", 20_000)
    for age, key in enumerate(("used", "unused")):
        cache.store(key, np.zeros(1000))
        os.utime(folder / f"{key}.npz", (age, age))
    cache.load("used", ())
    cache.store("new", np.zeros(1000))
    cache.store("huge", np.zeros(3000))
    assert sorted(path.stem for path in folder.iterdir()) == ["new", "used"]


def test_runs_at_once_read_whole_entries(folder):
    def write_and_read(number):
        cache.store("key", np.full(50_000, number))
        return cache.load("key", ())

    with ThreadPoolExecutor(4) as pool:
        assert [np.ptp(value) for value in pool.map(write_and_read, range(20))] == [0] * 20
    assert [path.name for path in folder.iterdir()] == ["key.npz"]


def test_the_key_follows_the_model_the_weather_the_days_the_seed_and_the_options(tmp_path):
    model, weather = shutil.copy(OFFICE, tmp_path), shutil.copy(WEATHER, tmp_path)

    def key(model=OFFICE, weather=WEATHER, period=WEEK, seed=0, **options):
        return cache_key(EnergyPlusBuilding(model, weather=weather, **options), [period], seed)

    assert key() == key(tmp_path / OFFICE.name, tmp_path / WEATHER.name)
    with open(model, "a") as file:  # noqa: PTH123
        file.write("\nScheduleTypeLimits, Spare;\n")
    with open(weather, "ab") as file:  # noqa: PTH123
        file.write(b"\n")
    keys = [
        key(),
        key(model=tmp_path / OFFICE.name),
        key(weather=tmp_path / WEATHER.name),
        key(period=Period(date(2017, 2, 7), 7)),
        key(seed=1),
        key(cop=2.0),
        key(actuate="power"),
    ]
    assert None not in keys
    assert len(set(keys)) == len(keys)


def test_the_key_follows_a_side_file_and_the_code(shed, tmp_path, monkeypatch):
    (side := tmp_path / "schedule.csv").write_text("1")
    shed = replace(shed, files=(side,))
    keys = {cache_key(shed, [WEEK], 0)}
    side.write_text("2")
    keys.add(cache_key(shed, [WEEK], 0))
    monkeypatch.setattr("laxcosim.calibrate.from_model.cache_key._source_hash", lambda *_: b"edited")
    assert len(keys | {cache_key(shed, [WEEK], 0)}) == 3


def test_an_fmu_has_a_key_that_follows_its_actuation(fmus):
    def key(actuate):
        building = FmuBuilding(fmus / "heat_pump_house.fmu", weather=WEATHER, actuate=actuate)
        return cache_key(building, [WEEK], 0)

    assert None is not key("signal") == key("signal") != key("setpoint")


def test_a_building_that_files_do_not_describe_is_not_cached():
    assert cache_key(ColdOffice(), [WEEK], 0) is None


def test_an_rc_model_is_its_own_calibration(shed):
    assert own_calibration(shed).model is shed.model
    assert own_calibration(ColdOffice()) is None
    plant = shed.plant(WEEK)
    run = record(plant, lambda step: Setpoints(np.array([18.0 + step // 30 % 4]), np.array([25.0])))
    errors = own_errors(own_calibration(shed), run, plant.zones, plant.step_s)
    assert errors["rmse_24h_k"] < 1e-6 < 1 < errors["persistence_24h_k"]
