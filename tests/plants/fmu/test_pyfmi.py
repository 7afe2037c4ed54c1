import importlib.util

import pytest

from laxcosim.errors import EngineError, InputError
from laxcosim.plants.fmu.building import FmuBuilding
from tests.plants.fmu import kit
from tests.plants.fmu.kit import DAY, opened, run, swinging

ABSENT = importlib.util.find_spec("pyfmi") is None
needs_pyfmi = pytest.mark.skipif(ABSENT, reason="needs PyFMI, which comes from conda-forge and not from pip")


@needs_pyfmi
@pytest.mark.parametrize("actuate", ["setpoint", "signal"])
@pytest.mark.parametrize(
    ("version", "interface"), [(2, "co-simulation"), (2, "model-exchange"), (3, "model-exchange")]
)
def test_pyfmi_agrees_with_fmpy(house, house_fmi3, tmp_path, version, interface, actuate):
    fmu, text = house if version == 2 else house_fmi3, house.with_suffix(".toml").read_text()
    top = f'interface = "{interface}"'
    fmpy, pyfmi = (
        run(opened(fmu, tmp_path, text, top=top, backend=backend, actuate=actuate), DAY, swinging)
        for backend in ("fmpy", "pyfmi")
    )
    assert pyfmi.temperature_c == pytest.approx(fmpy.temperature_c, abs=1e-9)
    assert pyfmi.hvac_kw == pytest.approx(fmpy.hvac_kw, abs=1e-9)


@needs_pyfmi
def test_pyfmi_uses_the_fmus_saved_state(house):
    with FmuBuilding(house, backend="pyfmi").plant(DAY) as plant:
        assert plant.facts["snapshots"] == "state"


@needs_pyfmi
def test_a_failed_step_is_an_error_though_pyfmi_only_returns_its_status(room, tmp_path):
    building = opened(room, tmp_path, kit.faulty(kit.REFUSE, 14.5 * 86400), backend="pyfmi")
    with pytest.raises(EngineError, match=r"(?s)12:15.*status 3.*boiler is stuck"):
        run(building)


@needs_pyfmi
def test_pyfmi_takes_fmi_3_by_model_exchange_and_refuses_its_co_simulation(three_zone, tmp_path):
    assert "model-exchange" in FmuBuilding(three_zone, backend="pyfmi").describe()["engine"]
    with pytest.raises(InputError, match="no FMI 3 co-simulation"):
        opened(three_zone, tmp_path, top='interface = "co-simulation"', backend="pyfmi")


@pytest.mark.skipif(not ABSENT, reason="PyFMI is installed")
def test_a_missing_pyfmi_is_named_with_its_install_command(house):
    with pytest.raises(InputError, match="conda install -c conda-forge pyfmi"):
        FmuBuilding(house, backend="pyfmi")
