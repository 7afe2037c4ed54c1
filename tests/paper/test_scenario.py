import numpy as np
import pytest

from laxcosim import InputError
from laxcosim.paper.scenario import read_scenario

BUILDING = {"a": 0.03, "b": 0.2, "initial_c": 17.0, "request_steps": 12}


def test_a_scenario_is_read_with_or_without_fronts(scenario_file):
    cases = [{"start": "2015-02-01"}, {"start": "2015-05-01", "optimal_atd_tec": [[0.5, 3], [0.1, 9]]}]
    scenario = read_scenario(scenario_file(cases=cases, note="mine"))
    assert (scenario.city, scenario.steps, scenario.cluster.zones) == ("madrid", 24, 2)
    assert scenario.cluster.b_k_per_kwh.tolist() == [0.2, 0.25]
    assert scenario.cases[0].front is None
    assert scenario.cases[1].front.tolist() == [[0.1, 9], [0.5, 3]]


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"max_kw": None}, "has no 'max_kw'"),
        ({"max_kw": -5}, "max_kw = -5"),
        ({"steps": 9.5}, "steps = 9.5"),
        ({"target_c": 293.15}, "target_c = 293.15"),
        ({"band_k": np.nan}, "band_k = nan"),
        ({"city": 3}, "city 3"),
        ({"buildings": []}, "no usable 'buildings'"),
        ({"buildings": [BUILDING] * 101}, "1 to 100"),
        ({"buildings": [BUILDING, 4]}, "Building 2 .* not an object"),
        ({"buildings": [BUILDING | {"a": "fast"}]}, "Building 1 .* a = 'fast'"),
        ({"cases": [{"start": "2015-02-30"}]}, "Case 1 .* '2015-02-30'"),
        ({"cases": [{"start": "2015-02-01", "optimal_atd_tec": [1, 2]}]}, "malformed optimal_atd_tec"),
        ({"cases": [{"start": "2015-02-01", "optimal_atd": []}]}, "Did you mean 'optimal_atd_tec'"),
    ],
)
def test_a_malformed_scenario_is_named_with_its_fault(scenario_file, changes, cause):
    with pytest.raises(InputError, match=cause) as error:
        read_scenario(scenario_file(**changes))
    assert "mine.json" in str(error.value)
