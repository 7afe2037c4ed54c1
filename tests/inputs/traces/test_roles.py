"""No heading is guessed at in silence."""

import numpy as np
import pytest

from benchmarks.generated_traces import SECOND_ORDER, generate
from laxcosim import InputError
from laxcosim.inputs.table.options import TableOptions
from laxcosim.inputs.trace import read_trace

CLEAN = generate(SECOND_ORDER, rows=192)
INDOOR, SUN = CLEAN["indoor_c"], CLEAN["solar_w_m2"]


def read(without, columns, **options):
    return read_trace(CLEAN.drop(columns=without).assign(**columns), TableOptions(**options))


def test_an_air_handlers_return_air_stands_for_the_room_with_a_warning():
    airs = {
        f"AHU: {air} Air Temperature": INDOOR + k for air, k in (("Mixed", -6), ("Return", 0), ("Supply", 9))
    }
    trace = read("indoor_c", airs)
    np.testing.assert_array_equal(trace.indoor_c[:, 0], INDOOR)
    assert "'AHU: Return Air Temperature' is taken as the indoor" in trace.warnings[0]


@pytest.mark.parametrize(
    "headings",
    [["Mixed air temp"], ["DA-T"], ["Zone damper"], ["Zone airflow (cfm)"], ["Probe temp", "RA-T"]],
)
def test_what_may_be_no_rooms_temperature_is_asked_about(headings):
    with pytest.raises(InputError, match="--indoor"):
        read("indoor_c", dict.fromkeys(headings, INDOOR))


@pytest.mark.parametrize(
    ("heading", "doubted"), [("Probe temp", True), ("Zone level", True), ("Temp", False)]
)
def test_a_weak_match_is_taken_with_a_warning(heading, doubted):
    assert any("is taken as" in one for one in read("indoor_c", {heading: INDOOR}).warnings) == doubted


@pytest.mark.parametrize(
    ("heading", "scale"),
    [("solrad", 1), ("SolRad", 1e-3), ("shortwave", 1), ("Roof (W/m²)", 1), ("Sun [Btu/h-ft2]", 0.317)],
)
def test_irradiance_is_found_by_its_name_or_its_unit(heading, scale):
    trace = read("solar_w_m2", {heading: SUN * scale})
    np.testing.assert_allclose(trace.solar_kw_m2, SUN / 1000, rtol=1e-3)
    assert not trace.warnings


@pytest.mark.parametrize(
    ("heading", "peak"),
    [
        ("solar_kw", 3),
        ("solar_w", 900),
        ("solar", 3),
        ("solar_lux", 9e4),
        ("solar (kW/m2)", 600),
        ("Sun (%)", 100),
    ],
)
def test_what_only_follows_the_sun_is_scaled_with_a_warning(heading, peak):
    trace = read("solar_w_m2", {heading: SUN / SUN.max() * peak})
    assert trace.solar_kw_m2.max() == pytest.approx(0.8, rel=0.1)
    assert "no irradiance" in trace.warnings[0]


def test_a_column_that_may_matter_is_named_and_so_is_the_lack_of_sun():
    [warning] = read("solar_w_m2", {"Einstr.": SUN, "plug_kw": SUN / 99, "humidity": INDOOR}).warnings
    assert "not used: 'Einstr.', 'plug_kw'." in warning
    assert "No sun is used" in warning


@pytest.mark.parametrize("heading", ["heat_kwh_per_day", "heat_mbtu_h", "heat_w_per_m2", "Heat (therms)"])
def test_a_power_in_an_unknown_unit_is_refused(heading):
    with pytest.raises(InputError, match="no unit"):
        read("power_kw", {heading: CLEAN["power_kw"] / 100})


@pytest.mark.parametrize(
    ("columns", "expected"),
    [
        ({"Heat Set Temp (F)": 68, "Cool Set Temp (F)": 77}, [20, 25]),
        ({"setpoint": 21}, [21, np.nan]),
        ({"Zone HTG SP": 20, "Supply air setpoint": 35}, [20, np.nan]),
        ({"occupied setpoint": 21, "unoccupied setpoint": 16}, None),
        ({"setpoint": 900}, None),
    ],
)
def test_setpoints_are_taken_where_they_are_plain(columns, expected):
    setpoints_c = read([], columns).setpoints_c
    np.testing.assert_equal(None if setpoints_c is None else setpoints_c[:, 0, 0].tolist(), expected)
