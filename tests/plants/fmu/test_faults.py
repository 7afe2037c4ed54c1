import os
import subprocess
import tempfile
import time
import zipfile
from pathlib import Path

import pytest

from laxcosim.core.clock import DAY_S
from laxcosim.errors import EngineError, InputError
from laxcosim.plants.fmu import archive
from laxcosim.plants.fmu.building import FmuBuilding
from tests.plants.fmu import kit
from tests.plants.fmu.kit import DAY, ROOM_MAP, altered, faulty, opened, run

SCORED_S, WARM_UP_S = 14 * DAY_S + 7200, 12 * DAY_S + 7200


def live_processes(group):
    listed = subprocess.run(["ps", "-eo", "pgid=,stat="], capture_output=True, text=True, check=True).stdout
    return [
        line for line in map(str.split, listed.splitlines()) if line[0] == str(group) and line[1][0] != "Z"
    ]


@pytest.mark.parametrize(
    ("fault", "top", "cause"),
    [
        (kit.HANG, "", "hung.*\n.*\n.*boiler is stuck"),
        (kit.HANG, 'snapshots = "fork"', "hung.*\n.*\n.*boiler is stuck"),
        (kit.CRASH, "", "signal 11.*\n.*\n.*boiler is stuck"),
        (kit.CRASH, 'snapshots = "fork"', "signal 11.*\n.*\n.*boiler is stuck"),
        (kit.NOT_A_NUMBER, "", "PEle is not a number"),
        (kit.REFUSE, "", "fmi2DoStep failed.*\n.*\n.*boiler is stuck"),
        (kit.REFUSE, 'interface = "model-exchange"', "failed.*\n.*\n.*boiler is stuck"),
    ],
)
def test_a_fault_stops_the_run_with_the_time_and_the_log_and_leaves_no_process(
    room, tmp_path, fault, top, cause
):
    with opened(room, tmp_path, faulty(fault, SCORED_S), top=top, step_limit_s=1.5).plant(DAY) as plant:
        plant.reset()
        group = plant.pid
        with pytest.raises(EngineError, match=f"2018-01-15 02:.*room.fmu.*{cause}"):
            for _ in range(plant.steps):
                plant.step(None)
        # A killed fork is not this process's child, so it can't be waited for.
        for _ in range(50):
            if not live_processes(group):
                break
            time.sleep(0.1)
        assert not live_processes(group)


def test_a_hang_in_the_warm_up_meets_the_limit_of_one_step(room, tmp_path):
    with pytest.raises(EngineError, match=r"no answer for 1.5 s.*\n.*2018-01-13 02:00"):
        run(opened(room, tmp_path, faulty(kit.HANG, WARM_UP_S), step_limit_s=1.5))


def test_a_parameter_that_the_fmu_rejects_is_the_inputs_fault(house, tmp_path):
    with pytest.raises(InputError, match=r"(?s)could not be initialized.*must be positive"):
        run(opened(house, tmp_path, house.with_suffix(".toml").read_text().replace("50e6", "-1")))


@pytest.mark.parametrize("name", ["TRoom", "TOut"])
def test_a_temperature_in_the_wrong_unit_is_refused(room, tmp_path, name):
    with pytest.raises(
        InputError, match=rf"{name} = 2\d\d.*plainly not a temperature in degC.*\n.*\[units\]"
    ):
        run(opened(room, tmp_path, f'{ROOM_MAP}[units]\n{name} = "°C"'))


@pytest.mark.parametrize(
    ("content", "cause"), [(b"", "not a readable zip"), (b"model Room end Room;", "not a readable zip")]
)
def test_a_file_that_is_no_archive_is_refused(tmp_path, content, cause):
    (tmp_path / "a.fmu").write_bytes(content)
    with pytest.raises(InputError, match=cause):
        FmuBuilding(tmp_path / "a.fmu")


