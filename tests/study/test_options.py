from datetime import date

import idfkit
import numpy as np
import pytest

import laxcosim
from laxcosim import InputError
from laxcosim.core.clock import Period
from laxcosim.study.setup.base import BuildingSetup
from laxcosim.study.setup.buildings import open_building
from laxcosim.study.setup.options import Options
from tests.kit import OFFICE, ROOT

JULY = Period(date(2017, 7, 1), 31)


@pytest.mark.parametrize(
    ("keywords", "expected"),
    [
        ({}, JULY),
        ({"days": 2}, Period(JULY.start, 2)),
        ({"start": "07-30"}, Period(date(2017, 7, 30), 2)),
        ({"start": "02-29", "days": 1}, Period(date(2016, 2, 29), 1)),
        ({"start": "2020-02-29", "days": 3}, Period(date(2020, 2, 29), 3)),
    ],
)
def test_what_is_not_given_comes_from_the_models_run_period(keywords, expected):
    assert Options.parse(keywords).period(JULY) == expected


@pytest.mark.parametrize(("cap", "kw"), [(None, None), (120, 120), ("120 kW", 120), ("85%", 170)])
def test_a_cap_is_a_power_or_a_share_of_the_peak(cap, kw):
    assert Options(cap=cap).cap_kw(200.0) == kw


def test_a_misspelt_keyword_gets_the_nearest_one():
    with pytest.raises(InputError, match="Did you mean 'tariff'"):
        Options.parse({"tarif": "x.toml"})


@pytest.mark.parametrize(
    "keywords",
    [{"days": "2"}, {"days": 1.5}, {"band": [1, 2]}, {"tariff": 0.2}, {"ray": True}, {"controller": ["llf"]}],
)
def test_a_keyword_of_the_wrong_type_is_named(keywords):
    with pytest.raises(InputError, match=next(iter(keywords))):
        Options.parse(keywords)


def test_whole_numbers_may_come_as_a_tables_floats():
    options = Options.parse({"days": np.float64(2), "seed": 1.0})
    assert [(type(one), one) for one in (options.days, options.seed)] == [(int, 2), (int, 1)]


def test_a_model_given_by_keyword_is_told_where_it_goes():
    with pytest.raises(InputError, match="models first"):
        Options.parse({"model": "office.idf"})


@pytest.mark.parametrize("name", ["rc", "policy"])
def test_a_results_folder_stands_for_its_file_so_that_it_is_hashed(name, tmp_path):
    (tmp_path / f"{name}.json").touch()
    assert getattr(Options.parse({name: tmp_path}), name) == tmp_path / f"{name}.json"


def test_an_option_that_the_model_or_tariff_has_no_use_for_is_pointed_out():
    model, [weather] = ROOT / "tests/promises/samples/rc.json", (ROOT / "weather").glob("*.epw")
    keywords = {"weather": weather, "days": 1, "rc": model, "controller": "thermostat", "quiet": True}
    assert "no effect" not in " ".join(laxcosim.run(model, **keywords).warnings)
    warnings = laxcosim.run(model, cop=4, map="house.toml", price_unit="MWh", **keywords).warnings
    assert [one.split()[0] for one in warnings if "no effect" in one] == ["--cop", "--map", "--price-column"]
    for controller, unused in (("llf", True), ("mpc", False)):
        warnings = laxcosim.run(model, **keywords | {"controller": controller, "comfort_weight": 2}).warnings
        assert (f"--comfort-weight has no effect on {controller}." in warnings) == unused
    assert "HVAC alone" in " ".join(laxcosim.run(model, meter="facility", **keywords).warnings)


def test_a_cop_is_pointed_out_where_an_fmu_meters_its_own_electricity(fmus):
    house = fmus / "heat_pump_house.fmu"
    assert not any("--cop" in one for one in open_building(house, Options()).warnings)
    assert any("--cop has no effect" in one for one in open_building(house, Options(cop=4)).warnings)
    with pytest.raises(InputError, match="--actuate setpoint or signal"):
        open_building(house, Options(actuate="power"))


def test_a_model_in_memory_is_told_from_its_edited_self_in_what_a_result_records():
    document, options = idfkit.load_idf(str(OFFICE)), Options(quiet=True)
    before = BuildingSetup(document, options).provenance()["model_sha256"]
    assert BuildingSetup(document, options).provenance()["model_sha256"] == before
    document["Building"][0].north_axis = 90
    assert BuildingSetup(document, options).provenance()["model_sha256"] != before


def test_a_users_own_controller_is_recorded_by_name():
    def rule(view):
        return None

    assert Options.parse({"controller": rule}).recorded()["controller"] == "rule"
    assert Options.parse({"controller": "mine.py:rule"}).controller_name == "mine.py:rule"
    with pytest.raises(InputError, match=r"FILE\.py:NAME"):
        Options.parse({"controller": "mine.py"})


@pytest.mark.parametrize(
    ("keywords", "remedy"),
    [
        ({"carbon_price": 80}, "Add --carbon"),
        ({"fuel_price": -1}, "0 or more"),
        ({"cap_hours": "1-2"}, "Add --cap"),
    ],
)
def test_an_option_that_cannot_act_is_refused_with_the_remedy(keywords, remedy):
    with pytest.raises(InputError, match=remedy):
        Options.parse(keywords)
