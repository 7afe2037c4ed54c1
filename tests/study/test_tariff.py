import pytest

from laxcosim.cli import main


def printed(capsys, *arguments, status="0"):
    with pytest.raises(SystemExit, match=status):
        main(["tariff", *map(str, arguments)])
    return capsys.readouterr()


@pytest.fixture
def series(tmp_path):
    rows = ["2024-01-14T23:00Z,-1.23456789", "2024-01-14T22:00Z,5", "2024-01-15T00:00Z,45.24196"]
    (tmp_path / "prices.csv").write_text("\n".join(["time,EUR/MWh", *rows]))
    return tmp_path / "prices.csv"


def test_a_series_is_printed_unrounded_and_in_order_for_the_local_days_asked_for(capsys, series):
    out, err = printed(capsys, series, "--timezone", "Europe/Oslo", "--start", "01-15", "--days", 1)
    assert out.split() == [
        "time,price_per_kwh",
        "2024-01-15T00:00:00+01:00,-0.00123456789",
        "2024-01-15T01:00:00+01:00,0.04524196",
    ]
    assert "EUR per MWh" in err


def test_days_that_a_series_lacks_end_with_status_2(capsys, series):
    assert "doesn't cover" in printed(capsys, series, "--start", "2024-02-01", status="2").err


def test_a_tariff_is_printed_by_the_hour(capsys, tmp_path):
    (tmp_path / "t.toml").write_text('price = 0.1\n[[period]]\nhours = "1-2"\nprice = 0.3')
    lines = printed(capsys, tmp_path / "t.toml", "--start", "2024-01-01", "--days", 2).out.split()
    assert (len(lines), lines[2]) == (49, "2024-01-01T01:00:00,0.3")
