"""A trace reads alike from one table, a long one, or any number of files."""

import json

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from benchmarks.generated_traces import FIRST_ORDER, generate
from laxcosim import InputError
from laxcosim.inputs.table.options import TableOptions
from laxcosim.inputs.trace import read_trace

CLEAN = generate(FIRST_ORDER, rows=192).drop(columns="solar_w_m2")
TIME, INDOOR, OUTDOOR, POWER = (CLEAN[name] for name in CLEAN)
UTC = TIME.dt.strftime("%Y-%m-%dT%H:%M:%S.000Z")
seeded = settings(deadline=None, derandomize=True, database=None, max_examples=8)


def read(folder, files, **options):
    for name, frame in files.items():
        frame.to_csv(folder / name, index=False)
    return read_trace([folder / name for name in files], TableOptions(**options))


def assert_like(trace, frame=CLEAN, within_k=1e-4):
    np.testing.assert_array_equal(trace.time_s, 900 * np.arange(len(frame)))
    np.testing.assert_allclose(trace.heat_kw[:, 0], frame["power_kw"], atol=1e-4)
    np.testing.assert_allclose(trace.indoor_c[:, 0], frame["indoor_c"], atol=1e-4)
    np.testing.assert_allclose(trace.outdoor_c, frame["outdoor_c"], atol=within_k)


def changes(values):
    return values[values != values.shift()]


def history(**entities):
    """As Home Assistant exports it."""
    blocks = [
        pd.DataFrame(
            {"entity_id": name.replace("_", ".", 1), "state": states, "last_changed": UTC[states.index]}
        )
        for name, states in entities.items()
    ]
    return pd.concat(blocks)


def point(values, unit, times=TIME):
    return pd.DataFrame({"Timestamp": times, f"Value ({unit})": values})


@seeded
@given(seed=st.integers(0, 999), label=st.sampled_from(["point", "Sensor name", "variable", "what"]))
def test_a_long_table_in_any_order_is_the_wide_one(tmp_path_factory, seed, label):
    wide = generate(FIRST_ORDER, rows=96, seed=seed).drop(columns="solar_w_m2")
    long = wide.melt("time", var_name=label).sample(frac=1, random_state=seed)
    assert_like(read(tmp_path_factory.getbasetemp(), {"long.csv": long}), wide)


@seeded
@given(order=st.permutations(range(3)), cut=st.integers(1, 191))
def test_a_file_for_each_point_and_part_of_the_time_is_the_wide_table(tmp_path_factory, order, cut):
    points = [("zone_temp", INDOOR * 1.8 + 32, "°F"), ("OAT", OUTDOOR, "°C"), ("heat", 1000 * POWER, "W")]
    files = {
        f"{name}_2024-0{part}.csv": point(values, unit)[rows]
        for name, values, unit in (points[at] for at in order)
        for part, rows in enumerate((slice(cut), slice(cut, None)), start=1)
    }
    assert_like(read(tmp_path_factory.getbasetemp(), files))


@seeded
@given(seed=st.integers(0, 999))
def test_power_that_is_logged_when_it_changes_keeps_its_energy(tmp_path_factory, seed):
    switches_s = np.append(0, np.sort(np.random.default_rng(seed).choice(191 * 900, 41, replace=False)) + 1)
    heater = point(np.arange(42) % 2 * 3.0, "kW", TIME[0] + pd.to_timedelta(switches_s, unit="s"))
    trace = read(
        tmp_path_factory.getbasetemp(), {"log.csv": CLEAN.drop(columns="power_kw"), "heater.csv": heater}
    )
    on_s = np.diff(switches_s, append=192 * 900)[1::2].sum()
    assert trace.heat_kw.sum() / 4 == pytest.approx(3 * on_s / 3600)


def test_home_assistants_history_gives_a_column_for_each_entity(tmp_path):
    long = history(
        sensor_indoor_temperature=INDOOR,
        sensor_outdoor_temperature=OUTDOOR,
        sensor_heater_power=changes(1000 * POWER),
        sun_sun=pd.Series(["below_horizon", "above_horizon"]),
    )
    assert_like(read(tmp_path, {"history.csv": long}, power_unit="W"))
    assert_like(read(tmp_path, {"history.csv": long}, power_unit="W", indoor="indoor_temperature"))


def test_a_thermostats_attributes_give_its_temperature_setpoint_and_run_time(tmp_path):
    thermostat = history(climate_den=pd.Series("heat", CLEAN.index)).assign(
        current_temperature=INDOOR, hvac_action=np.where(POWER > 0, "heating", "idle"), temperature=21
    )
    rows = pd.concat([thermostat, history(sensor_outdoor_temperature=OUTDOOR)]).to_csv(index=False)
    # The other entities' rows stop short.
    (tmp_path / "history.csv").write_text(rows.replace(",,,", ""))
    trace = read_trace(tmp_path / "history.csv", TableOptions(rated_kw=6.4))
    assert_like(trace)
    assert (trace.setpoints_c[0] == 21).all()


