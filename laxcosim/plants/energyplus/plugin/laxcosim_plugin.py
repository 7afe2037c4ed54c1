"""An EnergyPlus Python plugin that hands the zones' setpoints to `laxcosim serve`.

`laxcosim export` copies this file beside controller.json and laxcosim_plugin.json, which names the variables,
meters and actuators. It runs in the engine's own Python, so it uses the standard library alone.
"""

from __future__ import annotations

import calendar
import contextlib
import json
import os
import re
import shutil
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable
from datetime import date
from pathlib import Path
from typing import Any

from pyenergyplus.plugin import EnergyPlusPlugin

FOLDER = Path(__file__).resolve().parent
PROTOCOL = 1
_WEATHER_RUN_PERIOD = 3
# A first reply waits for laxcosim to compile, which takes a busy machine a minute or two.
_REPLY_LIMIT_S = 600.0
# What the protocol takes for "this zone is not heated" and "not cooled", and which control types do either.
_NO_HEATING_C, _NO_COOLING_C = -100.0, 200.0
_HEATS, _COOLS = (1, 3, 4), (2, 3, 4)
_MOST_WARNINGS = 20


class PluginError(Exception):
    """Its lines name the cause and the remedy."""


def _cache_folder() -> Path:
    """laxcosim's, as the `platformdirs` package places it."""
    if sys.platform == "win32":
        return Path(os.environ.get("LOCALAPPDATA", ""), "laxcosim", "Cache")
    usual = Path.home() / ("Library/Caches" if sys.platform == "darwin" else ".cache")
    return Path(os.environ.get("XDG_CACHE_HOME") or usual, "laxcosim")


def find_laxcosim() -> list[str]:
    """The command: from $LAXCOSIM, from the PATH, or the one that last exported on this machine."""
    if named := os.environ.get("LAXCOSIM"):
        if found := shutil.which(named):
            return [found]
        raise PluginError(
            f"LAXCOSIM is set to {named}, which is no program.\nSet it to the laxcosim command."
        )
    if found := shutil.which("laxcosim"):
        return [found]
    with contextlib.suppress(OSError, RuntimeError):
        if found := shutil.which((_cache_folder() / "python-path").read_text(encoding="utf-8").strip()):
            return [found, "-m", "laxcosim"]
    raise PluginError(
        "The laxcosim command is not on the PATH.\n"
        "Install laxcosim, and add its folder to the PATH or set the variable LAXCOSIM to the command's path."
    )


def last_day(model: Path, start: date, number: int) -> date:
    """The end of the RunPeriod that starts on this date. Of several, it is the `number`th to do so.

    The engine tells a plugin the date, but not when the period ends.
    """
    text = model.read_text(encoding="latin-1")
    if model.suffix.lower() in (".epjson", ".json"):
        names = [f"{end}_{part}" for end in ("begin", "end") for part in ("month", "day_of_month", "year")]
        runs = [[run.get(name) for name in names] for _, run in sorted(json.loads(text)["RunPeriod"].items())]
    else:
        found = re.findall(r"(?:\A|(?<=;))\s*RunPeriod\s*,([^;]*)", re.sub(r"!.*", "", text), re.IGNORECASE)
        runs = [[field.strip() for field in (one + ",,,,,,").split(",")[1:7]] for one in found]
    dates = [[int(float(field or 0)) for field in run] for run in runs]
    fitting = [run for run in dates if (run[0], run[1]) == (start.month, start.day)]
    if not fitting:
        raise PluginError(f"{model} has no RunPeriod that starts on {start:%d %B}, as the simulation does.")
    _, _, first_year, month, day, last_year = fitting[min(number, len(fitting) - 1)]
    years = last_year - first_year if first_year and last_year else (month, day) < (start.month, start.day)
    year = start.year + years
    return date(year, month, min(day, calendar.monthrange(year, month)[1]))


