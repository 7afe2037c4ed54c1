import json
from datetime import date

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from laxcosim import InputError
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
PIECES = st.sampled_from(["", ",", "\n", '"', "9" * 13, "null", "[]", "{}", "-", ":", "1e999"])


@pytest.mark.parametrize("kind", SAMPLES)
def test_the_kind_of_tariff_is_told_by_its_content_where_the_name_does_not_say(tmp_path, kind):
    prices = []
    for name in (f"tariff.{kind}", "download.txt"):
        (tmp_path / name).write_text(SAMPLES[kind])
        prices.append(read_tariff(tmp_path / name).rates(TIMELINE).price)
    np.testing.assert_array_equal(*prices)


@pytest.mark.parametrize("kind", SAMPLES)
@settings(max_examples=80, deadline=None, derandomize=True, database=None)
@given(edits=st.lists(st.tuples(st.integers(0, 400), st.sampled_from([0, 1, 3, 1000]), PIECES), max_size=3))
def test_a_damaged_tariff_is_billed_or_refused_but_never_crashes(tmp_path_factory, kind, edits):
    text, path = SAMPLES[kind], tmp_path_factory.getbasetemp() / f"damaged.{kind}"
    for at, length, new in edits:
        text = text[:at] + new + text[at + length :]
    path.write_text(text)
    try:
        bill = read_tariff(path).rates(TIMELINE).bill(np.ones(TIMELINE.steps))
    except InputError as error:
        assert path.name in str(error)
    else:
        assert np.isfinite(bill.total)
