"""What the FMU tests share: ways to alter an FMU or its map, and to run one."""

import re
import zipfile
from datetime import date

import numpy as np

from laxcosim.core.clock import Period
from laxcosim.plants.base import Reading, Setpoints
from laxcosim.plants.fmu.building import FmuBuilding

DAY = Period(date(2018, 1, 15), 1)
WEEK = Period(date(2018, 1, 15), 7)
# As in room.c.
HANG, CRASH, NOT_A_NUMBER, REFUSE, HIDDEN_STATE, THREAD, CHILD, FREEZE, OVERLOAD, JUMP = range(1, 11)
ROOM_MAP = """
outdoor_temperature = "TOut"
electric_power = ["PEle"]

[[zone]]
temperature = "TRoom"
thermal_power = "Q"
heating_setpoint = "TSetHea"
cooling_setpoint = "TSetCoo"
preferred = [21, 24]
"""
HEATED_ROOM_MAP = """
outdoor_temperature = "TOut"
inputs = { TSetHea = 0, TSetCoo = 400 }

[[zone]]
temperature = "TRoom"
power = "gains"
power_range_kw = [0, 20]
preferred = [21, 24]
"""


def altered(source, target, *edits, rename=lambda name: name, extra=()):
    """A copy of an FMU, with (pattern, replacement) edits to its description."""
    with zipfile.ZipFile(source) as old, zipfile.ZipFile(target, "w") as new:
        for name in old.namelist():
            content = old.read(name)
            if name == "modelDescription.xml":
                for pattern, replacement in edits:
                    content, count = re.subn(pattern.encode(), replacement.encode(), content)
                    assert count, pattern
            new.writestr(rename(name), content)
        for name, content in extra:
            new.writestr(name, content)
    return target


def opened(fmu, folder, text=None, *, top="", **options):
    """With `text` as its map, or else its own, and with `top` put before that."""
    text = text or fmu.with_suffix(".toml").read_text().replace('"../', f'"{fmu.parent.parent.as_posix()}/')
    (folder / "map.toml").write_text(f"{top}\n{text}", encoding="utf-8")
    return FmuBuilding(fmu, map_path=folder / "map.toml", **options)


def faulty(fault, at_s=0):
    return f"{ROOM_MAP}[parameters]\nfault = {fault}\nfaultTime = {at_s}\n"


def stacked(readings):
    return Reading(*map(np.array, zip(*readings, strict=True)))


def run(building, period=DAY, command=lambda step: None):
    with building.plant(period) as plant:
        plant.reset()
        return stacked(plant.step(command(step)) for step in range(plant.steps))


def swinging(step):
    """Setpoints that jump by 1.5 K every two hours."""
    return Setpoints(np.array(20.0 + 1.5 * (step // 8 % 2)), np.array(25.0))


def atd_k(trace):
    held_c = np.clip(trace.temperature_c, trace.heating_c, trace.cooling_c)
    return np.abs(trace.temperature_c - held_c).mean()
