from datetime import date

import pytest

from laxcosim import InputError
from laxcosim.core.clock import Period
from laxcosim.study.options import Options

JULY = Period(date(2017, 7, 1), 31)


@pytest.mark.parametrize(
    ("keywords", "expected"),
    [
        ({}, JULY),
        ({"days": 2}, Period(JULY.start, 2)),
        ({"start": "07-30"}, Period(date(2017, 7, 30), 2)),
        ({"start": "2020-02-29", "days": 3}, Period(date(2020, 2, 29), 3)),
    ],
)
def test_what_is_not_given_comes_from_the_models_run_period(keywords, expected):
    assert Options.parse(keywords).period(JULY) == expected


@pytest.mark.parametrize(("cap", "kw"), [(None, None), (120, 120), ("120 kW", 120), ("85%", 170)])
def test_a_cap_is_a_power_or_a_share_of_the_peak(cap, kw):
    assert Options(cap=cap).cap_kw(200.0) == kw


def test_a_misspelt_keyword_gets_the_nearest_one():
    with pytest.raises(InputError, match="Did you mean 'tariff'"):
        Options.parse({"tarif": "x.toml"})
