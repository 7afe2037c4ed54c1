import json
from datetime import date

import numpy as np
import pytest

from laxcosim.core.clock import Period, Timeline
from laxcosim.inputs.tariff import EXAMPLE, read_tariff

TIMELINE = Timeline(Period(date(2024, 1, 1), 1), 900, utc_offset_h=1)
SAMPLES = {
    "toml": EXAMPLE.read_text(),
    "json": json.dumps(
        {
            "startdate": 1433116800,
            "energyratestructure": [[{"rate": 0.1, "max": 50}, {"rate": 0.2}]],
            "flatdemandstructure": [[{"rate": 5}]],
            "flatdemandmonths": [0] * 12,
        }
    ),
    "csv": "Date,Hour (CET),EUR/MWh\n" + "".join(f"2024-01-01,{hour},3.5\n" for hour in range(1, 25)),
}


@pytest.mark.parametrize("kind", SAMPLES)
def test_the_kind_of_tariff_is_told_by_its_content_where_the_name_does_not_say(tmp_path, kind):
    prices = []
    for name in (f"tariff.{kind}", "download.txt"):
        (tmp_path / name).write_text(SAMPLES[kind])
        prices.append(read_tariff(tmp_path / name).rates(TIMELINE).price)
    np.testing.assert_array_equal(*prices)


@pytest.mark.parametrize("kind", ["toml", "json"])
def test_a_tariff_copied_from_a_web_page_reads_like_a_clean_one(tmp_path, kind):
    (tmp_path / f"clean.{kind}").write_text(SAMPLES[kind])
    copied = SAMPLES[kind].replace(" ", "\xa0")
    (tmp_path / f"copied.{kind}").write_text(f"```{kind}\n{copied}\n```\n", encoding="utf-8")
    np.testing.assert_array_equal(*(read_tariff(path).rates(TIMELINE).price for path in tmp_path.iterdir()))


def test_a_row_of_totals_does_not_change_how_numbered_hours_are_read(tmp_path):
    (tmp_path / "prices.csv").write_text(SAMPLES["csv"] + "Total,300,84\n")
    assert read_tariff(tmp_path / "prices.csv").rates(TIMELINE).price == pytest.approx(0.0035)
