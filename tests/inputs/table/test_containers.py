"""Prices read alike from JSON in any usual shape, and from any number of sheets."""

import json

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from laxcosim import InputError
from laxcosim.inputs.table.options import TableOptions
from laxcosim.inputs.tariffs.prices import read_prices

HOURS = pd.date_range("2025-02-03", periods=48, freq="h", tz="Europe/Madrid")


def iso(time):
    return time.isoformat(timespec="milliseconds")


def utc(time):
    return f"{time.tz_convert(None):%FT%TZ}"


def ms(time):
    return int(time.timestamp() * 1000)


def later(time):
    return time + pd.Timedelta(hours=1)


def tibber(rows):
    days = [
        [{"total": p / 1000, "energy": 0.01, "tax": 0.02, "startsAt": iso(t), "level": "LOW"} for t, p in day]
        for day in (rows[:24], rows[24:])
    ]
    info = {"current": days[0][0], "today": days[0], "tomorrow": days[1]}
    return {"data": {"viewer": {"homes": [{"currentSubscription": {"priceInfo": info}}]}}}


# Each service's reply for rows of a time and a price per MWh, and the options that it needs.
REPLIES = {
    "ESIOS": (
        lambda rows: {
            "indicator": {
                "id": 600,
                "values_updated_at": "2025-02-02T14:00:00.000+01:00",
                "values": [
                    {"value": p + n, "datetime": iso(t), "datetime_utc": utc(t), "geo_id": n, "geo_name": geo}
                    for t, p in rows
                    for n, geo in enumerate(("España", "Francia"))
                ],
            }
        },
        {"select": "geo_name=España", "price_unit": "EUR/MWh"},
    ),
    "aWATTar": (
        lambda rows: {
            "object": "list",
            "data": [
                {"start_timestamp": ms(t), "end_timestamp": ms(later(t)), "marketprice": p, "unit": "Eur/MWh"}
                for t, p in rows
            ],
        },
        {},
    ),
    "Tibber": (tibber, {}),
    "Octopus": (
        lambda rows: {
            "count": len(rows),
            "next": None,
            "results": [
                {"value_exc_vat": 1, "value_inc_vat": p / 10, "valid_from": utc(t), "valid_to": utc(later(t))}
                for t, p in rows[::-1]
            ],
        },
        {},
    ),
    "columns": (
        lambda rows: {
            "unix_seconds": [ms(t) // 1000 for t, _ in rows],
            "price": [p for _, p in rows],
            "unit": "EUR / MWh",
        },
        {},
    ),
    "pandas": (lambda rows: {"EUR/MWh": {str(ms(t)): p for t, p in rows}}, {}),
    "pairs": (lambda rows: {"series": [[ms(t), p] for t, p in rows]}, {"price_unit": "EUR/MWh"}),
    "keyed by time": (lambda rows: {iso(t): p for t, p in rows}, {"price_unit": "EUR/MWh"}),
    "a list for each area": (
        lambda rows: [
            {"area": area, "unit": "EUR/MWh", "prices": [{"time": iso(t), "price": p + n} for t, p in rows]}
            for n, area in enumerate("AB")
        ],
        {"select": "area=A"},
    ),
}
prices = st.lists(st.integers(-50_000, 300_000).map(lambda n: n / 100), min_size=48, max_size=48)
seeded = settings(deadline=None, derandomize=True, database=None, max_examples=6)


@pytest.mark.parametrize("service", REPLIES)
@seeded
@given(per_mwh=prices)
def test_a_reply_in_json_gives_each_price_at_its_instant(tmp_path_factory, service, per_mwh):
    reply, options = REPLIES[service]
    path = tmp_path_factory.getbasetemp() / "reply.json"
    path.write_text(json.dumps(reply(list(zip(HOURS, per_mwh, strict=True)))))
    series = read_prices(path, TableOptions(**options)).series
    np.testing.assert_array_equal(series.start_s, [time.timestamp() for time in HOURS])
    np.testing.assert_allclose(series.values, np.array(per_mwh) / 1000)


def test_a_reply_with_no_times_is_refused(tmp_path):
    (tmp_path / "reply.json").write_text('{"errors": [{"message": "No token"}]}')
    with pytest.raises(InputError, match="no list of times"):
        read_prices(tmp_path / "reply.json", TableOptions())


def workbook(path, sheets):
    book = openpyxl.Workbook()
    book.active.append(["Prices of 2025"])
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


def priced(times, per_mwh, heading="EUR/MWh"):
    return [("time", heading), *((iso(time), price) for time, price in zip(times, per_mwh, strict=True))]


@seeded
@given(per_mwh=prices, cuts=st.sets(st.integers(1, 47), min_size=1, max_size=5))
def test_sheets_with_the_same_headings_are_one_table(tmp_path_factory, per_mwh, cuts):
    parts = np.split(np.arange(48), sorted(cuts))
    sheets = {f"part {rows[0]}": priced(HOURS[rows], np.array(per_mwh)[rows]) for rows in parts}
    series = read_prices(
        workbook(tmp_path_factory.getbasetemp() / "book.xlsx", sheets), TableOptions()
    ).series
    np.testing.assert_allclose(series.values, np.array(per_mwh) / 1000)
    assert not series.warnings


def test_sheets_of_the_same_times_ask_for_a_choice(tmp_path):
    path = workbook(
        tmp_path / "book.xlsx", {"North": priced(HOURS, [10] * 48), "South": priced(HOURS, [20] * 48)}
    )
    with pytest.raises(InputError, match='--select "sheet=North"'):
        read_prices(path, TableOptions())
    assert read_prices(path, TableOptions(select="sheet=south")).price[0] == 0.02


def test_a_sheet_with_other_headings_is_named_and_can_be_chosen(tmp_path):
    sheets = {"Spot": priced(HOURS, [10] * 48), "Retail": priced(HOURS[:24], [20] * 24, "ct/kWh")}
    path = workbook(tmp_path / "book.xlsx", sheets)
    assert "'Retail'" in read_prices(path, TableOptions()).series.warnings[0]
    assert read_prices(path, TableOptions(select="sheet=Retail")).price[0] == 0.2


def test_a_fault_names_its_sheet_and_its_line_there(tmp_path):
    sheets = {"Mon": priced(HOURS[:24], [10] * 24), "Tue": priced(HOURS[24:], [10, "x", *[10] * 22])}
    series = read_prices(workbook(tmp_path / "book.xlsx", sheets), TableOptions()).series
    assert "line 3 of 'Tue'" in series.warnings[0]


def test_too_many_sheets_are_refused(tmp_path):
    with pytest.raises(InputError, match="400 sheets"):
        read_prices(workbook(tmp_path / "book.xlsx", {str(n): [] for n in range(400)}), TableOptions())
