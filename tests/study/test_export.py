import shutil

import pytest

from laxcosim import InputError
from laxcosim.live.controller import load_controller
from laxcosim.study.export import export
from tests.kit import OFFICE, ROOT


@pytest.mark.parametrize(
    ("keywords", "cause"),
    [
        ({"controller": "mpc"}, "only rl and llf"),
        ({"controller": lambda view: None}, "only rl and llf"),
        ({"shed": "10%"}, "measured from a baseline"),
        ({"actuate": "power"}, "sends setpoints"),
        ({"policy": ROOT / "tests/promises/samples/policy.json"}, "first release's kind"),
        ({"ray": "local"}, "one building"),
    ],
)
def test_what_can_not_run_without_an_engine_is_refused_and_nothing_is_written(tmp_path, keywords, cause):
    with pytest.raises(InputError, match=cause):
        export(OFFICE, output_directory=tmp_path / "out", **keywords)
    assert not list(tmp_path.iterdir())


def test_the_users_model_is_never_replaced(tmp_path):
    model = shutil.copy(OFFICE, tmp_path)
    with pytest.raises(InputError, match="is an input"):
        export(model, output_directory=tmp_path)
    assert [one.read_bytes() for one in tmp_path.iterdir()] == [OFFICE.read_bytes()]


def test_an_fmu_gets_the_controller_alone(fmus, tmp_path):
    result = export(fmus / "heat_pump_house.fmu", output_directory=tmp_path, days=1, quiet=True)
    assert ([one.name for one in tmp_path.iterdir()], result.model_file) == (["controller.json"], None)
    decision = load_controller(tmp_path).step("2026-01-15T12:00", 20.5, 1.0)
    assert not decision.released
    assert all(15 < one < 26 for one in decision.heating_c.values())
