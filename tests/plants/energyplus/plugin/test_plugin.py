"""The plugin, run for real in the plain `energyplus` program."""

import os
import re
import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing
from datetime import date
from pathlib import Path

import pytest

import laxcosim
from benchmarks.plugin import HOME, calibration_file, figures, other_city, run_exported
from benchmarks.plugin_host import HOW, plugin_host
from laxcosim.study.export import export
from tests.kit import ROOT

MODEL = ROOT / "idf" / "ideal_loads.idf"
# Stands in for the service: it starts well, and then does as it is told.
FAILING = """#!{python}
import json, os, sys, time
zones = [zone["name"] for zone in json.load(open(sys.argv[2] + "/laxcosim_plugin.json"))["zones"]]
sys.stdin.readline()
print(json.dumps(dict(protocol=1, zones=zones, days=1, due="2017-07-10T00:00")), flush=True)
sys.stdin.readline()
{failure}
"""


@pytest.fixture(scope="module")
def program(tmp_path_factory):
    return plugin_host(tmp_path_factory.mktemp("host")) or pytest.skip(HOW)


@pytest.fixture(scope="module")
def exported(program, tmp_path_factory):
    return export(MODEL, weather=HOME, days=1, output_directory=tmp_path_factory.mktemp("out"), quiet=True)


@pytest.fixture
def model(exported, tmp_path, monkeypatch):
    """The exported model, in a folder that has moved."""
    monkeypatch.setenv("PATH", f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}")
    return shutil.copytree(exported.directory, tmp_path / "moved büro") / MODEL.name


def severe(program, model):
    """What the engine says as it stops."""
    done = subprocess.run(
        [program, "-w", HOME, model.name], cwd=model.parent, capture_output=True, check=False
    )
    errors = model.with_name("eplusout.err").read_text()
    assert done.returncode
    assert "Fatal" in errors
    return errors[errors.index("** Severe  ** laxcosim:") :]


def test_it_repeats_run_in_another_city_year_and_folder_and_reports_budget_and_laxity(
    program, model, monkeypatch
):
    # With laxcosim on no PATH, the plugin finds the one that exported.
    monkeypatch.setenv("PATH", "")
    start = date(2021, 7, 16)
    plain = run_exported(program, model, other_city(), (start, 2))
    rc = calibration_file(model.parent)
    ran = laxcosim.run(MODEL, weather=other_city(), start=start, days=2, rc=rc, quiet=True)
    cost, atd_k = figures(plain, ran)
    assert abs(ran.controlled.cost / ran.baseline.cost - 1) > 0.02
    assert cost == pytest.approx(ran.controlled.cost, rel=0.01)
    assert atd_k == pytest.approx(ran.controlled.atd_k, abs=0.03)
    query = "select avg(Value) from ReportData natural join ReportDataDictionary where KeyValue like ?"
    with closing(sqlite3.connect(model.parent / "plain" / "eplusout.sql")) as database:
        budget_kw, laxity_h = (
            database.execute(query, [key]).fetchone()[0] for key in ("Laxcosim Budget", "Laxcosim Laxity %")
        )
    assert budget_kw == pytest.approx(ran.timeseries["budget_kw"].mean(), rel=0.05)
    assert laxity_h == pytest.approx(ran.zones["laxity_h"].mean(), rel=0.05)


def test_the_folder_holds_no_path_of_this_machine(exported):
    for file in exported.directory.iterdir():
        text = file.read_text()
        assert not any(str(path) in text for path in (ROOT, sys.prefix, exported.directory.parent))


def test_an_exported_model_is_not_exported_again(model, tmp_path):
    with pytest.raises(laxcosim.InputError, match="plugin"):
        export(model, output_directory=tmp_path / "again")


@pytest.mark.parametrize(
    ("failure", "cause"),
    [
        ("os.kill(os.getpid(), 9)", "was killed by signal 9"),
        ("sys.exit('Error: no room')", r"exit status 1\.\n.*Error: no room"),
        ("time.sleep(60)", "gave no reply for 5 s"),
        ("print(json.dumps(dict(error='Too hot.')), flush=True)", "refused a request: Too hot"),
    ],
)
def test_a_failing_service_stops_the_simulation_with_the_reason(program, model, monkeypatch, failure, cause):
    (service := model.with_name("service")).write_text(FAILING.format(python=sys.executable, failure=failure))
    service.chmod(0o755)
    monkeypatch.setenv("LAXCOSIM", str(service))
    monkeypatch.setenv("LAXCOSIM_REPLY_LIMIT_S", "5" if "sleep" in failure else "")
    assert re.search(cause, severe(program, model))


def test_a_missing_laxcosim_is_named_with_the_remedy(program, model, monkeypatch, tmp_path):
    monkeypatch.setenv("PATH", "")
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    assert "set the variable LAXCOSIM" in severe(program, model)


def test_a_renamed_zone_is_named(program, model, monkeypatch):
    monkeypatch.setenv("LAXCOSIM", shutil.which("cat"))
    old = re.search(r'"name": "([^"]+)"', model.with_name("laxcosim_plugin.json").read_text())[1]
    model.write_text(re.sub(rf"(?m)^(\s*){re.escape(old)}(?=[,;])", r"\1Annex", model.read_text()))
    errors = severe(program, model)
    assert f"no longer has: {old!r}" in errors
    assert "'ANNEX'" in errors.upper()
