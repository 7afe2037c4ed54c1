import gzip

import numpy as np
import pandas as pd
import pytest

from benchmarks.generated_traces import FIRST_ORDER, generate
from laxcosim import InputError
from laxcosim.inputs.table.options import TableOptions
from laxcosim.inputs.trace import read_trace

CLEAN = generate(FIRST_ORDER, rows=200).drop(columns="solar_w_m2")
TIME, INDOOR, OUTDOOR, POWER = (CLEAN[name] for name in CLEAN)
READINGS = CLEAN.drop(columns="time")
TEXT = CLEAN.to_csv(index=False)
HEADING, *ROWS = TEXT.splitlines()


def read(tmp_path, content, **options):
    content = content.to_csv(index=False) if isinstance(content, pd.DataFrame) else content
    (tmp_path / "log.csv").write_bytes(content.encode() if isinstance(content, str) else content)
    return read_trace(tmp_path / "log.csv", TableOptions(**options))


def assert_clean(trace, rows=200):
    np.testing.assert_allclose(trace.time_s, 900 * np.arange(rows), atol=0.5)
    for found, expected in ((trace.indoor_c, INDOOR), (trace.outdoor_c, OUTDOOR), (trace.heat_kw, POWER)):
        np.testing.assert_allclose(found.ravel(), expected[:rows], atol=1e-4)


def timed(**columns):
    return pd.concat([pd.DataFrame(columns), READINGS], axis=1)


def swapped(old, heading, values):
    return CLEAN.assign(**{old: values}).rename(columns={old: heading})


SAVED = {
    "semicolons and decimal commas": CLEAN.to_csv(index=False, sep=";", decimal=","),
    "quoted decimal commas": CLEAN.to_csv(index=False, decimal=","),
    "UTF-16 with tabs": CLEAN.to_csv(index=False, sep="\t").encode("utf-16"),
    "legacy code page": TEXT.replace("indoor_c", "Température intérieure (°C)").encode("cp1252"),
    "spaces": timed(time_s=900 * CLEAN.index).to_string(index=False),
    "full-width digits": HEADING
    + TEXT.removeprefix(HEADING).translate({n: n + 0xFEE0 for n in range(45, 59)}),
    "gzip": gzip.compress(TEXT.encode()),
    "title, comments and empty rows": "\n".join(
        [
            "sep=,",
            "Hall logger",
            "Exported,2024-02-01",
            "",
            HEADING,
            *ROWS[:9],
            ",,,",
            "# a, b, c, d, e",
            *ROWS[9:],
            "End",
        ]
    ),
    "units under the headings": "\n".join(["TIME,INDOOR,OUTDOOR,POWER", ",°C,°C,kW", *ROWS]),
    "headings in a comment": f"# {TEXT}",
    "headings repeated": "\n".join([HEADING, *ROWS[:90], HEADING, *ROWS[90:]]),
    "a line break in a heading": TEXT.replace("indoor_c", '"Indoor\n(°C)"'),
    "a row of totals": f"{TEXT}Total,4000,800,600\n",
    "newest first": CLEAN[::-1],
    "row numbers": CLEAN.to_csv(),
    **{
        f"dates as {form}": timed(time=TIME.dt.strftime(form))
        for form in (
            *("%d/%m/%Y %H:%M", "%m/%d/%y %I:%M:%S %p", "%d.%m.%Y %H.%M", "%Y-%m-%dT%H:%M:%S.000-05:00"),
            *("%d-%b-%Y %H:%M", "%A, %B %d, %Y %I:%M %p", "%a %b %d %H:%M:%S %Y", "%Y%m%dT%H%M%SZ"),
            *("%Y%m%d%H%M", "%H:%M %d/%m/%Y", "%H:%M:%S"),
        )
    },
    "date and time apart": timed(Date=TIME.dt.strftime("%d/%m/%Y"), Time=TIME.dt.strftime("%I:%M %p")),
    "calendar columns": timed(
        **{part: getattr(TIME.dt, part) for part in ("year", "month", "day", "hour", "minute")}
    ),
    "spreadsheet days": timed(time=45299 + CLEAN.index / 96),
    "Unix time": timed(timestamp=1704672000 + 900 * CLEAN.index),
    "elapsed seconds": timed(Time=900 * CLEAN.index),
    "elapsed hours": timed(t=CLEAN.index / 4),
    "elapsed minutes": timed(**{"Elapsed (min)": 15 * CLEAN.index}),
    "Fahrenheit unnamed": CLEAN.rename(columns={"indoor_c": "Ti", "outdoor_c": "Ta"}).assign(
        Ti=INDOOR * 1.8 + 32, Ta=OUTDOOR * 1.8 + 32
    ),
    "kelvin": swapped("outdoor_c", "TOut", OUTDOOR + 273.15),
    "units in the cells": swapped("indoor_c", "RoomTemp", INDOOR.map("{} °C".format)),
    "watts with thousands": swapped("power_kw", "Heater [W]", (1000 * POWER).map("{:,.1f}".format)),
    "energy per row": swapped("power_kw", "Heat (kWh)", POWER / 4),
    "remote sensors": swapped("indoor_c", "Current Temp (C)", INDOOR).assign(**{"Bedroom (C)": INDOOR - 1}),
    "other sensors": CLEAN.assign(**{"Indoor humidity (%)": 40, "Heat setpoint (C)": 21, "Supply temp": 45}),
}


