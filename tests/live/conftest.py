import pytest

from laxcosim.calibrate.rcfile import write_rc
from laxcosim.live.controller import load_controller
from laxcosim.study.export import export
from tests.kit import ColdOffice, identified


@pytest.fixture(scope="session")
def rc_file(tmp_path_factory):
    path = tmp_path_factory.mktemp("rc") / "rc.json"
    write_rc(path, identified().calibration)
    return path


@pytest.fixture(scope="session")
def exporter(tmp_path_factory, rc_file):
    def exported(**keywords):
        folder = tmp_path_factory.mktemp("export")
        return export(ColdOffice(), rc=rc_file, output_directory=folder, quiet=True, **keywords)

    return exported


@pytest.fixture(scope="session")
def folder(exporter):
    return exporter().directory


@pytest.fixture
def controller(folder):
    return load_controller(folder)
