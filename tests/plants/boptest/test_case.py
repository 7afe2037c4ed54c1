import shutil
from datetime import date

import numpy as np
import pytest

import laxcosim
from laxcosim.core.clock import Period, Timeline
from laxcosim.errors import InputError
from laxcosim.plants.base import Setpoints
from laxcosim.plants.boptest.case import BoptestCase, Series
from laxcosim.plants.boptest.files import files_in, read_case
from laxcosim.plants.boptest.kpis import compute_kpis
from laxcosim.plants.boptest.scenario import Scenario, parse_scenario
from laxcosim.plants.fmu.building import FmuBuilding
from tests.plants.boptest import kit
from tests.plants.fmu.kit import opened, run

THURSDAY = Period(date(2019, 1, 17), 1)


def test_a_scenario_gives_the_two_weeks_around_its_day_on_the_calendar_of_the_schedules(wrapped):
    building = FmuBuilding(wrapped, scenario="typical_heat_day,dynamic")
    assert building.own_period == Period(date(2019, 4, 19), 14)
    assert building.job(building.own_period).warm_up_steps == 7 * 96
    assert building.tariff.rates(Timeline(THURSDAY, 900)).price.tolist() == [0.125] * 28 + [0.375] * 68


@pytest.mark.parametrize("actuate", ["setpoint", "signal"])
def test_the_baseline_is_the_models_own_controller_and_is_scored_against_the_bounds(wrapped, actuate):
    building = FmuBuilding(wrapped, actuate=actuate)
    trace = run(building, THURSDAY)
    assert trace.heating_c[:, 0] == pytest.approx([21] * 32 + [15] * 40 + [21] * 24)
    assert trace.cooling_c[:, 0] == pytest.approx([24] * 32 + [30] * 40 + [24] * 24)
    assert trace.occupied[:, 0].tolist() == [1] * 32 + [0] * 40 + [1] * 24
    assert trace.heat_kw[:, 0] == pytest.approx(3600 * (21.5 - trace.temperature_c[:, 0]) / 1000, abs=0.05)
    assert building.has_forecast


def test_a_map_can_make_the_baseline_follow_the_bounds(wrapped, tmp_path):
    assert run(opened(wrapped, tmp_path, 'baseline = "preferred"'), THURSDAY).heat_kw[40:60].max() == 0


def test_our_thermostat_takes_over_from_the_models_at_the_same_load(wrapped):
    own = run(building := FmuBuilding(wrapped, actuate="signal"), THURSDAY)
    taken_over = run(
        building, THURSDAY, lambda step: Setpoints(own.temperature_c[7], 24.0) if step == 8 else None
    )
    assert taken_over.heat_kw[8] == pytest.approx(own.heat_kw[8], rel=0.1)


@pytest.mark.parametrize("where", ["beside", "case", "case/models", "case/models/Resources"])
def test_a_folder_gives_the_same_test_case_as_the_fmus_resources(bare, wrapped, tmp_path, where):
    folder = kit.write_folder(tmp_path / "case" / "models")
    if where == "beside":
        building = FmuBuilding(shutil.copy(bare, folder / "wrapped.fmu"), scenario="peak_heat_day")
    else:
        building = opened(bare, tmp_path, f'test_case = "{where}"\nscenario = "peak_heat_day"')
    packed = FmuBuilding(wrapped, scenario="peak_heat_day")
    assert (building.own_period, building.case.area_m2) == (packed.own_period, kit.AREA_M2)
    assert np.array_equal(building.job(THURSDAY).table, packed.job(THURSDAY).table)
    assert folder / "Resources" / "prices.csv" in building.files


def test_the_kpis_follow_boptests_definitions():
    def steady(value):
        return Series(np.zeros(1), np.array([value]))

    columns = {f"LowerSetp[{zone}]": steady(294.15) for zone in "ab"}
    columns |= {f"UpperSetp[{zone}]": steady(297.15) for zone in "ab"}
    columns |= {"PriceElectricPowerDynamic": Series(np.array([0.0, 900.0]), np.array([0.1, 0.3]))}
    columns |= {"PriceGasPower": steady(0.05), "EmissionsGasPower": steady(0.2)}
    columns |= {"EmissionsElectricPower": steady(0.5)}
    signals = {"AirZoneTemperature[a]": ["a"], "OperativeZoneTemperature[b]": ["b"]}
    case = BoptestCase("two", columns, signals | {"ElectricPower": ["p"], "GasPower": ["g"]}, area_m2=10.0)
    outputs = {"a": [20, 22, 22], "b": [25, 25, 25], "p": [9, 2, 4], "g": [9, 6, 0]}
    arrays = {name: np.array(values, dtype=float) for name, values in outputs.items()}
    assert compute_kpis(case, Scenario(None, "dynamic"), arrays, 0, 1800) == pytest.approx(
        # Zone a is 0.5 K short for a quarter of an hour, and b 1 K over for an hour.
        {"tdis_tot": 1.125 / 2, "ener_tot": 0.6, "cost_tot": 0.095, "emis_tot": 0.21, "pele_tot": 0.4}
    )


