"""`laxcosim.load_controller`: an exported controller, stepped by whoever has the readings."""

import json
import math
import os
import zlib
from base64 import b64decode, b64encode
from collections.abc import Mapping
from datetime import date, datetime
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from laxcosim.core.clock import Period
from laxcosim.errors import InputError, check_format
from laxcosim.inputs.weather import Weather, read_weather
from laxcosim.live.clock import Clock, check_step, parse_time
from laxcosim.live.readings import Reader
from laxcosim.live.session import Answer, Session
from laxcosim.live.stored.file import Exported, read_controller
from laxcosim.live.stored.profiles import with_nulls

STATE_FORMAT = 1
_STATE_KIND = "laxcosim controller state"
_MOST_DAYS = 3660
# A power this many times the most that calibration saw is in another unit, such as W.
_IMPOSSIBLE = 50.0
# A meter that only counts what is drawn still reads a little under zero at rest.
_METER_OFFSET_KW = 0.1


class Decision(NamedTuple):
    """What holds from `time` to `until`, when the next reading is due. Dicts are by zone name."""

    time: datetime
    until: datetime
    # None where a zone has no heating, or no cooling.
    heating_c: dict[str, float | None]
    cooling_c: dict[str, float | None]
    # The zones to hand back to their own thermostats, each with the reason. Their setpoints are as scheduled.
    released: dict[str, str]
    # The power that was shared out, and each zone's laxity. None where they are unknown.
    budget_kw: float | None
    laxity_h: dict[str, float | None]
    warnings: list[str]


class LiveController:
    """Takes a building's readings once a step, and returns its zones' setpoints. See `load_controller`."""

    def __init__(self, exported: Exported) -> None:
        self._exported = exported
        self.start()

    @property
    def zones(self) -> tuple[str, ...]:
        """The zones' names, in the order that lists of readings have."""
        return tuple(self._exported.zones.names)

    @property
    def step_s(self) -> int:
        """The seconds from one reading to the next."""
        return int(self._settings["step_s"])

    @property
    def due(self) -> datetime | None:
        """When the next reading is due. None where the first one may come at any time."""
        if (session := self._session) is None:
            return None
        return session.clock.time_of(session.latest.step + 1 if session.latest else 0)

    def describe(self) -> dict[str, Any]:
        """What a client needs to know, as plain values."""
        exported, due = self._exported, self.due
        return {
            "model": exported.model,
            "controller": "rl" if exported.policy else "llf",
            "zones": list(self.zones),
            "step_s": self.step_s,
            "band_k": exported.band_k,
            "meter": exported.meter,
            "tariff": exported.prices.name,
            "days": self._settings["days"],
            "due": due and due.isoformat(),
        }

    def start(
        self,
        start: date | str | None = None,
        days: int | None = None,
        *,
        last: date | str | None = None,
        weather: str | os.PathLike[str] | None = None,
        step_s: int | None = None,
    ) -> None:
        """Forget all readings. A live loop needs no arguments, and no call at all.

        A simulation names its `start`, and its `days` or its `last` day, so that demand charges are prorated
        as in `run`. It may name the EPW file of its `weather`, which is then the forecast. `step_s` replaces
        the exported step.
        """
        ends = (days is not None) + (last is not None)
        if ends != (start is not None) or (weather is not None and not ends):
            raise InputError(
                "A period needs start and either days or last, and a weather file needs a period."
            )
        if start is not None and last is not None:
            days = (parse_time(last, "last").date() - parse_time(start, "start").date()).days + 1
        if days is not None and (isinstance(days, bool) or days not in range(1, _MOST_DAYS + 1)):
            raise InputError(f"The period has {repr(days)[:40]} days.\nGive 1 to {_MOST_DAYS} whole days.")
        if not isinstance(weather, str | os.PathLike | None):
            raise InputError(f"weather is a {type(weather).__name__}.\nGive the path of an EPW file.")
        self._open(
            {
                "start": None if start is None else str(parse_time(start, "start").date()),
                "days": days and int(days),
                "by_date": last is not None,
                "weather": None if weather is None else str(Path(weather).absolute()),
                "step_s": self._exported.step_s if step_s is None else check_step(step_s),
            }
        )

    def step(
        self,
        time: datetime | str,
        temperature_c: Any = None,
        power_kw: float | None = None,
        *,
        age_s: Any = None,
        heat_kw: Any = None,
        heating_c: Any = None,
        cooling_c: Any = None,
        outdoor_c: float | None = None,
        solar_kw_m2: float | None = None,
        forecast: Mapping[str, Any] | None = None,
    ) -> Decision:
        """The setpoints for the step that begins at `time`.

        `temperature_c` is each zone's now, as a dict by name or a list in the order of `zones`, and
        `power_kw` is the meter's mean over the last step. A reading that is missing, stale or impossible
        releases its zone and raises nothing. docs/plugin.md describes the other readings and the forecast.
        """
        moment = parse_time(time)
        sample = self._reader.read(
            {"temperature_c": temperature_c, "power_kw": power_kw, "age_s": age_s, "heat_kw": heat_kw}
            | {
                "heating_c": heating_c,
                "cooling_c": cooling_c,
                "outdoor_c": outdoor_c,
                "solar_kw_m2": solar_kw_m2,
            }
        )
        if self._session is None:
            self._open(self._settings | {"start": str(moment.date())})
        assert self._session
        return self._decision(self._session.answer(moment, sample, forecast), self._session.clock)

    def state(self) -> dict[str, Any]:
        """All that it has learned, as plain values that any JSON library carries unchanged."""
        session = self._session and self._session.state()
        memory = json.dumps([self._settings, session], default=_packed)
        return {
            "kind": _STATE_KIND,
            "format": STATE_FORMAT,
            "controller": self._exported.fingerprint,
            "checksum": zlib.crc32(memory.encode()),
            "memory": memory,
        }

    def restore(self, state: Mapping[str, Any]) -> None:
        """Go on from a `state` of the same exported controller. If it is refused, nothing changes."""
        remedy = "Restore another, or start afresh without it."
        if not isinstance(state, Mapping) or state.get("kind") != _STATE_KIND:
            raise InputError(f"This is not a saved state of a laxcosim controller.\n{remedy}")
        check_format(dict(state), STATE_FORMAT, "The saved state")
        if state.get("controller") != self._exported.fingerprint:
            raise InputError(f"The saved state is of another controller, or of an earlier export.\n{remedy}")
        memory = state.get("memory")
        if not isinstance(memory, str) or zlib.crc32(memory.encode(errors="replace")) != state.get(
            "checksum"
        ):
            raise InputError(f"The saved state is damaged.\n{remedy}")
        twin = LiveController(self._exported)
        try:
            settings, session = json.loads(memory, object_hook=_unpacked)
            twin._open(settings)
            if twin._session:
                twin._session.restore(session)
        except InputError:
            raise
        except (LookupError, TypeError, ValueError):
            raise InputError(f"The saved state is of another version of laxcosim.\n{remedy}") from None
        vars(self).update(vars(twin))

    def _open(self, settings: dict[str, Any]) -> None:
        exported, session, step_s = self._exported, None, settings["step_s"]
        if settings["start"]:
            start, days = date.fromisoformat(settings["start"]), settings["days"]
            weather: Weather | None = read_weather(settings["weather"]) if settings["weather"] else None
            if weather:
                if settings["by_date"]:
                    # Leap days that the weather lacks are not simulated.
                    period = Period(start, days)
                    days = sum(one <= period.last for one in weather.days(period))
                    settings = settings | {"days": days, "by_date": False}
                weather.check(Period(start, days))
            calendar = exported.schedules.calendar.under(weather)
            clock = Clock(calendar, start, days, step_s, bool(weather and weather.skips_leap_day))
            session = Session(exported, clock, weather)
        self._settings, self._session = settings, session
        self._reader = Reader(self.zones, step_s, *_possible_kw(exported))

    def _decision(self, answer: Answer, clock: Clock) -> Decision:
        names = self.zones
        heating_c, cooling_c, laxity_h = (
            dict(zip(names, with_nulls(values), strict=True))
            for values in (*answer.setpoints_c, answer.laxity_h)
        )
        laxity_h |= {names[zone]: None for zone in answer.released}
        return Decision(
            clock.time_of(answer.step),
            clock.time_of(answer.step + 1),
            heating_c,
            cooling_c,
            {names[zone]: cause for zone, cause in sorted(answer.released.items())},
            max(answer.budget_kw, 0.0) if math.isfinite(answer.budget_kw) else None,
            laxity_h,
            list(answer.warnings),
        )


