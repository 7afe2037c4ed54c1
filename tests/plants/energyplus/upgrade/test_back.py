import pytest

from laxcosim.errors import InputError
from laxcosim.plants.energyplus.model.idf import parse_idf
from laxcosim.plants.energyplus.upgrade.chain import route, upgrade
from tests.plants.energyplus.kit import VAV, assert_same, building, run, text_of, variant
from tests.plants.energyplus.upgrade.kit import NEWEST, NOW, upgraded

PIU = "AirTerminal:SingleDuct:SeriesPIU:Reheat"


@pytest.mark.parametrize("version", ["26.1", "26.2"])
def test_a_model_newer_than_the_engine_runs_with_a_warning(version, tmp_path, ideal_day):
    model = variant(tmp_path, swap={"Version, 25.2": f"Version, {version}"})
    assert f"{version}, so a private copy was mapped down to 25.2" in building(model).warnings[0]
    assert_same(run(model), ideal_day)


def test_a_model_comes_back_from_the_newest_version_as_it_went():
    extras = f"""
    ZoneControl:Humidistat, Damp, West, Low, High;
    Coil:Heating:Electric, Reheat, , 1, 100, Mixed, Out;
    {PIU}, Box, , 1, 1, 0.3, In, Side, Out, Mixed, Mixer, Fan, Coil:Heating:Electric, Reheat;
    Output:Variable, *, Refrigeration Zone Air Chiller Frost Accumulation Mass;
    """
    text = text_of(VAV, add=extras)
    newest = upgrade(parse_idf(text, NOW, "m"), NEWEST, "m", [])
    assert newest["ZoneControl:Humidistat"][0]["dehumidifying_setpoint_schedule_name"] == "High"
    assert newest[PIU][0].values[7:9] == ["Out", "Mixer"]
    back = upgrade(newest, NOW, "m", [])
    assert [entry.values for entry in back] == [entry.values for entry in parse_idf(text, NOW, "m")]


def test_new_fields_and_choices_that_change_nothing_are_dropped():
    model = upgraded(
        NEWEST,
        ("ZoneControl:Humidistat", "Damp", "Hall", "Low", "High", "relativehumidity"),
        ("Material", "Brick", {"solar_absorptance": "0.60", "solar_absorptance_inside_face": 0.6}),
        ("FenestrationSurface:Detailed", "Lantern", "Skylight", "Glass"),
    )
    assert model["ZoneControl:Humidistat"][0].values == ["Damp", "Hall", "Low", "High"]
    assert model["Material"][0]["solar_absorptance"] == "0.60"
    assert model["FenestrationSurface:Detailed"][0]["surface_type"] == "Window"


def test_an_instance_of_a_gain_is_merged_with_its_definition():
    model = upgraded(
        NEWEST,
        ("Lights:Definition", "Lamp", "Watts/Area", {"watts_per_floor_area": 4, "fraction_radiant": 0.3}),
        ("Lights:Instance", "Lamps", "Lamp", "Hall", "Evenings", {"multiplier": 2}),
        ("People:Definition", "Clerk", "Area/Person", {"floor_area_per_person": 10}),
        ("People:Instance", "Clerks", "Clerk", "Hall", "Days", "Sitting", {"multiplier": 2}),
    )
    [lights], [people] = model["Lights"], model["People"]
    assert lights.values[:4] == ["Lamps", "Hall", "Evenings", "Watts/Area"]
    assert (lights.number("watts_per_floor_area"), lights["fraction_radiant"]) == (8, "0.3")
    assert people.number("floor_area_per_person") == 5


@pytest.mark.parametrize(
    ("entry", "cause"),
    [
        (
            ("Schedule:Year:Rules", "Hours"),
            "Schedule:Year:Rules 'Hours' is of a kind that version 26.1 lacks",
        ),
        (("ZoneControl:Humidistat", "Damp", "Hall", "Low", "", "Dewpoint"), "'Damp' has 'Dewpoint'"),
        (("Material", "Foil", {"thermal_absorptance_inside_face": 0.1}), "'Foil' has '0.1' for its thermal"),
        (
            ("ZoneBaseboard:OutdoorTemperatureControlled", "Fin", "Hall", "On", "Autosize"),
            "'Fin' has 'Autosize'",
        ),
        (("BuildingSurface:Detailed", "Wall", "Wall", "", "Hall"), "'Wall' has no construction name"),
        (("Lights:Instance", "Lamps", "Lost"), "'Lamps' names a Lights:Definition"),
    ],
)
def test_what_the_older_engine_cannot_say_is_refused_by_name(entry, cause):
    with pytest.raises(InputError, match=f"(?s){cause}.*Install EnergyPlus 26.2"):
        upgraded(NEWEST, entry)


def test_no_model_is_mapped_down_past_25_2_or_up_to_a_release_that_is_not_known():
    assert route(NEWEST, NOW) == [(26, 1), (25, 2)]
    assert route(NOW, NOW._replace(minor=1)) is None and route(NOW, NOW._replace(major=99)) is None
