import re
from datetime import date

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from laxcosim import InputError
from laxcosim.core.clock import Period, Timeline
from laxcosim.inputs.epw import FIELDS
from laxcosim.inputs.weather import read_location, read_weather, weather_beside


def epw(first="2001-01-01", days=365, leap="No"):
    """Each record's temperature spells its date: month + day / 100."""
    header = [
        "LOCATION,Tromsø,-,NOR,made up,0,69.68,18.92,1.0,10",
        f"HOLIDAYS/DAYLIGHT SAVINGS,{leap},0,0,0",
        "DATA PERIODS,1,1,Data,Sunday, 1/ 1,12/31",
    ]
    return header + [
        f"{d.year},{d.month},{d.day},{hour},0,?,{d.month + d.day / 100:.2f},"
        f"0,50,101300,0,0,300,{10 * hour},0,0,0,0,0,0,180,3"
        for d in pd.date_range(first, periods=days)
        for hour in range(1, 25)
    ]


def read(tmp_path, lines, encoding="utf-8"):
    (tmp_path / "site.epw").write_text("\n".join(lines), encoding=encoding)
    return read_weather(tmp_path / "site.epw")


def noons(weather, start, days):
    return weather.series("outdoor_c", Timeline(Period(start, days), 3600))[12::24].tolist()


def test_a_typical_year_serves_any_year_and_wraps_over_new_year(tmp_path):
    assert noons(read(tmp_path, epw()), date(2030, 12, 30), 3) == [12.30, 12.31, 1.01]


@pytest.mark.parametrize(
    ("first", "leap", "year", "expected"),
    [
        ("2001-02-27", "No", 2024, [2.28, 3.01]),
        ("2000-02-27", "No", 2024, [2.28, 3.01]),
        ("2000-02-27", "Yes", 2023, [2.28, 3.01]),
        ("2000-02-27", "Yes", 2024, [2.28, 2.29]),
    ],
)
def test_29_february_is_skipped_unless_the_year_the_file_and_its_header_have_it(
    tmp_path, first, leap, year, expected
):
    assert noons(read(tmp_path, epw(first, 5, leap)), date(year, 2, 28), 2) == expected


def test_a_run_cannot_start_on_a_skipped_leap_day(tmp_path):
    with pytest.raises(InputError, match="no 29 February"):
        read(tmp_path, epw("2001-02-27", 5)).check(Period(date(2024, 2, 29), 1))


def test_readings_are_interpolated_to_each_steps_end_and_sun_to_its_middle(tmp_path):
    weather, timeline = read(tmp_path, epw(days=2)), Timeline(Period(date(2001, 1, 1), 2), 1800)
    np.testing.assert_allclose(weather.series("outdoor_c", timeline)[47:50], [1.01, 1.015, 1.02])
    np.testing.assert_allclose(weather.series("solar_kw_m2", timeline)[2:4], [0.0175, 0.0225])


def test_a_spreadsheets_copy_is_cleaned_for_the_engine(tmp_path):
    lines = epw(days=2)
    saved = [line.replace(",", ";").replace(".", ",") for line in lines]
    assert read(tmp_path, [*saved, ";;;", ""], "utf-16").clean_text == "\n".join([*lines, ""])
    place = read_location(tmp_path / "site.epw")
    assert (place.name, place.latitude, place.utc_offset_h) == ("Tromsø, NOR", 69.68, 1)


@pytest.mark.parametrize(
    ("damage", "cause"),
    [
        (lambda lines: lines[:51], "lacks 3 January.*1 January to 2 January"),
        (lambda lines: lines[:60], "is cut off on 3 January"),
        (lambda lines: [*lines[:-1], lines[-1][:25]], "is cut off on 3 January"),
        (lambda lines: lines[:30] + lines[31:], "record at line 31, on 2 January"),
        (lambda lines: [line.replace("1.02", "warm") for line in lines], "damaged record at line 28"),
        (lambda lines: lines[:2], "no DATA PERIODS"),
        (lambda lines: ["Site:Location,x;"], "not an EPW"),
    ],
)
def test_a_short_or_damaged_file_says_which_it_is(tmp_path, damage, cause):
    with pytest.raises(InputError, match=cause):
        read(tmp_path, damage(epw(days=3))).check(Period(date(2001, 1, 1), 3))


def test_the_weather_beside_a_model_is_its_namesake_or_else_all_that_are_not_hidden(tmp_path):
    for name in ("a.EPW", "b.epw", "._b.epw", "b.ddy"):
        (tmp_path / name).touch()
    assert weather_beside(tmp_path / "b.idf") == [tmp_path / "b.epw"]
    assert weather_beside(tmp_path / "c.idf") == [tmp_path / "a.EPW", tmp_path / "b.epw"]


def test_fahrenheit_is_refused_and_a_missing_temperature_is_told(tmp_path):
    lines, day = epw(days=2), Period(date(2017, 1, 1), 1)
    assert read(tmp_path, lines).gaps(day) == []
    lines[9] = lines[9].replace(",1.01,", ",99.9,")
    read(tmp_path, lines).check(day)
    assert "in 1 records" in read(tmp_path, lines).gaps(day)[0]
    lines[10] = lines[10].replace(",1.01,", ",86.0,")
    with pytest.raises(InputError, match=r"(?s)86 °C.*°F"):
        read(tmp_path, lines).check(day)