def _packed(value: np.ndarray | np.generic) -> Any:
    """Arrays are saved as their bytes, since printing each number would take longer than the step."""
    if isinstance(value, np.generic):
        return value.item()
    return {"float64": b64encode(value.astype("<f8").tobytes()).decode(), "shape": value.shape}


def _unpacked(table: dict[str, Any]) -> Any:
    if "float64" not in table:
        return table
    return np.frombuffer(b64decode(table["float64"]), "<f8").reshape(table["shape"]).copy()


def _possible_kw(exported: Exported) -> tuple[tuple[float, float], np.ndarray]:
    """The range of the meter's readings, and the most heat for each zone."""
    calibration, meter = exported.calibration, exported.calibration.meter
    # Calibration may have met mild weather alone, so the heat loss at 30 K counts too.
    heat_kw = np.maximum(calibration.capacity_kw.max(axis=0), 30 * calibration.model.heat_loss_kw_per_k)
    other_kw = abs(meter.other_kw).sum() * (exported.meter != "hvac")
    most_kw = _IMPOSSIBLE * float(max(heat_kw.sum(), meter.usual_peak_kw) + other_kw)
    return (-most_kw if exported.meter == "net" else -_METER_OFFSET_KW, most_kw), _IMPOSSIBLE * heat_kw


def load_controller(directory: str | os.PathLike[str]) -> LiveController:
    """The controller in a folder that `laxcosim export` wrote, or in its controller.json."""
    if not isinstance(directory, str | os.PathLike):
        raise InputError(f"A {type(directory).__name__} is not a path.\nName the folder that export wrote.")
    return LiveController(read_controller(Path(os.path.expanduser(directory))))  # noqa: PTH111
