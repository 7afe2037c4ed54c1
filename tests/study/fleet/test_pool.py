import os
import sys
import tempfile

import pandas as pd
import pytest

import laxcosim
from tests.study.fleet.kit import CAPPED, FLATS, HOMES, children, kill_at, write_fleet

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="finds processes through /proc")


def worker(fleet, number):
    return fleet.members._lines[number].host._worker.pid


def test_a_killed_worker_and_a_killed_engine_come_back_with_the_same_figures(mixed, monkeypatch):
    path, undisturbed = mixed
    # The office's engine, which is the child of its worker, and then the worker of the FMU.
    victims = iter([lambda fleet: children(worker(fleet, 0))[0], lambda fleet: worker(fleet, 1)])
    kill_at(monkeypatch, (100, 151), lambda fleet: next(victims)(fleet))
    result = laxcosim.run(path, **CAPPED)
    assert result.controlled == undisturbed.controlled
    assert result.zones.equals(undisturbed.zones)
    restarts = [warning for warning in result.warnings if "restarted" in warning]
    assert [warning.split(":")[0] for warning in restarts] == ["office", "heat_pump_house"]
    assert not any("deterministic" in warning for warning in result.warnings)


def test_a_second_death_stops_the_run_and_keeps_its_steps(tmp_path, monkeypatch):
    (tmp_path / "scratch").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "scratch"))
    before = set(children(os.getpid()))
    kill_at(monkeypatch, (20, 40), lambda fleet: worker(fleet, 1))
    with pytest.raises(laxcosim.EngineError, match=r"Member 'flats'.*signal 9(.|\n)*restarted once") as stop:
        laxcosim.run(write_fleet(tmp_path, HOMES, FLATS), output_directory=tmp_path / "out", **CAPPED)
    assert "40 of 288 controlled steps" in stop.value.__notes__[0]
    assert [file.name for file in (tmp_path / "out").iterdir()] == ["stopped.csv"]
    kept = pd.read_csv(tmp_path / "out" / "stopped.csv")
    assert (kept["baseline_kw"].count(), kept["controlled_kw"].count()) == (288, 40)
    assert set(children(os.getpid())) <= before
    assert not list((tmp_path / "scratch").iterdir())
