import os
from pathlib import Path

import pytest

from fmus.build import build


@pytest.fixture(scope="session")
def house(fmus):
    return fmus / "heat_pump_house.fmu"


@pytest.fixture(scope="session")
def three_zone(fmus):
    return fmus / "three_zone.fmu"


@pytest.fixture(scope="session")
def house_fmi3(fmus, tmp_path_factory):
    return build(fmus / "heat_pump_house.c", tmp_path_factory.mktemp("fmi3") / "house.fmu", 3)


@pytest.fixture(scope="session")
def room(tmp_path_factory):
    return build(Path(__file__).with_name("room.c"), tmp_path_factory.mktemp("room") / "room.fmu", 2)


@pytest.fixture(scope="session")
def strict_room(tmp_path_factory):
    """It refuses inputs before initialization mode, and crashes on a call that the standard forbids."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("CC", f"{os.environ.get('CC', 'cc')} -DSTRICT")
        return build(Path(__file__).with_name("room.c"), tmp_path_factory.mktemp("strict") / "room.fmu", 2)
