import pytest

import laxcosim
from tests.study.fleet.kit import CAPPED, mixed_fleet


@pytest.fixture(scope="session")
def mixed(tmp_path_factory, fmus):
    """A mixed fleet's file, and its undisturbed run in local processes."""
    folder = tmp_path_factory.mktemp("mixed")
    path = mixed_fleet(folder, fmus)
    return path, laxcosim.run(path, output_directory=folder / "out", **CAPPED)
