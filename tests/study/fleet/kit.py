import json
import os
import signal
from pathlib import Path

import laxcosim
from laxcosim.control.fleet import Fleet
from tests.kit import ROOT

[WEATHER] = (ROOT / "weather").glob("*.epw")
HOMES = '[[member]]\nname = "homes"\ncount = 30\n'
FLATS = '[[member]]\nname = "flats"\ncount = 20\nstep_min = 10\nband = 1\n'
CAPPED = {"controller": "llf", "cap": "85%", "quiet": True}


def write_fleet(folder, *members, head='start = "01-16"\ndays = 1\n'):
    path = folder / "fleet.toml"
    path.write_text(f"{head}weather = {json.dumps(str(WEATHER))}\n{''.join(members)}", encoding="utf-8")
    return path


def children(pid):
    return [
        int(one) for file in Path(f"/proc/{pid}/task").glob("*/children") for one in file.read_text().split()
    ]


def kill_at(monkeypatch, steps, victim):
    """Kill the process that `victim` finds in the fleet, before each of these steps of the controlled run."""
    step = Fleet.step

    def step_after_a_kill(fleet, command):
        if fleet.now_s // fleet.step_s in steps:
            os.kill(victim(fleet), signal.SIGKILL)
        return step(fleet, command)

    monkeypatch.setattr(Fleet, "step", step_after_a_kill)


def mixed_fleet(folder, fmus):
    """An IDF that reads a side file, an FMU and a population. A stored calibration keeps it quick."""
    (folder / "data").mkdir()
    (folder / "data" / "unused.csv").write_text("0.5\n" * 8760)
    schedule = "\nSchedule:File, From a file, , data/unused.csv, 1, 0;\n"
    (folder / "office.idf").write_text((ROOT / "examples" / "office.idf").read_text() + schedule)
    zones = [
        {"name": name, "a_per_h": 0.5, "b_k_per_kwh": 2}
        for name in laxcosim.inspect(folder / "office.idf", weather=WEATHER, days=1, quiet=True).zones["zone"]
    ]
    (folder / "rc.json").write_text(json.dumps({"format": 1, "zones": zones}))
    office = '[[member]]\nmodel = "office.idf"\nrc = "rc.json"\ncount = 4\n'
    house = f"[[member]]\nmodel = {json.dumps(str(fmus / 'heat_pump_house.fmu'))}\ncount = 5\n"
    return write_fleet(folder, office, house, HOMES)