def test_a_run_is_billed_at_the_scenarios_prices_and_reports_boptests_kpis(wrapped):
    result = laxcosim.run(wrapped, scenario="peak_heat_day,highly_dynamic", days=2, band=0, quiet=True)
    for name, figures in (("baseline", result.baseline), ("controlled", result.controlled)):
        kpis = result.summary["boptest"][name]
        assert kpis["cost_tot"] == pytest.approx(figures.cost / kit.AREA_M2)
        assert kpis["tdis_tot"] == pytest.approx(figures.discomfort_kh, abs=0.5)
    assert result.summary["start"] == "2019-01-17"
    assert not any("example tariff" in warning for warning in result.warnings)


def test_the_flag_outranks_the_map_in_what_it_names():
    assert parse_scenario("peak_heat_day, dynamic", "Highly-Dynamic") == ("peak_heat_day", "highly_dynamic")


@pytest.mark.parametrize(
    ("scenario", "told"),
    [
        ("peak_heat", "Did you mean 'peak_heat_day'.*\nIts periods are peak_heat_day, typical_heat_day"),
        ("peak_heat_day,higly_dynamic", "Did you mean 'highly_dynamic'"),
        ("dynamic,constant", "more than a period and a price"),
    ],
)
def test_an_unknown_scenario_is_refused_with_the_known_ones(wrapped, scenario, told):
    with pytest.raises(InputError, match=told):
        FmuBuilding(wrapped, scenario=scenario)


def test_a_scenario_or_a_folder_with_no_data_is_refused(bare, tmp_path):
    with pytest.raises(InputError, match="Put the test case's Resources folder"):
        FmuBuilding(bare, scenario="peak_heat_day")
    with pytest.raises(InputError, match="holds no test case's data"):
        opened(bare, tmp_path, 'test_case = "."')


@pytest.mark.parametrize(
    ("name", "edit", "told"),
    [
        ("Resources/setpoints.csv", lambda text: text.replace("294.15", "21"), "must be in kelvin"),
        ("Resources/prices.csv", lambda text: text[: text.index("\n3600000,")], "rows end on day 42"),
        (
            "Resources/prices.csv",
            lambda text: text.replace("\n7200,0.25", "\n7200,n/a"),
            "no number in row 3",
        ),
        ("Resources/prices.csv", lambda text: text.replace("\n7200,", "\n60,"), "backwards in row 3"),
        (
            "kpis.json",
            lambda text: text.replace("reaPFan_y", "PFan_y"),
            "scores PFan_y, which wrapped.fmu lacks",
        ),
        ("config.json", lambda text: text.replace("100.0", "0"), "area in config.json"),
    ],
)
def test_damaged_or_foreign_data_is_refused_by_name(bare, tmp_path, name, edit, told):
    path = kit.write_folder(tmp_path / "case") / name
    path.write_text(edit(path.read_text()))
    with pytest.raises(InputError, match=told):
        opened(bare, tmp_path, 'test_case = "case"')


def test_prices_that_a_spreadsheet_saved_read_like_the_plain_ones(tmp_path):
    plain = read_case(files_in(kit.write_folder(tmp_path)), "").columns
    path = tmp_path / "Resources" / "prices.csv"
    path.write_text(path.read_text().replace(",", ";").replace(".", ","), encoding="utf-16", newline="\r\n")
    for name, series in read_case(files_in(tmp_path), "").columns.items():
        assert np.array_equal(series, plain[name])


def test_headings_are_read_in_any_order_case_and_spacing(tmp_path):
    (tmp_path / "bounds.csv").write_text("LOWER SETP [Day],upper_setp[Day],Time\n294,297,0\n290,299,3600\n")
    (tmp_path / "own.csv").write_text("Time,occupancy.y[1]\n0,x\n")
    case = read_case(files_in(tmp_path), "")
    assert case.zone_ids == ["[Day]"] and len(case.columns) == 2
    assert case.columns["UpperSetp[Day]"].at(np.array([3599, 3600])).tolist() == [297, 299]


def test_occupancy_holds_over_an_empty_cell(tmp_path):
    (tmp_path / "occupancy.csv").write_text("time,Occupancy[1]\n0,2\n900,\n7200,0\n")
    occupancy = read_case(files_in(tmp_path), "").columns["Occupancy[1]"]
    assert occupancy.at(np.array([0, 900, 7200])).tolist() == [2, 2, 0]