@pytest.mark.parametrize("way", SAVED)
def test_however_it_is_saved_a_trace_reads_like_the_clean_one(tmp_path, way):
    assert_clean(read(tmp_path, SAVED[way]))


def test_a_workbook_reads_past_its_cover_sheet(tmp_path):
    with pd.ExcelWriter(tmp_path / "log.xlsx") as book:
        pd.DataFrame({"About": ["Hall"]}).to_excel(book, sheet_name="Cover")
        CLEAN.to_excel(book, sheet_name="Data", index=False, startrow=2, startcol=1)
    assert_clean(read_trace(tmp_path / "log.xlsx"))


@pytest.mark.parametrize(
    "frame",
    [CLEAN, CLEAN.set_index("time").tz_localize("Europe/Oslo"), READINGS.set_axis(TIME - TIME[0])],
    ids=["column", "index", "elapsed"],
)
def test_a_dataframe_reads_like_a_file(frame):
    assert_clean(read_trace(frame))


def test_flags_name_columns_without_their_units(tmp_path):
    frame = CLEAN.set_axis(["when", "A (°C)", "B_degC", "C [kW]"], axis=1)
    assert_clean(read(tmp_path, frame, time="WHEN", indoor="a", outdoor="b", power="c"))


def test_a_meters_running_total_becomes_power(tmp_path):
    assert_clean(
        read(tmp_path, swapped("power_kw", "meter_kwh", 500 + (POWER.cumsum() - POWER) / 4)), rows=199
    )


def test_run_time_becomes_power_through_the_rated_output(tmp_path):
    frame = swapped("power_kw", "Heat Stage 1 (sec)", 900 * POWER / 8)
    assert_clean(read(tmp_path, frame, rated_kw=8))
    assert not read(tmp_path, frame).power_known


def test_cooling_is_negative_by_its_heading_or_by_the_flag(tmp_path):
    for trace in (
        read(tmp_path, swapped("power_kw", "cooling_kw", POWER)),
        read(tmp_path, CLEAN, cooling=True),
    ):
        np.testing.assert_array_equal(trace.heat_kw[:, 0], -POWER)


def test_zones_are_paired_with_their_power_by_name():
    columns = {
        "temp_hall": INDOOR,
        "temp_attic": INDOOR - 2,
        "heat_attic_kw": POWER / 2,
        "heat_hall_kw": POWER,
    }
    trace = read_trace(CLEAN[["time", "outdoor_c"]].assign(**columns))
    assert trace.names == ("hall", "attic")
    np.testing.assert_array_equal(trace.heat_kw[:, 1], POWER / 2)


def test_a_time_zone_makes_the_hour_that_comes_twice_consecutive(tmp_path):
    local = pd.date_range("2024-10-26", periods=200, freq="15min", tz="Europe/Oslo").tz_localize(None)
    assert_clean(read(tmp_path, timed(time=local), timezone="Europe/Oslo"))
    assert "Dropped 4 rows that repeat a time" in read(tmp_path, timed(time=local)).warnings[0]


