import pytest

import laxcosim
from laxcosim.study.baseline_cache import BaselineCache
from laxcosim.study.setup.base import BuildingSetup
from laxcosim.study.setup.options import Options
from tests.plants.energyplus.kit import IDEAL, WEATHER, variant

CASE = {"weather": WEATHER, "start": "2017-07-10", "days": 1, "controller": "llf", "cap": "90%"}
NOTE = "Using the cached baseline"


@pytest.fixture(scope="module")
def first(tmp_path_factory):
    """A model, and its first run. Its name makes it unlike any other test's."""
    folder = tmp_path_factory.mktemp("baseline")
    model = variant(folder, IDEAL, name="cached_baseline.idf")
    return model, laxcosim.run(model, output_directory=folder / "out", quiet=True, **CASE)


def files(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def test_a_repeated_run_says_that_it_uses_the_cached_baseline_and_gives_the_same(first, tmp_path, capsys):
    model, before = first
    again = laxcosim.run(model, output_directory=tmp_path, **CASE)
    assert NOTE in capsys.readouterr().err
    assert again.timeseries.equals(before.timeseries)
    assert again.zones.equals(before.zones)
    assert again.warnings == before.warnings
    assert files(tmp_path / "baseline") == files(before.directory / "baseline")


@pytest.mark.parametrize(
    ("change", "is_found"),
    [({"band": 1.0}, True), ({"cop": 1.5}, False), ({"days": 2}, False), ({"no_cache": True}, False)],
)
def test_only_options_that_leave_the_plant_alone_share_a_baseline(first, tmp_path, change, is_found):
    setup = BuildingSetup(first[0], Options.parse(CASE | change))
    assert BaselineCache(setup, tmp_path).is_found == is_found


def test_a_run_that_writes_no_files_has_a_baseline_of_its_own(first, capsys):
    model, before = first
    for is_cached in (False, True):
        assert laxcosim.run(model, **CASE).controlled == before.controlled
        assert (NOTE in capsys.readouterr().err) == is_cached
