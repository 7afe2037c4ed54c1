import numpy as np
import pytest

from laxcosim.errors import InputError
from laxcosim.plants.base import Power
from laxcosim.plants.trace import record
from tests.plants.energyplus.kit import (
    AFTERNOON,
    IDEAL,
    OFFICE,
    SUMMER,
    VAV,
    WINTER,
    assert_same,
    building,
    row,
    run,
    variant,
    widened,
)


@pytest.mark.parametrize(
    ("period", "heat_kw"), [(SUMMER, [-1.5, 0.0]), (WINTER, [3.0, 1.0])], ids=["cold", "heat"]
)
def test_ideal_loads_deliver_the_dispatched_power(period, heat_kw):
    trace = run(IDEAL, period, lambda step: Power(np.array(heat_kw)), actuate="power")
    np.testing.assert_allclose(
        trace.heat_kw, np.broadcast_to(heat_kw, trace.heat_kw.shape), rtol=0.04, atol=1e-6
    )
    assert trace.heat_kw.mean(axis=0) == pytest.approx(heat_kw, rel=0.005)
    assert (trace.hvac_kw >= np.abs(heat_kw).sum() / 3 - 1e-6).all()
    assert set(trace.heating_c.ravel()) == {16, 21}


def test_the_equipments_own_limit_holds_and_shows_in_what_was_delivered():
    trace = run(IDEAL, WINTER, lambda step: Power(np.array([9.0, 0.0])), actuate="power")
    assert trace.heat_kw[:, 0].mean() == pytest.approx(6, rel=0.02)


def test_a_multiplied_zone_gets_the_power_for_all_of_its_copies(tmp_path):
    model = variant(tmp_path, swap={"Zone, West;": "Zone, West, 0, 0, 0, 0, 1, 3;"})
    trace = run(model, WINTER, lambda step: Power(np.array([4.5, 1.0])), actuate="power")
    assert trace.heat_kw.mean(axis=0) == pytest.approx([4.5, 1.0], rel=0.005)


def test_packaged_heat_pumps_deliver_the_dispatched_power():
    with building(OFFICE, actuate="power").plant(SUMMER) as plant:
        asked = Power(0.8 * record(plant).heat_kw)
        delivered_kw = record(plant, row(asked)).heat_kw
    assert abs(delivered_kw - asked.heat_kw).sum() < 0.03 * abs(asked.heat_kw).sum()


def test_a_plant_that_takes_power_has_the_same_baseline_and_takes_setpoints_too(ideal_day):
    opened = building(IDEAL, actuate="power")
    assert opened.takes_power
    with opened.plant(SUMMER) as plant:
        assert_same(record(plant), ideal_day)
        np.testing.assert_allclose(
            record(plant, row(widened(ideal_day))).temperature_c[AFTERNOON], 25, atol=0.01
        )


def test_a_central_system_says_why_it_takes_no_power():
    assert building(VAV).actuations == ("setpoint",)
    with pytest.raises(InputError, match=r"(?s)'West'.*AirDistributionUnit.*--actuate setpoint"):
        building(VAV, actuate="power")


def test_a_zone_that_takes_no_power_is_listed_and_the_rest_run(tmp_path):
    kind = "ZoneHVAC:Baseboard:Convective:Electric"
    second = {"East ideal loads, 1, 1;": f"East ideal loads, 1, 1, , , {kind}, Heater, 2, 2;"}
    heater = f"{kind}, Heater, , HeatingDesignCapacity, 500;"
    with building(variant(tmp_path, swap=second, add=heater), actuate="power").plant(SUMMER) as plant:
        assert plant.zones.names == ("West",)
        assert "shared among 2" in plant.zones.skipped["East"]