def test_a_cut_off_or_damaged_archive_is_refused(room, tmp_path):
    whole = room.read_bytes()
    for broken in (whole[: len(whole) // 2], whole[:3000] + bytes(50) + whole[3050:]):
        (tmp_path / "a.fmu").write_bytes(broken)
        with pytest.raises(InputError, match="cut off or damaged"):
            run(opened(tmp_path / "a.fmu", tmp_path, ROOM_MAP))


@pytest.mark.parametrize(
    ("edits", "rename", "cause"),
    [
        ([], lambda name: f"room/{name}", "no modelDescription.xml at its top"),
        ([("</ModelVariables>", "")], str, "can't be read"),
        ([(r"<(CoSimulation|ModelExchange) [^>]*>", "")], str, "neither co-simulation nor"),
        ([], lambda name: name.replace("binaries/", "binaries/win32/"), "no binary for this platform.*win32"),
    ],
)
def test_an_archive_that_cannot_run_here_is_refused(room, tmp_path, edits, rename, cause):
    with pytest.raises(InputError, match=cause):
        opened(altered(room, tmp_path / "a.fmu", *edits, rename=rename), tmp_path, ROOM_MAP)


def test_a_missing_shared_library_is_named_and_the_working_folder_is_kept(room, tmp_path):
    (tmp_path / "a.c").write_text("int boiler(void) { return 1; }")
    (tmp_path / "b.c").write_text("int boiler(void); int room(void) { return boiler(); }")
    for arguments in ("a.c -o libboiler.so", "b.c -L. -lboiler -o room.so"):
        subprocess.run(["cc", "-shared", "-fPIC", *arguments.split()], cwd=tmp_path, check=True)
    (tmp_path / "libboiler.so").unlink()
    library = archive.file_names(room)[-1]
    extra = [(library, (tmp_path / "room.so").read_bytes())]
    fmu = altered(room, tmp_path / "a.fmu", rename=lambda name: name.replace("binaries", "old"), extra=extra)
    before = Path.cwd()
    with pytest.raises(InputError, match=r"libboiler\.so.*\nInstall the shared library"):
        run(opened(fmu, tmp_path, ROOM_MAP))
    assert Path.cwd() == before


def test_an_fmu_with_backslashes_and_an_invalid_description_still_runs(room, tmp_path):
    invalid = (r"(?s)<UnitDefinitions>.*</UnitDefinitions>", "<Colour/>")
    fmu = altered(room, tmp_path / "a.fmu", invalid, rename=lambda name: name.replace("/", "\\"))
    assert run(opened(fmu, tmp_path, ROOM_MAP)).hvac_kw.min() > 0


@pytest.mark.parametrize("name", ["../out", "..\\out", "resources/../../out", "{folder}/out", "C:/out"])
def test_an_archive_cannot_write_outside_its_folder(room, tmp_path, name):
    fmu = altered(room, tmp_path / "a.fmu", extra=[(name.format(folder=tmp_path), "text")])
    with pytest.raises(InputError, match="outside the FMU's own folder"):
        archive.unpack(fmu, tmp_path / "inside")
    assert list(tmp_path.iterdir()) == [fmu]


def test_a_link_in_an_archive_is_unpacked_as_a_plain_file(room, tmp_path):
    link = zipfile.ZipInfo("resources/link")
    link.external_attr = 0o120777 << 16
    archive.unpack(altered(room, tmp_path / "a.fmu", extra=[(link, str(tmp_path))]), tmp_path / "inside")
    assert not (tmp_path / "inside/resources/link").is_symlink()


def test_an_archive_that_would_unpack_past_the_limit_is_refused(tmp_path):
    with zipfile.ZipFile(tmp_path / "a.fmu", "w") as packed:
        packed.writestr("resources/zeros", bytes(1000))
        packed.filelist[0].file_size = archive.MOST_BYTES + 1
    with pytest.raises(InputError, match="limit of 2 GB"):
        FmuBuilding(tmp_path / "a.fmu")


def test_closing_removes_the_unpacked_fmu(house, tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", os.fspath(tmp_path))
    with FmuBuilding(house).plant(DAY) as plant:
        plant.reset()
        assert list(tmp_path.rglob("modelDescription.xml"))
    assert not list(tmp_path.iterdir())
