import pytest

from laxcosim.calibrate.from_model.identify import identify
from laxcosim.calibrate.rcfile import read_rc, write_rc
from tests import kit
from tests.plants.fmu.kit import WEEK, opened


def test_the_gain_and_the_integral_time_of_a_pi_thermostat_are_found_and_kept(fmus, tmp_path):
    house = fmus / "heat_pump_house.fmu"
    text = house.with_suffix(".toml").read_text(encoding="utf-8") + "gain = 0.25\nintegralTime = 7200\n"
    calibration = identify(opened(house, tmp_path, text), WEEK).calibration
    write_rc(tmp_path / "rc.json", calibration)
    for found in (calibration, read_rc(tmp_path / "rc.json")):
        # The heat pump gives about 9 kW in January, so a gain of 0.25 per K is 2.25 kW/K.
        assert found.droop_k_per_kw == pytest.approx([1 / 2.25], rel=0.15)
        assert found.reset_per_h == pytest.approx([0.5])


def test_a_thermostat_that_reaches_its_setpoint_has_no_droop():
    assert kit.identified().calibration.droop_k_per_kw.max() < 0.02
