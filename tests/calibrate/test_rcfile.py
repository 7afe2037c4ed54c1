import json
from dataclasses import fields, replace
from datetime import date

import numpy as np
import pytest

from laxcosim import InputError
from laxcosim.calibrate.exposure import EXPOSURES, exposures, humid_k
from laxcosim.calibrate.rcfile import read_rc, write_rc
from laxcosim.calibrate.result import Calibration, MeterMap
from laxcosim.calibrate.reuse import adapt
from laxcosim.core.clock import Period, Timeline
from laxcosim.core.rc import GROUND_C, RcModel
from laxcosim.inputs.weather import read_weather

ZONE = {"a_per_h": 0.1, "b_k_per_kwh": 0.5}


def saved(tmp_path, content):
    path = tmp_path / "rc.json"
    path.write_text(content if isinstance(content, str) else json.dumps(content))
    return path


def test_every_field_comes_back(tmp_path):
    draw = np.random.default_rng(0).random
    model = RcModel(*draw((7, 3)), draw((3, 3)), draw((3, 3)), draw((3, 3)) * (1 - np.eye(3)), draw(3))
    model = replace(model, heater_share=draw(3), heater_gains=draw((3, 3)))
    shapes = MeterMap(
        draw((2, 3)), draw((2, 3)), idle_kw=draw(3), running_kw=draw((2, 3)), running_from_kw=draw(3)
    )
    plain, detailed = (
        MeterMap(**{name: draw(np.shape(value) or None) for name, value in vars(shapes).items()})
        for _ in range(2)
    )
    plain = replace(plain, running_kw=np.zeros((2, 1)), running_from_kw=0.0)
    detailed = replace(detailed, fuel=plain.fuel, idle_kw=plain.idle_kw)
    capacity_kw = np.array([[1.0, 2.0, np.inf], [0.0, 3.0, 4.0]])
    exposed, output_kw = draw((3, 3, len(EXPOSURES))), np.array([draw((2, 3)), capacity_kw])
    names = ("Küche", "<script>", "=1+1")
    before = Calibration(names, model, capacity_kw, plain, draw(3), exposed, draw(3), output_kw, detailed)
    write_rc(tmp_path / "rc.json", before)
    after = read_rc(tmp_path)
    for old, new in (
        (before, after),
        (model, after.model),
        (plain, after.meter),
        (detailed, after.detailed_meter),
    ):
        for field in fields(old):
            if field.name not in ("model", "meter", "detailed_meter"):
                np.testing.assert_array_equal(getattr(new, field.name), getattr(old, field.name))
    turned = adapt(after, names[::-1], "rc.json")
    np.testing.assert_array_equal(turned.detailed_meter.running_kw, detailed.running_kw[:, ::-1])
    np.testing.assert_array_equal(turned.full_output_kw, output_kw[..., ::-1])
    np.testing.assert_array_equal(turned.model.heater_gains, model.heater_gains[::-1])


def test_details_join_the_file_and_its_zones(tmp_path):
    calibration = read_rc(saved(tmp_path, {"zones": [ZONE]}))
    write_rc(tmp_path / "rc.json", calibration, {"seed": 3, "zones": [{"holdout_rmse_k": np.float64(0.2)}]})
    content = json.loads((tmp_path / "rc.json").read_text())
    assert (content["format"], content["seed"]) == (1, 3)
    assert (
        content["zones"][0].items() >= {"order": 1, "holdout_rmse_k": 0.2, "heat_loss_w_per_k": 200}.items()
    )


def test_a_and_b_alone_give_a_zone_with_equipment_sized_to_it(tmp_path):
    calibration = read_rc(saved(tmp_path, {"zones": [ZONE]}))
    assert calibration.model.nodes == 1
    assert calibration.model.coupling_per_h is None
    np.testing.assert_allclose(calibration.capacity_kw, [[10.0], [6.0]])


@pytest.mark.parametrize(
    ("given", "electric"),
    [({"electric_per_heat": {"heating": 0.3}}, [0.3, 1]), ({"fuel_per_heat": {"heating": 1.1}}, [0, 1])],
)
def test_a_side_with_no_stated_use_takes_a_kilowatt_of_electricity(tmp_path, given, electric):
    assert read_rc(saved(tmp_path, {"zones": [ZONE | given]})).meter.electric.ravel().tolist() == electric


def test_zones_match_in_any_case_but_exactly_where_they_can(tmp_path):
    zones = [
        ZONE | {"name": name, "a_per_h": a} for name, a in (("Hall", 0.1), ("hall", 0.2), ("Attic", 0.3))
    ]
    adapted = adapt(read_rc(saved(tmp_path, {"zones": zones})), ("ATTIC", "Hall", "hall"), "rc.json")
    assert adapted.model.a_per_h.tolist() == [0.3, 0.1, 0.2]


def test_what_stored_gains_multiply_is_as_format_1_has_it(root):
    """These values are a record of that format. To change them is to change what every file means."""
    weather, timeline = (
        read_weather(next((root / "weather").glob("*.epw"))),
        Timeline(Period(date(2017, 7, 10), 1), 3600),
    )
    found = exposures(weather, timeline, np.arange(24)[:, None] > 7)[[9, 17], 0]
    stored = [
        [-0.034, -0.032, -0.034, -0.034, 0.1, -0.204, -1.88, 2.35, -0.94, 0.5],
        [-0.012, -0.048, -0.048, 0.13, 0.069, -2.597, 1.02, 5.1, 0.51, 0.5],
    ]
    np.testing.assert_allclose(found[:, :10], stored, atol=1e-3)
    assert found[0, 10] == pytest.approx(0.049, abs=1e-3)
    assert (GROUND_C, humid_k(weather, timeline)[9]) == (20, pytest.approx(9.7))


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ({"format": 2, "zones": [ZONE]}, "format 2"),
        ('{"zones": [{"a_per_h": 0.1,', "cut off"),
        ("[" * 100_000, "nested"),
        ([1, 2], "no list of"),
        ({"zones": [{"a_per_h": 0.1}]}, "no b_k_per_kwh"),
        ({"zones": [ZONE | {"a_per_h": -1}]}, "a_per_h is -1"),
        ({"zones": [ZONE | {"b_k_per_kwh": float("nan")}]}, "not a number"),
        ({"zones": [ZONE | {"capacity": {"heating": 3}}]}, "Did you mean 'capacity_kw'"),
        ({"zones": [ZONE], "meter": {"base_kW": {"constant": 3}}}, "Did you mean 'base_kw'"),
        ({"zones": [ZONE | {"coupling_per_h": {"attic": 0.1}}]}, "attic"),
        ({"zones": [ZONE | {"name": "hall"}] * 2}, "Two zones"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 30 else "",
)
def test_a_newer_or_damaged_file_is_refused_by_name(tmp_path, content, cause):
    with pytest.raises(InputError, match=cause) as caught:
        read_rc(saved(tmp_path, content))
    assert "rc.json" in str(caught.value)
