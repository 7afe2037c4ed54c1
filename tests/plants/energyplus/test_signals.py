import sqlite3
from contextlib import closing

import numpy as np
import pytest

from laxcosim.plants.base import metered_kw
from tests.plants.energyplus.kit import HOME, IDEAL, SUMMER, WINTER, plain, run, variant, water_loop
from tests.plants.energyplus.wiring.test_zones import HEATED_FLOOR, RADIANT

HEATER = """
ZoneHVAC:HighTemperatureRadiant, Heater, Always, Store, HeatingDesignCapacity, 4000, , , Electricity, 1,
  0.7, 0, 0, MeanAirTemperature, 2, Warm, 0, Store floor, 1;
Schedule:Constant, Warm, Temperature, 18;
ZoneHVAC:EquipmentConnections, Store, Store equipment, , , Store air;
ZoneHVAC:EquipmentList, Store equipment, SequentialLoad, ZoneHVAC:HighTemperatureRadiant, Heater, 1, 1;
"""
PANELS = """
Generator:PVWatts, Panels, 5, 6000, Standard, FixedRoofMounted, 0.14, TiltAzimuth, 30, 180;
ElectricLoadCenter:Inverter:PVWatts, Inverter, 1.1, 0.96;
ElectricLoadCenter:Generators, Generators, Panels, Generator:PVWatts, 6000, , ;
ElectricLoadCenter:Distribution, Roof, Generators, Baseload, 0, , , DirectCurrentWithInverter, Inverter;
"""
# It charges from the grid at night, and discharges in the evening.
BATTERY = """
ElectricLoadCenter:Storage:Simple, Battery, , , 0, 0.9, 0.9, 3.6e7, 2000, 2000, 0;
ElectricLoadCenter:Storage:Converter, Charger, , SimpleFixed, 0.95, , , 5;
ElectricLoadCenter:Distribution, Cellar, , , , , , AlternatingCurrentWithStorage, , Battery, ,
  TrackChargeDischargeSchedules, , Charger, 1, 0, 2000, Night, 2000, Evening;
Schedule:Compact, Night, , Through: 12/31, For: AllDays, Until: 04:00, 1, Until: 24:00, 0;
Schedule:Compact, Evening, , Through: 12/31, For: AllDays, Until: 18:00, 0, Until: 24:00, 1;
"""
PURCHASED = """
select Value / 60000 / Interval from ReportData join ReportDataDictionary using (ReportDataDictionaryIndex)
join Time using (TimeIndex) where Name = 'ElectricityPurchased:Facility' order by TimeIndex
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


@pytest.mark.parametrize("plant", [PANELS, BATTERY, PANELS + BATTERY], ids=["PV", "battery", "both"])
def test_the_net_meter_is_what_plain_energyplus_buys(plant, tmp_path):
    model = variant(tmp_path, HOME, add=f"{plant}Output:Meter, ElectricityPurchased:Facility, Timestep;")
    trace = run(model)
    plain(model, tmp_path, SUMMER)
    with closing(sqlite3.connect(tmp_path / "plain/eplusout.sql")) as database:
        bought_kw = np.ravel(database.execute(PURCHASED).fetchall())
    np.testing.assert_allclose(metered_kw(trace, "net"), bought_kw, rtol=1e-6, atol=1e-9)
    assert trace.exported_kw.max() > 0.1
    assert (trace.self_supplied_kw.min() < -1) == (BATTERY in plant)


def test_spare_generation_covers_the_electricity_that_stands_for_ideal_loads(tmp_path):
    trace = run(variant(tmp_path, add=PANELS))
    assert metered_kw(trace, "net").min() == pytest.approx(0, abs=1e-9)
    assert (metered_kw(trace, "net") * trace.exported_kw).max() < 0.01
    assert not run(IDEAL).self_supplied_kw.any()


@pytest.mark.parametrize("fuel", ["", "Electricity"])
def test_ideal_loads_with_their_own_efficiency_are_divided_once(fuel, tmp_path):
    unit = (
        "ZoneHVAC:IdealLoadsAirSystem, {0} ideal loads, , {0} supply"
        + ", " * 7
        + "LimitCapacity, , 6000, LimitCapacity, , 6000"
    )
    own = "".join(f"{unit.format(zone)}{', ' * 14}Four, {fuel}, Four, {fuel};" for zone in ("West", "East"))
    changes = {"without": ["ZoneHVAC:IdealLoads"], "add": f"{own}Schedule:Constant, Four, , 4;"}
    for period in (SUMMER, WINTER):
        found_kw = run(variant(tmp_path, **changes), period).hvac_kw
        np.testing.assert_allclose(found_kw, run(IDEAL, period, cop=4).hvac_kw, atol=1e-9)


def test_a_zone_is_occupied_while_it_has_people_or_always_in_a_model_with_none(tmp_path):
    occupied = run(IDEAL).occupied
    assert (occupied[2 * 4].tolist(), occupied[10 * 4].tolist()) == ([0, 0], [1, 1])
    assert run(variant(tmp_path, without=["People"])).occupied.all()
