"""A test case on a BOPTEST server, behind the plant contract."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import datetime, time, timedelta

from laxcosim.core.arrays import Floats
from laxcosim.core.clock import DAY_S, Period
from laxcosim.errors import EngineError, InputError
from laxcosim.plants.base import Command, Plant, Reading, Zones
from laxcosim.plants.boptest_service.session import SLOW_STEPS, Session
from laxcosim.plants.fmu.backend import RefusalError
from laxcosim.plants.fmu.readings import Readings
from laxcosim.plants.fmu.simulation import Simulation


class ServedPlant(Plant):
    """`start` begins a run on the server.

    A server has no snapshots. So after a branch, or once another plant has used the test, the run is begun
    again and its commands are replayed.
    """

    def __init__(
        self,
        session: Session,
        start: Callable[[], Simulation],
        period: Period,
        step_s: int,
        zones: Zones,
        readings: Readings,
    ) -> None:
        self._session, self._start, self._period = session, start, period
        self._zones, self._readings = zones, readings
        self.step_s, self.steps = step_s, period.days * DAY_S // step_s
        self._simulation: Simulation | None = None
        # Since the last reset. None before the first, and after a failure.
        self._commands: list[Floats] | None = None
        self._kpis: dict[str, float] | None = None
        self._is_open = True
        session.open_plants += 1

    @property
    def zones(self) -> Zones:
        return self._zones

    def reset(self) -> Reading:
        if not self._is_open:
            raise RuntimeError("The plant is closed: make a new one.")
        self._commands, self._simulation, self._kpis = [], None, None
        with self._failures():
            return self._readings.decode(self._resumed().first_reading())

    def step(self, command: Command) -> Reading:
        if self._commands is None or len(self._commands) >= self.steps:
            raise RuntimeError("The plant has no step to take: call reset() first.")
        values = self._readings.encode(command)
        with self._failures():
            reading = self._readings.decode(self._resumed().obey(values))
        self._commands.append(values)
        self._kpis = None
        if len(self._commands) == self.steps:
            # Another plant may take the test over before they are asked for.
            self.kpis()
        return reading

    @contextmanager
    def branch(self) -> Iterator[None]:
        before, kpis = list(self._commands or []), self._kpis
        yield
        self._commands, self._kpis, self._simulation = before, kpis, None

    def variables(self) -> dict[str, float]:
        return self._readings.variables()

    def kpis(self) -> dict[str, float]:
        """The server's own, but for its time ratio, which would differ from run to run."""
        if self._commands and self._kpis is None:
            with self._failures():
                self._resumed()
                found = self._session.call("GET", "kpi", steps=SLOW_STEPS)
            self._kpis = {
                name: float(value)
                for name, value in found.items()
                if name.endswith("_tot") and isinstance(value, int | float)
            }
        return dict(self._kpis or {})

    def close(self) -> None:
        if self._is_open:
            self._is_open, self._commands = False, None
            self._session.open_plants -= 1
            if not self._session.open_plants:
                self._session.close()

    def _resumed(self) -> Simulation:
        if self._simulation is None or self._session.user is not self._simulation:
            self._session.user = None
            self._simulation = self._start()
            for values in self._commands or []:
                self._simulation.obey(values)
            self._session.user = self._simulation
        return self._simulation

    @contextmanager
    def _failures(self) -> Iterator[None]:
        """A run that fails is over, so a step whose fate is unknown is never sent again."""
        try:
            yield
        except BaseException as error:
            taken, self._commands = len(self._commands or []), None
            self._session.close()
            if isinstance(error, RefusalError):
                raise InputError(f"The test case {self._session.address} {error}.") from None
            if isinstance(error, EngineError):
                now = datetime.combine(self._period.start, time()) + timedelta(0, taken * self.step_s)
                error.add_note(f"The run ended at simulated time {now:%Y-%m-%d %H:%M}.")
            raise
