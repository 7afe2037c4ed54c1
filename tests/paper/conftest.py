import json

import pytest

from laxcosim.paper.market import generated_market
from laxcosim.paper.scenario import read_scenario
from laxcosim.paper.setting import Setting


@pytest.fixture(scope="session")
def setting():
    return Setting(read_scenario(), generated_market())


@pytest.fixture(scope="session")
def small():
    """Two buildings and one short case."""
    return {
        "city": "Madrid",
        "steps": 24,
        "step_h": 1,
        "target_c": 20.0,
        "band_k": 2.0,
        "max_kw": 5.0,
        "buildings": [
            {"a": 0.03, "b": 0.2, "initial_c": 17.0, "request_steps": 12},
            {"a": 0.02, "b": 0.25, "initial_c": 19.0, "request_steps": 20},
        ],
        "cases": [{"start": "2015-02-01"}],
    }


@pytest.fixture
def scenario_file(tmp_path, small):
    def write(**changes):
        content = {key: value for key, value in (small | changes).items() if value is not None}
        (tmp_path / "mine.json").write_text(json.dumps(content))
        return tmp_path / "mine.json"

    return write
