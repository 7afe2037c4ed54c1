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
