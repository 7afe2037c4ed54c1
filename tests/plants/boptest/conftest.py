from pathlib import Path

import fmpy
import pytest

from fmus.build import build
from tests.plants.boptest import kit
from tests.plants.boptest.server import Server
from tests.plants.fmu.kit import altered


@pytest.fixture(scope="session")
def bare(tmp_path_factory):
    """An FMU with BOPTEST's conventions, and none of a test case's data."""
    return build(Path(__file__).with_name("wrapped.c"), tmp_path_factory.mktemp("bare") / "wrapped.fmu", 2)


@pytest.fixture(scope="session")
def wrapped(bare, tmp_path_factory):
    """With its data in its resources, as BOPTEST compiles it."""
    packed = [(f"resources/{name}", text) for name, text in kit.files().items()]
    return altered(bare, tmp_path_factory.mktemp("wrapped") / "wrapped.fmu", extra=packed)


@pytest.fixture
def server(bare, tmp_path):
    with Server(fmpy.extract(bare, tmp_path / "served")) as server:
        yield server
        server.shutdown()
    assert "submit" not in server.asked
