import shutil

import pytest

from laxcosim.errors import InputError
from laxcosim.plants.energyplus.building import EnergyPlusBuilding
from tests.plants.energyplus.kit import OFFICE, WEATHER, variant


def test_the_examples_site_leads_to_the_weather_that_the_project_ships():
    office = EnergyPlusBuilding(OFFICE)
    assert office.weather.path.read_bytes() == WEATHER.read_bytes()
    assert WEATHER.name in office.warnings[0]


def test_the_weather_beside_a_model_comes_first_unless_there_are_several(tmp_path):
    model = variant(tmp_path)
    shutil.copy(WEATHER, tmp_path / "here.EPW")
    assert EnergyPlusBuilding(model).weather.path.name == "here.EPW"
    shutil.copy(WEATHER, tmp_path / "there.epw")
    with pytest.raises(InputError, match="Several weather files"):
        EnergyPlusBuilding(model)


def test_a_site_far_from_any_bundled_weather_needs_its_own(tmp_path):
    with pytest.raises(InputError, match=r"(?s)needs weather.*-w"):
        EnergyPlusBuilding(variant(tmp_path, swap={"38.98, -77.47": "51.5, 0"}))
