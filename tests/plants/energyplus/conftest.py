import pytest

from tests.plants.energyplus.kit import IDEAL, run


@pytest.fixture(scope="session")
def ideal_day():
    """The ideal-loads model on a summer Monday, under its own thermostats."""
    return run(IDEAL)