class Service:
    """`laxcosim serve` in a child process, which ends with this one."""

    def __init__(self, command: list[str]) -> None:
        self._errors = tempfile.TemporaryFile()  # noqa: SIM115
        try:
            self._process = subprocess.Popen(
                [*command, "serve", str(FOLDER)],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=self._errors,
            )
        except OSError as error:
            raise PluginError(f"Can't start {command[0]}: {error.strerror}.") from None
        self._limit_s = float(os.environ.get("LAXCOSIM_REPLY_LIMIT_S") or _REPLY_LIMIT_S)
        self._deadline: float | None = None
        self._hung = False
        threading.Thread(target=self._watch, daemon=True).start()

    def send(self, request: dict[str, Any]) -> None:
        assert self._process.stdin
        try:
            self._process.stdin.write(json.dumps(request).encode() + b"\n")
            self._process.stdin.flush()
        except OSError:
            raise self._ended() from None

    def receive(self) -> dict[str, Any]:
        assert self._process.stdout
        self._deadline = time.monotonic() + self._limit_s
        line = self._process.stdout.readline()
        self._deadline = None
        if not line.endswith(b"\n"):
            raise self._ended()
        try:
            reply: dict[str, Any] = json.loads(line)
        except ValueError:
            raise PluginError(f"laxcosim serve sent a line that is not JSON: {line[:200]!r}") from None
        if "error" in reply:
            raise PluginError(f"laxcosim serve refused a request: {reply['error']}")
        return reply

    def close(self) -> None:
        """The service ends when its input does."""
        assert self._process.stdin
        with contextlib.suppress(OSError):
            self._process.stdin.close()
        try:
            self._process.wait(10)
        except subprocess.TimeoutExpired:
            self._process.kill()
            self._process.wait()

    def _watch(self) -> None:
        while self._process.returncode is None:
            time.sleep(1.0)
            if time.monotonic() > (self._deadline or float("inf")):
                self._hung = True
                self._process.kill()
                return

    def _ended(self) -> PluginError:
        self.close()
        status = self._process.returncode
        how = f"was killed by signal {-status}" if status < 0 else f"ended with exit status {status}"
        if self._hung:
            how = f"gave no reply for {self._limit_s:g} s, which LAXCOSIM_REPLY_LIMIT_S sets, and was stopped"
        self._errors.seek(0)
        said = self._errors.read().decode(errors="replace").strip().splitlines()[-4:]
        return PluginError("\n".join([f"laxcosim serve {how}.", *said]))


