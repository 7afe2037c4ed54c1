"""A test case on a BOPTEST server, named by its URL."""

from collections.abc import Sequence
from contextlib import closing
from dataclasses import replace
from functools import partial
from http import HTTPStatus
from os import PathLike
from pathlib import Path

from laxcosim.core.clock import DAY_S, Period
from laxcosim.errors import InputError
from laxcosim.plants.base import DEFAULT_COP
from laxcosim.plants.boptest.case import WARM_UP_DAYS, BoptestCase
from laxcosim.plants.boptest.scenario import Scenario
from laxcosim.plants.boptest_service.catalogue import describe_case, forecast_case, reading
from laxcosim.plants.boptest_service.connection import ServerError, parse_address
from laxcosim.plants.boptest_service.instance import MEAN, ServedInstance
from laxcosim.plants.boptest_service.plant import ServedPlant
from laxcosim.plants.boptest_service.session import SLOW_STEPS, Session
from laxcosim.plants.fmu.job import Binary, Job
from laxcosim.plants.fmu.listing import annotated
from laxcosim.plants.fmu.mapped import MappedBuilding
from laxcosim.plants.fmu.readings import Readings
from laxcosim.plants.fmu.simulation import Simulation
from laxcosim.plants.fmu.thermostat import Thermostat
from laxcosim.plants.fmu.tuning import tune
from laxcosim.plants.remote import STEP_LIMIT_S


class ServedBuilding(MappedBuilding):
    """It holds one of the server's workers only while it is being opened, and while it has plants."""

    def __init__(
        self,
        url: str | PathLike[str],
        *,
        map_path: Path | None = None,
        weather: Path | None = None,
        actuate: str | None = None,
        cop: float = DEFAULT_COP,
        step_limit_s: float = STEP_LIMIT_S,
        scenario: str | None = None,
        variables: Sequence[str] = (),
    ) -> None:
        self._session = Session(parse_address(url), step_limit_s)
        self.name, self.files = self._session.address.test_case.rpartition("/")[2], ()
        # In a list once it is tuned, since a building may need none.
        self._thermostat: list[Thermostat | None] = []
        with closing(self._session):
            super().__init__(
                describe_case(self._session),
                map_path=map_path,
                weather=weather,
                actuate=actuate,
                cop=cop,
                scenario=scenario,
                variables=variables,
            )
        if not (map_path and self._map.electric_power):
            powers = [*self._map.electric_power, *self._map.fuel_power, *self._map.district_power]
            self.warnings.append(
                "A server does not say which outputs it bills, so the meter is guessed: "
                f"{', '.join(powers)}. BOPTEST's KPIs are the server's own."
            )

    def describe(self) -> dict[str, str]:
        return {"engine": f"the BOPTEST server {self._session.address.server}", **super().describe()}

    def job(self, period: Period) -> Job:
        """It has no warm-up, which is the server's, and asks the server for means."""
        job = super().job(period)
        gauges = [
            one._replace(reference=one.reference._replace(type=MEAN)) if one.sampling == "mean" else one
            for one in job.gauges
        ]
        start_s = job.start_s + job.warm_up_steps * job.step_s
        return replace(
            job, start_s=start_s, warm_up_steps=0, table=job.table[job.warm_up_steps :], gauges=gauges
        )

    def plant(self, period: Period, outputs: Path | None = None) -> ServedPlant:
        job = self.job(period)
        start = partial(self._start, job, period)
        return ServedPlant(
            self._session, start, period, job.step_s, self.zones, Readings(job, None, self.scenario)
        )

    def _start(self, job: Job, period: Period) -> Simulation:
        names = [one.name for one in self._description.variables.values()]
        is_named = period == self._named_period and self._warm_up_days == WARM_UP_DAYS
        unnamed = self.scenario._replace(time_period=None)

        def load(scenario: Scenario, warm_up_days: int) -> ServedInstance:
            return ServedInstance(self._session, names, scenario, job.step_s, warm_up_days * DAY_S)

        if not self._thermostat:
            # Each of the tuning's runs has a warm-up, and a day is enough for it.
            thermostat, facts = tune(job, partial(Simulation, job, partial(load, unnamed, 1)))
            self._thermostat = [thermostat]
            self._learn(facts)
        scenario = self.scenario if is_named else unnamed
        return Simulation(job, partial(load, scenario, self._warm_up_days), self._thermostat[0])

    def _find_case(self, folder: Path | None) -> BoptestCase:
        if folder:
            raise InputError("A server has its test case's data itself.\nRemove test_case from the map.")
        return forecast_case(self._session)

    def _choose_binary(self) -> Binary:
        return next(iter(self._description.binaries.values()))

    def _period_named(self, case: BoptestCase, name: str) -> Period:
        """A server tells a period's days only by starting it."""
        try:
            answer = self._session.call("PUT", "scenario", {"time_period": name}, steps=SLOW_STEPS)
        except ServerError as error:
            if error.status == HTTPStatus.BAD_REQUEST:
                raise InputError(f"{error}\nCorrect the period in --scenario.") from None
            raise
        with reading(self._session, "scenario"):
            return case.period_from(float(answer["time_period"]["time"]))


def annotated_proposal(url: str | PathLike[str], step_limit_s: float = STEP_LIMIT_S) -> str:
    """What `inspect` prints for a test case: a proposed map, with its inputs and measurements."""
    session = Session(parse_address(url), step_limit_s)
    with closing(session):
        head = [f"A proposed map for {session.address}.", "It applies unless --map names another."]
        return annotated(describe_case(session), forecast_case(session), head)
