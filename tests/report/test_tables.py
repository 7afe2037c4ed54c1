import csv

import pandas as pd

from laxcosim.report.tables import amount, percent_change, write_csv


def rows(path):
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.reader(file))


def test_names_stay_text_in_cells_and_headings_while_numbers_stay_numbers(tmp_path):
    names = ["=1+1", "'=1+1", " @sum", "a\r=1+1", 'x,"y"', "../x", "<script>", None]
    write_csv(tmp_path / "t.csv", pd.DataFrame({"zone": names, "=1+1_kw": -1.5}))
    header, *cells = rows(tmp_path / "t.csv")
    assert header == ["zone", "'=1+1_kw"]
    assert cells == [[name, "-1.5"] for name in ["'=1+1", "'=1+1", "' @sum", "a =1+1", *names[4:7], ""]]


def test_a_table_is_streamed_under_one_header(tmp_path):
    for day in ("2017-01-01", "2017-01-02"):
        write_csv(tmp_path / "t.csv", pd.DataFrame({"time": [pd.Timestamp(day)]}), append=True)
    assert rows(tmp_path / "t.csv") == [["time"], ["2017-01-01T00:00:00"], ["2017-01-02T00:00:00"]]


def test_figures_show_no_exponent_and_no_negative_zero():
    assert [amount(12345.6), amount(-1e-9), percent_change(100, 99.999)] == ["12,346", "0.000", "+0.0%"]