def test_an_unavailable_sensor_is_a_gap_and_not_its_last_value(tmp_path):
    power = POWER.astype(object).mask(CLEAN.index.isin(range(100, 120)), "unavailable")
    long = history(sensor_room_temp=INDOOR, sensor_outdoor_temp=OUTDOOR, sensor_heater_kw=changes(power))
    trace = read(tmp_path, {"history.csv": long})
    assert (len(trace.time_s), np.flatnonzero(trace.restarts).tolist()) == (172, [0, 100])


def test_a_column_of_units_gives_each_points_own(tmp_path):
    long = pd.DataFrame({"time": TIME, "Room": INDOOR + 273.15, "Outside": OUTDOOR, "Heat": POWER / 4}).melt(
        "time"
    )
    units = long["variable"].map({"Room": "K", "Outside": "°C", "Heat": "kWh"})
    assert_like(read(tmp_path, {"long.csv": long.assign(unit=units)}))


def test_hourly_weather_in_a_file_of_its_own_is_interpolated(tmp_path):
    weather = pd.DataFrame({"date": TIME, "temperature": OUTDOOR, "humidity": 50})[::4]
    assert_like(
        read(tmp_path, {"log.csv": CLEAN.drop(columns="outdoor_c"), "weather.csv": weather}), within_k=0.8
    )


def test_a_file_for_each_day_is_one_table(tmp_path):
    assert_like(read(tmp_path, {"tuesday.csv": CLEAN[96:], "monday.csv": CLEAN[:96]}))


def test_a_sheet_for_each_point_is_the_wide_table(tmp_path):
    with pd.ExcelWriter(tmp_path / "trend.xlsx") as book:
        for name in CLEAN.columns[1:]:
            pd.DataFrame({"Time": TIME, "Value": CLEAN[name]}).to_excel(book, sheet_name=name, index=False)
    assert_like(read_trace(tmp_path / "trend.xlsx"))


def test_records_in_json_are_a_table(tmp_path):
    (tmp_path / "log.json").write_text(json.dumps(CLEAN.assign(time=UTC).to_dict("records")))
    assert_like(read_trace(tmp_path / "log.json"))


def test_an_epw_file_gives_the_weather_of_its_own_years_only(tmp_path, root):
    weather = next((root / "weather").glob("*.epw"))
    records = pd.read_csv(weather, skiprows=8, header=None)
    log = CLEAN.drop(columns="outdoor_c").assign(time=TIME - TIME[0] + pd.Timestamp(records[0][0], 1, 8))
    zone = f"{float(weather.read_text().split(',')[8]):+03.0f}:00"
    trace = read_trace(log, TableOptions(timezone=zone), weather=weather)
    np.testing.assert_allclose(trace.outdoor_c[4::4], records[6][7 * 24 : 9 * 24 - 1])
    assert trace.solar_kw_m2.max() > 0.1
    with pytest.raises(InputError, match="typical year"):
        read_trace([CLEAN.drop(columns="outdoor_c"), weather], TableOptions(timezone=zone))


@pytest.mark.parametrize(
    ("outdoor", "cause"),
    [
        (point(OUTDOOR, "°C", UTC), "name their zone.*--timezone"),
        (point(OUTDOOR, "°C", TIME + pd.Timedelta(days=30)), "no row in the days"),
        (pd.DataFrame({"time": TIME, "value": OUTDOOR * 1.8 + 32}), "warmer than indoors"),
        (pd.DataFrame({"a": OUTDOOR, "b": OUTDOOR}), r"outdoor\.csv: No column holds times"),
    ],
)
def test_files_that_do_not_fit_together_are_refused(tmp_path, outdoor, cause):
    log = CLEAN.drop(columns="outdoor_c").rename(columns={"power_kw": "heat_kw"})
    with pytest.raises(InputError, match=cause):
        read(tmp_path, {"log.csv": log, "outdoor.csv": outdoor})


def test_too_many_files_or_points_are_refused(tmp_path):
    with pytest.raises(InputError, match="1000 files"):
        read_trace([tmp_path / f"{n}.csv" for n in range(1001)])
    long = pd.DataFrame({"time": TIME[0], "point": [f"p{n // 3}" for n in range(15_003)], "value": 1.0})
    with pytest.raises(InputError, match="5000 points"):
        read_trace(long)