def test_whatever_is_dropped_or_filled_is_counted(tmp_path):
    frame = CLEAN.copy()
    frame.loc[[10, 11], "outdoor_c"] = np.nan
    frame.loc[20, "indoor_c"], frame.loc[30, "indoor_c"] = -999, 0
    frame.loc[60:69, "power_kw"] = np.nan
    trace = read(tmp_path, frame.drop(index=100).to_csv(index=False) + "2024-01-10 02:00:00,1")
    said = " ".join(trace.warnings)
    for count in (
        "Filled 2 ",
        "1 readings of 'indoor_c'",
        "1 lone",
        "Dropped 10 ",
        "1 short",
        "1 long",
        "cut off",
    ):
        assert count in said
    assert np.flatnonzero(trace.restarts).tolist() == [0, 60]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (CLEAN.assign(outdoor_c=np.nan), "outdoor temperature column 'outdoor_c' is empty"),
        (CLEAN.assign(power_kw=3.0), "never varies"),
        (CLEAN[:20], "too few rows"),
        (swapped("power_kw", "power", POWER), "--power-unit"),
        (timed(time=15 * CLEAN.index), "--time-unit"),
        (timed(time=TIME.dt.strftime("%d/%m/%Y %H:%M"))[:90], "--date-order"),
        (CLEAN.assign(indoor_c=INDOOR * 1.8 + 32), "no indoor temperature in C"),
        (CLEAN.assign(room_c=INDOOR), "--indoor"),
        (
            pd.concat([CLEAN.assign(flat="A"), CLEAN.assign(flat="B", indoor_c=INDOOR + 1)]),
            '--select "flat=A"',
        ),
        (TEXT.replace(".", ","), "save it with semicolons"),
        ("<html><td>1,2</td>", "web page"),
        (HEADING, "no table"),
        ("t,a\n" + "1,1\n" * 2_300_000, "limits are"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 55 else "",
)
def test_a_trace_that_cannot_be_used_is_refused_with_its_cause(tmp_path, content, cause):
    with pytest.raises(InputError, match=cause):
        read(tmp_path, content)


def test_every_fault_is_listed_at_once(tmp_path):
    frame = timed(time=15 * CLEAN.index).assign(outdoor_c=np.nan).rename(columns={"power_kw": "power"})
    with pytest.raises(InputError) as caught:
        read(tmp_path, frame, indoor="inside")
    assert all(word in str(caught.value) for word in ("--indoor", "empty", "--power-unit", "--time-unit"))


def test_headings_in_another_code_page_can_be_named(tmp_path):
    text = TEXT.replace("indoor_c", "Температура в комнате")
    trace = read(tmp_path, text.encode("cp1251"), indoor="температура в комнате")
    assert (trace.names, trace.warnings) == (("Температура в комнате",), ())


def test_a_doubtful_code_page_is_named_in_a_warning_or_beside_the_refusal(tmp_path):
    content = TEXT.replace("indoor_c", "Sıcaklık temp").encode("cp1254")
    assert "code page" in read(tmp_path, content).warnings[0]
    with pytest.raises(InputError, match=r"(?s)no column.*code page"):
        read(tmp_path, content, indoor="Sıcaklık temp")


@pytest.mark.parametrize(
    ("heading", "marks"), [("Trend time", None), ("Calendar date", None), ("EndTime", "end")]
)
def test_only_a_heading_that_names_an_end_marks_ends(tmp_path, heading, marks):
    assert read(tmp_path, CLEAN.rename(columns={"time": heading})).marks == marks


def test_electricity_or_an_overruled_unit_is_pointed_out(tmp_path):
    assert not read(tmp_path, CLEAN, power_unit="kW").warnings
    [warning] = read(tmp_path, swapped("power_kw", "Heat pump electricity, kW", POWER)).warnings
    assert "looks like electricity" in warning
    [warning] = read(tmp_path, CLEAN, power_unit="W").warnings
    assert "also names 'kw'" in warning