class Building:
    """Handles into the running engine, for the names in laxcosim_plugin.json."""

    def __init__(self, api: Any, state: Any, spec: dict[str, Any]) -> None:
        self._exchange, self._library, self._state = api.exchange, api.api, state
        exchange, zones = api.exchange, spec["zones"]
        self.names = [zone["name"] for zone in zones]
        self._thermostats = [[self._variable(one) for one in zone["thermostat"]] for zone in zones]
        self._actuators = [
            [exchange.get_actuator_handle(state, *one) for one in z["actuators"]] for z in zones
        ]
        self._check(zones)
        self.step_s = 3600 // exchange.num_time_steps_in_hour(state)
        # For each zone's heat and then for the meter: handles, with the kW that each of their joules adds.
        sums = [*(zone["heat"] for zone in zones), spec["power"]]
        factors = [*(self._multiplier(name) for name in self.names), 1.0]
        self._meters: list[list[tuple[int, float]]] = [[] for _ in sums]
        self._summed: list[tuple[int, int, float]] = []
        for row, terms in enumerate(sums):
            for term in terms:
                kw = term["share"] * (factors[row] if term.get("multiply") else 1.0) / 1000 / self.step_s
                if "meter" in term and (handle := exchange.get_meter_handle(state, term["meter"])) >= 0:
                    self._meters[row].append((handle, kw))
                elif "variable" in term and (handle := self._variable(term["variable"])) >= 0:
                    self._summed.append((row, handle, kw))
        self._sums_kw = [0.0] * len(sums)
        self._budget = exchange.get_global_handle(state, spec["budget"])
        self._laxities = [exchange.get_global_handle(state, zone["laxity"]) for zone in zones]

    def add_system_step(self) -> None:
        """A variable shows only the HVAC system's last own step, so those with no meter are summed."""
        for row, handle, kw in self._summed:
            self._sums_kw[row] += kw * self._library.getVariableValue(self._state, handle)

    def read(self) -> dict[str, Any]:
        state, variable, meter = self._state, self._library.getVariableValue, self._library.getMeterValue
        sums_kw, self._sums_kw = self._sums_kw, [0.0] * len(self._sums_kw)
        for row, terms in enumerate(self._meters):
            for handle, kw in terms:
                sums_kw[row] += kw * meter(state, handle)
        zones = [[variable(state, handle) for handle in handles] for handles in self._thermostats]
        return {
            "temperature_c": [zone[0] for zone in zones],
            "heating_c": [zone[1] if zone[3] in _HEATS else _NO_HEATING_C for zone in zones],
            "cooling_c": [zone[2] if zone[3] in _COOLS else _NO_COOLING_C for zone in zones],
            "heat_kw": sums_kw[:-1],
            "power_kw": sums_kw[-1],
        }

    def write(self, reply: dict[str, Any]) -> None:
        state, library, released = self._state, self._library, reply["released"]
        for name, actuators, laxity in zip(self.names, self._actuators, self._laxities):  # noqa: B905
            for handle, side in zip(actuators, ("heating_c", "cooling_c")):  # noqa: B905
                if name in released or reply[side][name] is None:
                    library.resetActuator(state, handle)
                else:
                    library.setActuatorValue(state, handle, reply[side][name])
            self._exchange.set_global_value(state, laxity, reply["laxity_h"][name] or 0.0)
        self._exchange.set_global_value(state, self._budget, reply["budget_kw"] or 0.0)

    def release(self) -> None:
        for actuators in self._actuators:
            for handle in actuators:
                self._library.resetActuator(self._state, handle)

    def _variable(self, variable: list[str]) -> int:
        return int(self._exchange.get_variable_handle(self._state, *variable))

    def _multiplier(self, zone: str) -> float:
        factor = 1.0
        for name in ("Zone Multiplier", "Zone List Multiplier"):
            handle = self._exchange.get_internal_variable_handle(self._state, name, zone)
            factor *= self._exchange.get_internal_variable_value(self._state, handle) if handle >= 0 else 1.0
        return factor

    def _check(self, zones: list[dict[str, Any]]) -> None:
        present = {name.upper(): name for name in self._exchange.get_object_names(self._state, "Zone")}
        if gone := [name for name in self.names if name.upper() not in present]:
            others = [present[name] for name in sorted(present.keys() - set(map(str.upper, self.names)))]
            raise PluginError(
                f"The controller was exported for zones that the model no longer has: {_listed(gone)}.\n"
                + f"The model's other zones are {_listed(others)}.\n" * bool(others)
                + "Give the zones their old names, or export the changed model again."
            )
        for zone, variables, actuators in zip(zones, self._thermostats, self._actuators):  # noqa: B905
            if min(actuators) < 0:
                raise PluginError(f"Zone {zone['name']!r} has lost its thermostat.\nExport the model again.")
            if min(variables) < 0:
                name = zone["thermostat"][variables.index(min(variables))][0]
                raise PluginError(
                    f"Zone {zone['name']!r} does not report {name}.\n"
                    f"Put back the line: Output:Variable, *, {name}, RunPeriod;"
                )


def _listed(names: list[str], most: int = 20) -> str:
    return ", ".join(map(repr, names[:most])) + f" and {len(names) - most} more" * (len(names) > most)


