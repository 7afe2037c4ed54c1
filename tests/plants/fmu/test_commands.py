"""Each command, on FMUs, as a user types it."""

import json
import shutil
import subprocess
import sys

import pandas as pd
import pytest

from laxcosim import run
from laxcosim.plants.fmu.building import FmuBuilding
from tests.kit import ROOT
from tests.plants.fmu import kit


def laxcosim(*arguments, **options):
    command = [sys.executable, "-m", "laxcosim", *map(str, arguments)]
    return subprocess.run(command, **{"stdout": subprocess.PIPE} | options, stderr=subprocess.PIPE, text=True)


def test_inspect_proposes_a_map_that_can_be_saved_beside_the_fmu(room, tmp_path):
    fmu = shutil.copy(room, tmp_path / "room.fmu")
    with fmu.with_suffix(".toml").open("w") as saved:
        assert laxcosim("inspect", fmu, stdout=saved).returncode == 0
    assert "#   TSetCoo" in fmu.with_suffix(".toml").read_text()
    assert FmuBuilding(fmu).actuations == ("setpoint",)


def test_a_bad_map_ends_with_status_2_and_a_crash_with_status_1(room, tmp_path):
    for text, status, cause in [
        (kit.ROOM_MAP.replace('"TRoom"', '"TRom"'), 2, "Did you mean 'TRoom'"),
        (kit.faulty(kit.CRASH, 14.5 * 86400), 1, "2018-01-15 12:15"),
    ]:
        (tmp_path / "map.toml").write_text(text)
        done = laxcosim("run", room, "--map", tmp_path / "map.toml", "-d", tmp_path / "out")
        assert (done.returncode, cause in done.stderr, "Traceback" in done.stderr) == (status, True, False)


def test_run_holds_a_cap_on_the_three_zone_fmu(three_zone, tmp_path):
    done = laxcosim("run", three_zone, "--controller", "llf", "--cap", "80%", "-d", tmp_path / "out")
    assert done.returncode == 0, done.stderr
    summary = json.loads((tmp_path / "out" / "summary.json").read_text())
    assert summary["zones"] == 3
    assert summary["controlled"]["peak_kw"] == pytest.approx(0.8 * summary["baseline"]["peak_kw"], rel=0.02)
    assert summary["controlled"]["discomfort_kh"] < 0.5


def test_the_example_runs_the_house_both_ways(root, fmus):
    done = subprocess.run(
        [sys.executable, root / "examples/heat_pump_house.py"], capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    assert [line.split(":")[0] for line in done.stdout.splitlines()] == [
        "Through its setpoint",
        "Through its signal",
    ]


def test_names_in_a_map_stay_text(three_zone, tmp_path):
    text = three_zone.with_suffix(".toml").read_text().replace('"../', f'"{ROOT.as_posix()}/')
    for number, name in enumerate(["<script>", "=1+1", "../x"], start=1):
        text = text.replace(f"zone {number}", name)
    (tmp_path / "map.toml").write_text(text)
    run(
        three_zone,
        map=tmp_path / "map.toml",
        days=1,
        controller="thermostat",
        output_directory=tmp_path / "out",
    )
    page = (tmp_path / "out/report.html").read_text(encoding="utf-8")
    assert "&lt;script&gt;" in page
    assert "<script>" not in page
    assert set(pd.read_csv(tmp_path / "out/zones.csv")["zone"]) == {"<script>", "'=1+1", "../x"}
    assert {path.name for path in tmp_path.iterdir()} == {"map.toml", "out"}
