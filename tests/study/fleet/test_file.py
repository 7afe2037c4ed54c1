import json
from datetime import date

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import laxcosim
from laxcosim.study.fleet import launch
from laxcosim.study.fleet.file import read_fleet
from laxcosim.study.fleet.members import unique
from laxcosim.study.fleet.setup import FleetSetup
from laxcosim.study.setup.options import Options
from tests.kit import OFFICE, ROOT
from tests.study.fleet.kit import HOMES, WEATHER, write_fleet

GOOD = f"[[member]]\nmodel = {json.dumps(str(OFFICE))}\n"


@pytest.fixture(autouse=True)
def nothing_starts(monkeypatch):
    monkeypatch.setattr(launch, "LocalHost", lambda: pytest.fail("a worker was started"))


def test_the_example_is_read_as_it_is_written():
    entries, options = read_fleet(ROOT / "examples" / "fleet.toml", Options(band=1.0))
    assert [(one.name, one.count, one.options.band) for one in entries] == [
        ("offices", 20, 1.0),
        ("clinic", 1, 0.75),
        ("houses", 600, 1.0),
        ("flats", 300, 2.0),
    ]
    assert (entries[0].model, entries[3].population["floor_area_m2"]) == (OFFICE, [45, 90])
    assert (options.start, options.days) == ("07-10", 3)


def test_flags_outrank_the_fleets_keys_and_a_members_keys_outrank_both(tmp_path):
    path = write_fleet(tmp_path, HOMES, "[[member]]\nCount = 1\nweather = 'in\\own.epw'\n")
    entries, options = read_fleet(path, Options(weather=tmp_path / "flag.epw", days=4))
    assert [one.options.weather for one in entries] == [tmp_path / "flag.epw", tmp_path / "in" / "own.epw"]
    assert (options.start, options.days) == ("01-16", 4)


def test_a_population_is_drawn_after_an_rc_file_and_borrows_the_weather_beside_it(tmp_path):
    zones = [{"name": "only", "a_per_h": 0.1, "b_k_per_kwh": 1}]
    (tmp_path / "rc.json").write_text(json.dumps({"format": 1, "zones": zones}))
    (tmp_path / "site.epw").write_bytes(WEATHER.read_bytes())
    path = tmp_path / "fleet.toml"
    path.write_text('start = 2017-03-01\n[[member]]\nmodel = "rc.json"\ncount = 40\nspread = 0.1\n' + HOMES)
    setup = FleetSetup([path], Options(quiet=True))
    assert setup.period.start == date(2017, 3, 1)
    assert [one.facts["weather"] for one in setup.members] == ["site.epw"] * 2
    assert "homes: No weather was named, so site.epw is used." in setup.warnings
    rates = setup.members[0].entry.open().draw(40).model.a_per_h
    assert 0.1 / 1.1 <= rates.min() < rates.max() <= 0.1 / 0.9


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "no member"),
        ("format = 2\n" + HOMES, "has format 2"),
        ("[[member]\n", "not valid TOML"),
        ("wether = 1\n" + HOMES, "Did you mean 'weather'"),
        (HOMES + "days = 2\n", "'homes': days is for the whole fleet"),
        (HOMES + HOMES, "Two members are named 'homes'"),
        (HOMES + "bnad = 1\n", "'homes'.*Did you mean 'band'"),
        (HOMES + "band = -1\n", "'homes'.*out of range"),
        (HOMES + "step_min = 7\n", "'homes'.*7 minutes"),
        (HOMES + "heating_cop = [3, 2]\n", "'homes': heating_cop"),
        (HOMES + 'rc = "rc.json"\n', "'homes': rc is not for an RC population"),
        (HOMES + 'weather = "C:\\temp\\new.epw"\n', "'homes'.*backslash"),
        ("[[member]]\ncount = 2.5\n", "number 1.*count is 2.5"),
        ("[[member]]\ncount = 0\n", "count is 0"),
        ('[[member]]\nname = "x"\n', "'x': It has no model"),
        (GOOD + "step_min = 5\n", "step_min is for an RC population"),
        (GOOD + 'rc = "gone.json"\n', "'office'.*gone.json"),
        (HOMES + '[[member]]\nmodel = "a.idf"\n[[member]]\nmodel = "b.fmu"\n', "(?s)Member 'a'.*Member 'b'"),
    ],
)
def test_a_mistake_is_named_with_its_member_before_any_starts(tmp_path, text, cause):
    with pytest.raises(laxcosim.InputError, match=cause):
        laxcosim.run(write_fleet(tmp_path, text), output_directory=tmp_path / "out", quiet=True)
    assert not (tmp_path / "out").exists()


def test_a_fleet_too_large_for_memory_is_refused_with_the_estimate(tmp_path):
    path = write_fleet(tmp_path, *[f'[[member]]\nname = "town {n}"\ncount = 10000000\n' for n in range(300)])
    with pytest.raises(laxcosim.InputError, match=r"needs about \d,\d{3}\.\d GB of memory.*'town 0'"):
        laxcosim.run(path, output_directory=tmp_path / "out", quiet=True)
    assert not (tmp_path / "out").exists()


def test_mpc_is_refused_for_a_population(tmp_path):
    with pytest.raises(laxcosim.InputError, match=r"mpc.*'homes'"):
        laxcosim.run(write_fleet(tmp_path, HOMES), controller="mpc", quiet=True)


@given(st.lists(st.sampled_from(["a", "A", "a-2", "a-3", "a-2-2", "b"])))
@settings(derandomize=True)
def test_names_are_made_unique_and_the_first_of_each_is_kept(names):
    made = unique(names)
    assert len({name.casefold() for name in made}) == len(names)
    assert all(made[names.index(name)] == name for name in set(names) - {"a", "A"})


KEYS = ["format", "start", "days", "name", "model", "count", "weather", "band", "seed", "step_min", "spread"]
VALUES = [
    "1",
    "-1",
    "1e400",
    "nan",
    "true",
    '""',
    '"x"',
    '"~x/y"',
    "[]",
    "[1, 2]",
    "{a = 1}",
    "2017-01-01",
    "07:00:00",
]


@given(
    st.lists(
        st.one_of(st.just("[[member]]"), st.builds("{} = {}".format, *map(st.sampled_from, (KEYS, VALUES))))
    )
)
@settings(derandomize=True, deadline=None)
def test_any_file_is_read_or_refused_in_words(tmp_path_factory, lines):
    path = tmp_path_factory.getbasetemp() / "fuzzed.toml"
    path.write_text("\n".join([*lines, "[[member]]", "count = 1"]))
    try:
        assert read_fleet(path, Options()).entries[-1].count == 1
    except laxcosim.InputError as error:
        assert "fuzzed.toml" in str(error)


def test_one_calibrated_building_is_not_drawn_afresh(tmp_path):
    def entry(keys):
        (tmp_path / "fleet.toml").write_text(f'[[member]]\nmodel = "rc.json"\n{keys}')
        return read_fleet(tmp_path / "fleet.toml", Options()).entries[0]

    assert entry("").population is entry("count = 1").population is None
    assert entry("count = 2").population == {}
    with pytest.raises(laxcosim.InputError, match="or give a count"):
        entry("preferred_c = [19, 25]")