class Laxcosim(EnergyPlusPlugin):
    """Sends a reading after each zone timestep of a weather file's run period, and sets what comes back."""

    def __init__(self) -> None:
        super().__init__()
        self._spec: dict[str, Any] = {}
        self._service: Service | None = None
        self._building: Building | None = None
        self._starts: list[date] = []
        self._warned: set[str] = set()
        self._time, self._steps_left, self._awaiting = "", 0, False

    def on_begin_new_environment(self, state: Any) -> int:
        return self._guarded(state, self._launch)

    def on_after_new_environment_warmup_is_complete(self, state: Any) -> int:
        return self._guarded(state, self._begin)

    def on_begin_timestep_before_predictor(self, state: Any) -> int:
        return self._guarded(state, self._command) if self._awaiting else 0

    def on_end_of_system_timestep_after_hvac_reporting(self, state: Any) -> int:
        if self._building:
            self._building.add_system_step()
        return 0

    def on_end_of_zone_timestep_after_zone_reporting(self, state: Any) -> int:
        return self._guarded(state, self._report) if self._building else 0

    def _guarded(self, state: Any, action: Callable[[Any], None]) -> int:
        """The engine stops when a plugin returns 1."""
        try:
            action(state)
        except PluginError as error:
            first, *others = str(error).split("\n")
            self.api.runtime.issue_severe(state, f"laxcosim: {first}")
            for line in others + [f"The next reading was that of {self._time}."] * bool(self._time):
                self.api.runtime.issue_text(state, line)
            print(f"laxcosim: {error}", file=sys.stderr, flush=True)
            return 1
        return 0

    def _launch(self, state: Any) -> None:
        """The service loads while the engine warms up."""
        self._finish()
        if self.api.exchange.kind_of_sim(state) == _WEATHER_RUN_PERIOD:
            try:
                self._spec = json.loads((FOLDER / "laxcosim_plugin.json").read_text(encoding="utf-8-sig"))
            except (OSError, ValueError) as error:
                raise PluginError(
                    f"Can't read laxcosim_plugin.json in {FOLDER}: {error}\n"
                    "Keep the files that laxcosim export wrote together."
                ) from None
            self._service = Service(find_laxcosim())

    def _begin(self, state: Any) -> None:
        if not self._service:
            return
        exchange, building = self.api.exchange, Building(self.api, state, self._spec)
        start = date(exchange.calendar_year(state), exchange.month(state), exchange.day_of_month(state))
        model, weather = exchange.get_input_file_path(state), exchange.get_weather_file_path(state)
        last = last_day(model, start, self._starts.count(start))
        self._starts.append(start)
        period = {"start": str(start), "last": str(last), "weather": str(weather.absolute())}
        self._service.send({"command": "start", "step_s": building.step_s, **period})
        facts = self._service.receive()
        if facts["protocol"] != PROTOCOL or facts["zones"] != building.names:
            raise PluginError(
                "The plugin and its controller are of different exports.\nExport the model again."
            )
        self._building, self._time = building, facts["due"]
        self._steps_left = facts["days"] * 86_400 // building.step_s
        self._report(state)

    def _report(self, state: Any) -> None:
        assert self._service and self._building
        if not self._steps_left:
            self._finish()
            return
        self._service.send({"time": self._time, **self._building.read()})
        self._steps_left, self._awaiting = self._steps_left - 1, True
        # Where it can, the engine goes on with the next step's surfaces while the controller decides.
        if not self._spec["overlap"]:
            self._command(state)

    def _command(self, state: Any) -> None:
        assert self._service and self._building
        reply, self._awaiting = self._service.receive(), False
        self._building.write(reply)
        notes = {
            name: f"Zone {name!r} is left to its thermostat: {why}."
            for name, why in reply["released"].items()
        }
        for key, note in [*notes.items(), *((one, one) for one in reply["warnings"])]:
            if key not in self._warned and len(self._warned) < _MOST_WARNINGS:
                self._warned.add(key)
                self.api.runtime.issue_warning(state, f"laxcosim, first at {self._time}: {note}")
        self._time = reply["until"]

    def _finish(self) -> None:
        if self._building:
            self._building.release()
        if self._service:
            self._service.close()
        self._service, self._building, self._time, self._awaiting = None, None, "", False
