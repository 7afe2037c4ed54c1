import numpy as np
import pytest

from tests.plants.energyplus.kit import WINTER, run, variant, water_loop
from tests.plants.energyplus.wiring.test_zones import HEATED_FLOOR, RADIANT

HEATER = """
ZoneHVAC:HighTemperatureRadiant, Heater, Always, Store, HeatingDesignCapacity, 4000, , , Electricity, 1,
  0.7, 0, 0, MeanAirTemperature, 2, Warm, 0, Store floor, 1;
Schedule:Constant, Warm, Temperature, 18;
ZoneHVAC:EquipmentConnections, Store, Store equipment, , , Store air;
ZoneHVAC:EquipmentList, Store equipment, SequentialLoad, ZoneHVAC:HighTemperatureRadiant, Heater, 1, 1;
"""


@pytest.mark.parametrize(
    ("system", "floor"), [(RADIANT, HEATED_FLOOR), (HEATER, {})], ids=["floor", "heater"]
)
def test_radiant_heat_has_its_zones_multiplier_once_with_meters_or_without(system, floor, tmp_path):
    def heat_kw(swap):
        return run(variant(tmp_path, add=system, swap=floor | swap), WINTER).heat_kw[:, 2].mean()

    single_kw, tripled = heat_kw({}), {"Zone, Store;": "Zone, Store, 0, 0, 0, 0, 1, 3;"}
    assert single_kw > 0.1
    assert heat_kw(tripled) == pytest.approx(3 * single_kw, rel=0.01)
    # No meter can name this zone, so every zone's heat is summed from its variables.
    assert heat_kw(tripled | {"West": "C++"}) == pytest.approx(3 * single_kw, rel=0.01)


def test_a_chillers_basin_heater_counts_for_the_facility(tmp_path):
    loop = water_loop("Cold", "Cooling", 7, "Pipe:Adiabatic, Bypass").replace(
        "DistrictCooling, Cold, Cold pumped, Cold supply, 5000;",
        "DistrictCooling, Cold, 5000, 3, 0.0001, 0.0001, Cold pumped, Cold supply, , , EvaporativelyCooled, "
        "ConstantFlow, 1, 100, 30;",
    )
    loop = (
        loop.replace("DistrictCooling", "Chiller:ConstantCOP") + "Pipe:Adiabatic, Bypass, Cold in, Cold out;"
    )
    # The basin is heated only while the chiller stands still.
    loop = loop.replace("Continuous;", "Intermittent;")
    heated, without = run(variant(tmp_path, add=loop), WINTER), run(variant(tmp_path), WINTER)
    others_kw = (heated.facility_kw - heated.hvac_kw) - (without.facility_kw - without.hvac_kw)
    np.testing.assert_allclose(others_kw, 0.1 * (30 - heated.outdoor_c), atol=1e-6)
