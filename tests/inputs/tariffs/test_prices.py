import zipfile
from datetime import date

import numpy as np
import pandas as pd
import pytest

from laxcosim import InputError
from laxcosim.core.clock import Period, Timeline
from laxcosim.inputs.table.options import TableOptions
from laxcosim.inputs.tariff import read_tariff

HOUR = pd.Timedelta(hours=1)


def day(text, zone, step="h"):
    """The starts of a local day's intervals."""
    ends = [pd.Timestamp(text) + pd.Timedelta(days=n) for n in (0, 1)]
    return pd.date_range(*(end.tz_localize(zone) for end in ends), freq=step, inclusive="left")


OSLO, NEW_YORK = day("2024-10-27", "Europe/Oslo"), day("2024-11-03", "America/New_York")
SPRING = day("2024-03-10", "America/Chicago")


def read(tmp_path, lines, **options):
    (tmp_path / "prices.csv").write_text("\n".join(lines) + "\n", encoding="utf-8")
    return read_tariff(tmp_path / "prices.csv", TableOptions(**options))


def clock_end(start):
    return start.tz_localize(None) + HOUR


# Each layout's heading, its row for a start and a price per MWh, its day, and the options it needs.
LAYOUTS = {
    "ENTSO-E, old": (
        '"MTU (CET/CEST)","Day-ahead Price [EUR/MWh]","Currency","BZN|NO1"',
        lambda t, p: f'"{t:%d.%m.%Y %H:%M} - {clock_end(t):%d.%m.%Y %H:%M}","{p}","EUR"',
        OSLO,
        {},
    ),
    "ENTSO-E, in UTC": (
        "MTU (UTC),Area,Day-ahead Price (EUR/MWh),Intraday Price (EUR/MWh)",
        lambda t, p: (
            f"{t.tz_convert(None):%d/%m/%Y %T} - {(t + HOUR).tz_convert(None):%d/%m/%Y %T},BZN|NO1,{p},"
        ),
        OSLO,
        {"timezone": "CET"},
    ),
    "Nord Pool, old": (
        "Elspot Prices in EUR/MWh;;;\n;Hours;SYS;DK1",
        lambda t, p: f"{t:%d-%m-%Y};{t:%H}\xa0-\xa0{clock_end(t):%H};1,5;{p},00",
        OSLO,
        {"price_column": "dk1"},
    ),
    "Nord Pool, new": (
        "Delivery Start (CET);Delivery End (CET);NO1 Price (EUR)",
        lambda t, p: f"{t:%d.%m.%Y %T};{t + HOUR:%d.%m.%Y %T};{p}",
        OSLO,
        {},
    ),
    "NYISO": (
        "Time Stamp,Name,PTID,LBMP ($/MWHr),Marginal Cost Losses ($/MWHr),Marginal Cost Congestion ($/MWHr)",
        lambda t, p: f"{t:%m/%d/%Y %H:%M},WEST,1,7,0,0\n{t:%m/%d/%Y %H:%M},N.Y.C.,2,{p},1.5,-2",
        NEW_YORK,
        {"select": "name=n.y.c."},
    ),
    "ERCOT": (
        "DeliveryDate,HourEnding,SettlementPoint,SettlementPointPrice,DSTFlag",
        lambda t, p: f"{t:%m/%d/%Y},{t.hour + 1:02}:00,HB_NORTH,{p},N",
        SPRING,
        {},
    ),
    "Octopus": (
        "value_exc_vat,value_inc_vat,valid_from,valid_to",
        lambda t, p: f"1,{p / 10},{t.tz_convert(None):%FT%TZ},{(t + HOUR).tz_convert(None):%FT%TZ}",
        day("2024-03-31", "Europe/London"),
        {},
    ),
    "hours counted to 25": (
        "Date,Hour,Price (EUR/MWh)",
        lambda t, p: f"{t:%F},{OSLO.get_loc(t) + 1},{p}",
        OSLO,
        {"timezone": "Europe/Oslo"},
    ),
    "hour ending, one skipped": (
        "Date,Hour Ending,LMP $/MWh",
        lambda t, p: f"{t:%F},HE{t.hour + 1:02},{p}",
        SPRING,
        {"timezone": "US/Central"},
    ),
    "ends as instants": (
        "period_end,price_usd_per_mwh",
        lambda t, p: f"{t + HOUR:%F %H:%M},{p}",
        NEW_YORK,
        {"timezone": "Eastern"},
    ),
    "offsets": ("time,cents/kWh", lambda t, p: f"{t.isoformat()},{p / 10}", NEW_YORK, {}),
    "five minutes of Unix time": (
        "millisUTC,timestamp,price",
        lambda t, p: f",{t.timestamp() * 1000:.0f},{p}",
        day("2024-10-27", "Europe/Oslo", "5min"),
        {"price_unit": "EUR/MWh", "timezone": "Europe/Oslo"},
    ),
    "no headings": ("", lambda t, p: f"{t:%F %T%z};{p} €/MWh", OSLO, {}),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_each_layout_gives_every_interval_of_a_day_on_which_the_clocks_change(tmp_path, layout):
    heading, row, starts, options = LAYOUTS[layout]
    per_mwh = np.arange(len(starts)) * 3 - 10
    series = read(tmp_path, [heading, *map(row, starts, per_mwh)], **options)
    prices, warnings = series.listing(Period(starts[0].date(), 1))
    assert [start.isoformat() for start in prices.index] == [start.isoformat() for start in starts]
    np.testing.assert_allclose(prices, per_mwh / 1000)
    assert not warnings


@pytest.mark.parametrize(
    ("name", "start", "options", "rows", "mean"),
    [
        ("entsoe_new_2025.csv", date(2025, 10, 26), {}, 100, 0.006842),
        ("caiso_oasis_dam_2019-10_11.csv", date(2019, 11, 3), {}, 25, 0.037078),
        ("pjm_da_hrl_lmps.csv", date(2025, 3, 9), {}, 23, 0.040255),
        ("nordpool_elspot_2018_dkk.csv", date(2018, 3, 25), {"price_column": "DK1"}, 23, 0.295753),
    ],
)
def test_real_exports_give_their_known_rows_and_mean(shared, name, start, options, rows, mean):
    prices, _ = read_tariff(shared / "data/prices" / name, TableOptions(**options)).listing(Period(start, 1))
    assert (len(prices), prices.mean()) == (rows, pytest.approx(mean, abs=1e-6))


def plain(starts, heading="time,price_per_kwh"):
    return [heading, *(f"{start.isoformat()},{n}" for n, start in enumerate(starts))]


def test_a_run_gets_prices_by_instant_and_the_mean_within_a_step(tmp_path):
    lines = plain(pd.date_range("2024-01-01", periods=192, freq="15min", tz="UTC"))
    series = read(tmp_path, [lines[0], *lines[:0:-1]])
    chicago = Timeline(Period(date(2024, 1, 1), 1), 1200, utc_offset_h=-6)
    np.testing.assert_allclose(series.rates(chicago).price[:3], [24.25, 25.5, 26.75])


def test_times_with_no_zone_are_the_buildings_wall_clock(tmp_path):
    series = read(tmp_path, plain(pd.date_range("2024-07-01", periods=48, freq="h")))
    summer = Timeline(Period(date(2024, 7, 1), 1), 3600, -6, daylight_saving=np.ones(24, bool))
    assert series.rates(summer).price[0] == 1


def test_a_change_of_step_leaves_no_gap(tmp_path):
    starts = day("2025-09-30", "CET").append(day("2025-10-01", "CET", "15min"))
    price = read(tmp_path, plain(starts)).rates(Timeline(Period(date(2025, 9, 30), 2), 900, 2)).price
    assert price[94:98].tolist() == [23, 23, 24, 25]


def test_real_time_rows_of_a_market_that_stamps_their_ends_start_a_step_earlier(tmp_path):
    ends = pd.date_range("2024-01-02 00:05", periods=288, freq="5min")
    series = read(
        tmp_path, ["Time Stamp,Name,LBMP ($/MWHr)", *(f"{end:%m/%d/%Y %T},WEST,20" for end in ends)]
    )
    assert series.own_period == Period(date(2024, 1, 2), 1)


def test_a_zip_of_daily_files_is_one_series(tmp_path):
    with zipfile.ZipFile(tmp_path / "month.zip", "w") as archive:
        for text in ("2024-01-01", "2024-01-02"):
            archive.writestr(f"{text}.csv", "\n".join(plain(day(text, "UTC"))))
    assert read_tariff(tmp_path / "month.zip").own_period.days == 2


@pytest.mark.parametrize(
    ("kept", "hole"),
    [
        (slice(0, 20), "4 hours .* 2024-01-01 20:00"),
        ([*range(5), *range(6, 24)], "1 hours .* 2024-01-01 05:00"),
    ],
)
def test_a_series_that_does_not_cover_the_run_is_refused(tmp_path, kept, hole):
    series = read(tmp_path, plain(day("2024-01-01", "UTC")[kept]))
    with pytest.raises(InputError, match=f"doesn't cover the run.*{hole}"):
        series.rates(Timeline(Period(date(2024, 1, 1), 1), 900, 0))


@pytest.mark.parametrize(
    ("heading", "row", "remedy"),
    [
        ("time,price", "{:%FT%T%z},45", "--price-unit"),
        ("time,a (EUR/MWh),b (EUR/MWh)", "{:%FT%T%z},1,2", "--price-column"),
        ("time,node,EUR/MWh", "{0:%FT%T%z},A,1\n{0:%FT%T%z},B,2", '--select "node=A"'),
        ("time,EUR/MWh", "{0:%F %T},{0.value}", "--timezone"),
        ("time,EUR/MWh", "01/02/2024 {:%H:%M%z},1", "1 February 2024 .--date-order dmy"),
        ("time;EUR/MWh", "{:%FT%T%z};1.234", "--decimal"),
    ],
)
def test_an_ambiguous_table_names_the_option_that_settles_it(tmp_path, heading, row, remedy):
    with pytest.raises(InputError, match=remedy):
        read(tmp_path, [heading, *map(row.format, OSLO)])


def hourly(heading, price):
    return [f"time,{heading}", *(f"2024-03-04 {hour}:00,{price}" for hour in range(24))]


@pytest.mark.parametrize(
    ("heading", "price"),
    [
        *((f"Price ({coin}/kWh)", 650) for coin in ("paise", "céntimos", "centavos", "gr", "sen", "fen")),
        *((f"Price [{coin}/kWh]", 650) for coin in ("c€", "€ct", "öre", "¢", "ct EUR", "Rp.", "分")),
        *((heading, 650) for heading in ("price_paise_per_kwh", "Price in pence", "Price (paise)")),
        ("Rate (mills/kWh)", 6500),
        *((heading, 6500) for heading in ("MCP (Rs/MWh)", "PLD R$/MWh", "PriceINRperMWh", "Cena [zł/MWh]")),
        *((heading, 6.5) for heading in ("Rs./kWh", "円/kWh", "price_per_kwh", "Import (per kWh)")),
    ],
)
def test_small_change_is_converted_to_whole_currency(tmp_path, heading, price):
    assert read(tmp_path, hourly(heading, price)).price.tolist() == [6.5] * 24


@pytest.mark.parametrize(
    ("heading", "price"),
    [
        *((heading, 650) for heading in ("Price (tiyin/kWh)", "price_lipa_per_kwh", "Price (kEUR/MWh)")),
        *((heading, 0.5) for heading in ("Price ($/therm)", "Price (EUR/GJ)", "usd_per_kw")),
        *((heading, 0.5) for heading in ("Price (EUR/100 kWh)", "Price (1000 VND/kWh)")),
    ],
)
def test_an_unknown_unit_is_asked_for(tmp_path, heading, price):
    with pytest.raises(InputError, match=r"is not known.*--price-unit"):
        read(tmp_path, hourly(heading, price))
    assert read(tmp_path, hourly(heading, price), price_unit="cents/kWh").price[0] == price / 100


def test_a_price_too_high_for_its_currency_is_pointed_out(tmp_path):
    assert "very high" in read(tmp_path, hourly("EUR/kWh", 85)).series.warnings[0]


def test_a_column_of_several_units_asks_for_a_choice(tmp_path):
    lines = [*hourly("price,unit", "50,EUR/MWh"), "2024-03-05 00:00,5,ct/kWh"]
    with pytest.raises(InputError, match="several units"):
        read(tmp_path, lines)


@pytest.mark.parametrize(
    "lines",
    [
        ["date,hours,EUR/kWh", "2024-01-01,00:00-07:00,1", "2024-01-01,07:00-09:00,3", "2024-01-01,9-24,2"],
        [
            "from,to,EUR/kWh",
            *(f"2024-01-01 {a}:00,2024-01-01 {b}:59,{n}" for a, b, n in ((0, 6, 1), (7, 8, 3), (9, 23, 2))),
        ],
    ],
)
def test_periods_of_unequal_length_end_when_the_table_says(tmp_path, lines):
    price = read(tmp_path, lines).rates(Timeline(Period(date(2024, 1, 1), 1), 3600)).price
    assert price.tolist() == [1] * 7 + [3] * 2 + [2] * 15


def test_hours_that_run_on_to_25_are_counted_from_midnight(tmp_path):
    lines = ["Dia,Hora,EUR/MWh", *(f"27/10/2024,{n:02}-{n + 1:02},{n}" for n in range(25))]
    prices, _ = read(tmp_path, lines, timezone="Europe/Oslo").listing(Period(date(2024, 10, 27), 1))
    assert [start.isoformat() for start in prices.index] == [start.isoformat() for start in OSLO]
    with pytest.raises(InputError, match=r"25 hours.*--timezone"):
        read(tmp_path, lines)


def test_an_end_in_utc_is_trusted_over_a_time_that_says_nothing(tmp_path):
    starts = day("2024-03-19", "America/Chicago")
    rows = (f"{end:%m/%d/%Y %T},{end.tz_convert(None):%m/%d/%Y %T},20" for end in starts + HOUR)
    series = read(tmp_path, ["Interval,GMTIntervalEnd,USD/MWh", *rows]).series
    assert series.start_s.tolist() == [start.timestamp() for start in starts]


def test_local_times_with_offsets_set_the_days_even_beside_utc(tmp_path):
    rows = (f"{start.tz_convert(None):%FT%TZ},{start.isoformat()},20" for start in OSLO)
    assert read(tmp_path, ["datetime_utc,datetime,EUR/MWh", *rows]).own_period == Period(
        date(2024, 10, 27), 1
    )


@pytest.mark.parametrize(
    ("heading", "count", "first"), [("コマ", 48, 1), ("Godzina", 24, 1), ("Slot", 96, 0)]
)
def test_periods_of_the_day_are_found_by_their_numbers_under_any_heading(tmp_path, heading, count, first):
    rows = [f"2024-05-0{1 + n // count},{first + n % count},{n}" for n in range(2 * count + 5)]
    series = read(tmp_path, [f"Day,{heading},EUR/MWh", *rows]).series
    assert series.start_s[0] == pd.Timestamp("2024-05-01").timestamp()
    assert set(series.end_s - series.start_s) == {86_400 / count}
    assert series.values == pytest.approx(np.arange(len(rows)) / 1000)


@pytest.mark.parametrize(("heading", "count"), [("Node", 24), ("Band", 7)])
def test_numbered_series_of_daily_prices_are_not_taken_for_periods(tmp_path, heading, count):
    rows = [f"2024-05-0{1 + n // count},{1 + n % count},{n}" for n in range(4 * count)]
    with pytest.raises(InputError, match=f'--select "{heading}=1"'):
        read(tmp_path, [f"Day,{heading},EUR/MWh", *rows])


def test_an_hour_that_comes_twice_asks_for_the_time_zone_and_not_for_a_selection(tmp_path):
    rows = [f"{t:%F %R},{t:%Z},{n}" for n, t in enumerate(OSLO)]
    lines = ["time,season,EUR/MWh", *rows]
    with pytest.raises(InputError, match="give --timezone") as refusal:
        read(tmp_path, lines)
    assert "--select" not in str(refusal.value)
    assert len(read(tmp_path, lines, timezone="Europe/Oslo").series.values) == 25