def with_field(lines, position, value, hours=range(1, 25)):
    def changed(cells):
        return [*cells[:position], value, *cells[position + 1 :], "0"] if int(cells[3]) in hours else cells

    return lines[:3] + [",".join(changed(line.split(","))) for line in lines[3:]]


MIDSUMMER = Timeline(Period(date(2001, 6, 21), 1), 3600)


@pytest.mark.parametrize("code", ["9999", "0", "", "-999"])
def test_global_radiation_that_is_missing_comes_from_direct_and_diffuse(tmp_path, code):
    lines = with_field(with_field(with_field(epw("2001-06-21", 1), 14, "800"), 15, "100"), 13, code)
    weather = read(tmp_path, lines)
    # At 69.68° north, the midsummer sun stands 43.8° high at noon.
    assert weather.series("solar_kw_m2", MIDSUMMER).max() == pytest.approx(0.8 * 0.692 + 0.1, abs=0.003)
    assert weather.gaps(MIDSUMMER.period) == []


def test_a_missing_dew_point_comes_from_the_humidity(tmp_path):
    weather = read(tmp_path, with_field(with_field(epw("2001-06-21", 1), 6, "20"), 7, "99.9"))
    np.testing.assert_allclose(weather.series("dew_point_c", MIDSUMMER), 9.27, atol=0.02)
    assert weather.gaps(MIDSUMMER.period) == []


@pytest.mark.parametrize(
    ("position", "code", "told"),
    [
        (14, "9999", "direct sun in 2 records.*too low"),
        (15, "-999", "diffuse sun in 2 records"),
        (21, "999", "wind speed in 2 records.*held"),
        (9, "999999", "pressure in 2 records"),
        (8, "", "humidity in 2 records"),
    ],
)
def test_missing_values_that_change_a_run_are_told(tmp_path, position, code, told):
    weather = read(tmp_path, with_field(epw("2001-06-21", 1), position, code, hours=(11, 12)))
    assert re.search(told, *weather.gaps(MIDSUMMER.period))


def test_sun_that_is_missing_by_night_is_not_told(tmp_path):
    weather = read(tmp_path, with_field(epw("2001-03-21", 1), 14, "9999", hours=(1, 2, 23)))
    assert weather.gaps(Period(date(2001, 3, 21), 1)) == []


def test_a_leap_day_that_the_header_forbids_is_refused_with_the_remedy(tmp_path):
    with pytest.raises(InputError, match="change No to Yes"):
        read(tmp_path, epw("2000-02-27", 5)).check(Period(date(2024, 2, 29), 1))


@pytest.fixture(scope="module")
def two_years(tmp_path_factory):
    """2019 and 2020, the second 20 K warmer."""
    lines = epw("2019-01-01", 731)
    warmer = [line.split(",") for line in lines if line.startswith("2020")]
    warmer = [",".join([*cells[:6], f"{float(cells[6]) + 20:.2f}", *cells[7:]]) for cells in warmer]
    return read(tmp_path_factory.mktemp("weather"), lines[: -len(warmer)] + warmer)


def test_a_run_reads_its_own_year_of_several_and_stays_in_it(two_years):
    assert noons(two_years, date(2020, 2, 28), 2) == [22.28, 23.01]
    assert noons(two_years, date(2019, 12, 31), 2) == [12.31, 21.01]
    assert two_years.gaps(Period(date(2020, 2, 28), 2)) == []


def test_a_run_in_none_of_several_years_is_told_which_it_gets(two_years):
    assert noons(two_years, date(2017, 7, 1), 1) == [7.01]
    assert (
        "2019 to 2020, and the run from 2017-07-01 gets the weather of 2019"
        in two_years.gaps(Period(date(2017, 7, 1), 1))[0]
    )


def test_a_run_past_the_last_of_several_years_is_refused(two_years):
    with pytest.raises(InputError, match="lacks 2021-01-01"):
        two_years.check(Period(date(2020, 12, 31), 2))


@settings(max_examples=40, derandomize=True, deadline=None)
@given(
    st.dates(date(2019, 1, 1), date(2020, 12, 20)).filter(lambda day: day != date(2020, 2, 29)),
    st.integers(1, 10),
)
def test_any_days_of_several_years_get_their_own_records(two_years, start, days):
    dates = two_years.days(Period(start, days))
    expected = [day.month + day.day / 100 + 20 * (day.year - 2019) for day in dates]
    np.testing.assert_allclose(noons(two_years, start, days), expected)


@settings(max_examples=40, derandomize=True, deadline=None)
@given(
    st.sampled_from([name for name in FIELDS if name != "outdoor_c"]),
    st.sampled_from(["", "-999", "NaN", "999999"]),
    st.sets(st.integers(1, 24), max_size=23),
)
def test_a_gap_in_any_column_is_filled_with_a_value_that_weather_can_have(
    tmp_path_factory, column, code, hours
):
    field = FIELDS[column]
    weather = read(
        tmp_path_factory.getbasetemp(), with_field(epw("2001-06-21", 1), field.position, code, hours)
    )
    values = weather.series(column, MIDSUMMER) / field.scale
    assert ((field.least <= values) & (values < field.missing)).all()
