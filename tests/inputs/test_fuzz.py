"""Whatever a file holds, it gives finite figures or is refused by name in a few lines."""

import json
import re
from dataclasses import replace
from datetime import date

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from benchmarks.generated_traces import FIRST_ORDER, generate
from laxcosim import InputError
from laxcosim.core.clock import Period, Timeline
from laxcosim.inputs.caps import read_caps
from laxcosim.inputs.epw import FIELDS
from laxcosim.inputs.table.options import TableOptions
from laxcosim.inputs.tariff import EXAMPLE, read_tariff
from laxcosim.inputs.trace import read_trace
from laxcosim.inputs.weather import read_weather
from laxcosim.study.setup.options import Options
from laxcosim.study.setup.rc_model import open_rc_model
from tests.kit import ROOT

DAY = Period(date(2024, 1, 1), 1)
TIMELINE = Timeline(DAY, 900, utc_offset_h=1)
EPW = "\n".join(next((ROOT / "weather").glob("*.epw")).read_text().split("\n")[:34])
LOG = generate(FIRST_ORDER, rows=56).round({"indoor_c": 2, "outdoor_c": 2, "power_kw": 2, "solar_w_m2": 0})
RATE = {
    "startdate": 1433116800,
    "enddate": {"$date": "2030-01-01T00:00:00Z"},
    "energyratestructure": [[{"rate": 0.1, "max": 50, "unit": "kWh/kW"}, {"rate": 0.2, "adj": 0.01}]],
    "flatdemandstructure": [[{"rate": 5, "max": 0.5}, {"rate": 6}]],
    "flatdemandmonths": [0] * 12,
    "demandwindow": 15,
}
ZONES = [
    {"name": "a", "a_per_h": 0.1, "b_k_per_kwh": 0.5, "air_mass_per_h": 2, "mass_air_per_h": 0.1},
    {
        "a_per_h": 0.2,
        "b_k_per_kwh": 1,
        "air_heater_per_h": 1,
        "heater_air_per_h": 3,
        "preferred_c": [20, None],
    },
    {"a_per_h": 0.2, "b_k_per_kwh": 1, "coupling_per_h": {"a": 0.1}, "air_gains": {"solar": 2}},
    {
        "a_per_h": 0.2,
        "b_k_per_kwh": 1,
        "capacity_kw": {"heating": None},
        "electric_per_heat": {"heating": 0.3},
    },
]


def billed(path):
    tariff = read_tariff(path)
    tariff.listing(Period((tariff.own_period or DAY).start, 1))
    return tariff.rates(TIMELINE).bill(np.ones(TIMELINE.steps))


def traced(path):
    trace = read_trace(path)
    assert (np.diff(trace.time_s) > 0).all()
    return np.c_[trace.time_s, trace.heat_kw, trace.outdoor_c, trace.solar_kw_m2] ** 2


def capped(path):
    return np.nan_to_num(read_caps(path, TableOptions()).on(TIMELINE))


def weathered(path):
    weather = read_weather(path)
    return np.square([weather.series(column, TIMELINE) for column in FIELDS])


def simulated(path):
    (path.parent / "site.epw").write_text(EPW)
    building = open_rc_model(path, Options(weather=path.parent / "site.epw"))
    return np.hstack(replace(building, step_s=3600).plant(DAY).step(None))


SAMPLES = {
    "tariff.toml": (EXAMPLE.read_text(), billed),
    "urdb.json": (json.dumps(RATE), billed),
    "hours.csv": (
        "Date,Hour (CET),EUR/MWh\n" + "".join(f"2024-01-01,{n + 1},3.5\n" for n in range(24)),
        billed,
    ),
    "offsets.csv": ("time;ct/kWh\n" + "".join(f"01.01.2024 {n}:00+01:00;3,5\n" for n in range(24)), billed),
    "unix.csv": ("time,EUR/MWh\n" + "".join(f"{1704060000 + 3600 * n},-3.5\n" for n in range(26)), billed),
    "log.csv": (LOG.to_csv(index=False), traced),
    "elapsed.csv": (LOG.assign(time=900 * LOG.index).to_csv(index=False, sep="\t"), traced),
    "long.csv": (LOG.melt("time", var_name="entity_id", value_name="state").to_csv(index=False), traced),
    "reply.json": (
        json.dumps(
            {"unit": "EUR/MWh", "data": [{"start": 1704060000 + 3600 * n, "price": 3.5} for n in range(26)]}
        ),
        billed,
    ),
    "ranges.csv": ("date,time,cap_kw\n2024-01-01,06:00-09:00,2.5\n2024-01-01,4pm to 7pm,1\n", capped),
    "durations.csv": (
        "start,duration,shed_kw\n2024-01-01 06:00,2h 30min,2.5\n2024-01-01 16:00,3:00,1\n",
        capped,
    ),
    "weather.epw": (EPW, weathered),
    "rc.json": (json.dumps({"format": 1, "zones": ZONES, "meter": {"reference_c": 15}}), simulated),
}
NUMBERS = [
    "0",
    "-1",
    "99",
    "9999",
    "1e-200",
    "1e200",
    "-1e200",
    "1e999",
    "nan",
    "9" * 13,
    "9" * 5000,
    "２",
    "²",
]
PIECES = [*NUMBERS, *',;\t\n"-:/#\0é ', "", "null", "true", "[]", "[[]]", "{}", '""', "24:00", "x" * 200_000]
# The share of the way through the file, the number of words and marks replaced, and what replaces them.
edits = st.tuples(st.integers(0, 9999), st.sampled_from([0, 1, 1, 1, 2, 9999]), st.sampled_from(PIECES))


def check(folder, name, changes):
    text, use = SAMPLES[name]
    words = re.findall(r'"\w+"|[\d.]+|\w+|\W', text)
    for place, length, new in changes:
        start = place * len(words) // 10_000
        words[start : start + length] = [new]
    (folder / name).write_text("".join(words), encoding="utf-8")
    try:
        figures = use(folder / name)
    except InputError as error:
        assert changes
        assert name in str(error)
        assert len(str(error)) < 3000
    else:
        assert np.isfinite(figures).all()


@pytest.mark.parametrize("name", SAMPLES)
@settings(deadline=None, derandomize=True, database=None)
@given(changes=st.lists(edits, max_size=3))
def test_a_damaged_file_is_read_or_refused_but_never_crashes(tmp_path_factory, name, changes):
    check(tmp_path_factory.getbasetemp(), name, changes)
