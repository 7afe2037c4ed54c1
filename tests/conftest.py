import os
from pathlib import Path

import pytest
from hypothesis import settings

ROOT = Path(__file__).resolve().parents[1]

# For a longer hunt: pytest --hypothesis-profile=long
settings.register_profile("long", max_examples=3000)


@pytest.fixture(scope="session")
def root():
    return ROOT


@pytest.fixture(scope="session")
def shared():
    folder = ROOT.parent / "shared"
    if not folder.is_dir():
        pytest.skip("needs the reference data in ../shared, which is not part of the project")
    return folder


@pytest.fixture(scope="session")
def fmus():
    """The folder of the project's FMUs, which are built if they are absent or older than their source."""
    from fmus.build import build_all

    return build_all()


@pytest.fixture(scope="session", autouse=True)
def private_cache(tmp_path_factory):
    """Tests share calibrations with each other, and leave the user's cache alone."""
    folder = tmp_path_factory.getbasetemp()
    # Under `pytest -n`, each worker's folder lies in that of the whole session.
    folder = folder.parent if "PYTEST_XDIST_WORKER" in os.environ else folder
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("XDG_CACHE_HOME", str(folder / "cache"))
        yield


@pytest.fixture
def short_training(monkeypatch):
    """`train` takes two weeks and validates on one, and a round plays each once."""
    monkeypatch.setattr("laxcosim.study.train._WEEKS", 3)
    monkeypatch.setattr("laxcosim.learn.search._LEAST_PAIRS", 1)
