"""An episode with the observations, actions and rewards of `Laxity-v1`."""

import math
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from typing import Any, cast

from laxcosim.control.building_case import BuildingCase
from laxcosim.control.case import Case
from laxcosim.control.loop import Loop, Watcher
from laxcosim.control.messages import State
from laxcosim.control.own.decisions import OwnDecision
from laxcosim.control.own.driver import Driver
from laxcosim.control.own.encodings import Encoding
from laxcosim.control.own.fleet_zones import zones_of
from laxcosim.control.own.situation import Situation
from laxcosim.control.own.zones import BuildingZones, IdleSite, ZoneAccess
from laxcosim.control.scoring import Outcome
from laxcosim.core.arrays import Floats, Values
from laxcosim.core.metrics import COMFORT_WEIGHT
from laxcosim.learn.rewards import RewardChoice, reward_for
from laxcosim.learn.running_bill import RunningBill
from laxcosim.plants.base import Command, Plant, Reading, Setpoints
from laxcosim.plants.remote import RemotePlant
from laxcosim.plants.trace import Recorder

# The keys that `info` may hold, which a user's variables can't take.
INFO_KEYS = frozenset(
    """time price power_kw peak_kw cap_kw fuel_kw cost energy_cost demand_cost fuel_cost deviation_k
    emissions_kg baseline_power_kw baseline_cost baseline_deviation_k baseline_emissions_kg held_to_band zones
    outdoor_c laxity_sum_h temperature_c figures baseline_figures boptest model weather start""".split()  # noqa: SIM905
)


def needs_laxity(encoding: Encoding, reward: RewardChoice) -> bool:
    """If not, a building's episodes don't run its RC models."""
    return encoding.needs_site or reward == "paper"


class AgentEpisode:
    """One period of one plant, a demand window at a time. It can be played again and again.

    `variables` are further keys of `info`, each with its name among the plant's `variables()`.
    """

    def __init__(
        self,
        case: Case,
        plant: Plant,
        encoding: Encoding,
        reward: RewardChoice = None,
        comfort_weight: float = COMFORT_WEIGHT,
        variables: Mapping[str, str] | None = None,
    ) -> None:
        self.case, self.plant, self._encoding, self._names = case, plant, encoding, variables or {}
        self._loop, self._reward = case.loop(plant, self._watch, 1), reward_for(reward, case, comfort_weight)
        self.zones: ZoneAccess = zones_of(case)
        self._knows_laxity = needs_laxity(encoding, reward)
        if isinstance(case, BuildingCase) and not self._knows_laxity:
            self._loop.site = idle = IdleSite(case)
            self.zones = BuildingZones(case, idle)
        # A fleet's temperatures stay with its members, unless the agent is to see them.
        self._shows_zones = encoding.needs_zones or isinstance(case, BuildingCase)
        self._driver = Driver(case.grid, self.zones, comfort_weight)
        self._bill = RunningBill(case.grid.rates, case.grid.interval)
        grid, usual = case.grid, case.usual
        self._usual = {
            "baseline_power_kw": grid.by_interval(usual.metered_kw).tolist(),
            "baseline_cost": self._bill.of_run(usual.metered_kw, usual.fuel_kw),
            "baseline_deviation_k": grid.by_interval(usual.deviation_k).tolist(),
        }
        if (kg_per_kwh := grid.rates.carbon_kg_per_kwh) is not None:
            emitted_kg = grid.by_interval(kg_per_kwh * usual.metered_kw) * grid.interval_h
            self._usual["baseline_emissions_kg"] = emitted_kg.tolist()
        self._now: Situation
        # Of the latest step or reset.
        self.info: dict[str, Any] = {}

    @property
    def loop(self) -> Loop:
        """It is its own loop, whose steps are whole windows."""
        return cast(Loop, self)

    @property
    def done(self) -> bool:
        return self._loop.done

    def reset(self) -> State:
        self._keep, self._outcome = _scoring(self.case, self.plant)
        self._bill.reset()
        self._now = now = cast(Situation, self._driver.observe(self._loop.reset()))
        self.info = {"time": now.time, "price": now.price, **self._present()}
        self._variables: dict[str, float] = {}
        self._read_variables()
        self.info |= self._variables
        return now.state

    def step(self, decision: OwnDecision) -> State:
        driver, loop, before, held = self._driver, self._loop, self._now, self._driver.held
        driver.decide(before, decision)
        # For each step of the plant: the meter, the fuel and the deviation. And the plant's variables.
        self._steps: list[tuple[float, float, float]] = []
        self._variables, now = {}, None
        if isinstance(self.plant, RemotePlant) and isinstance(decision, Setpoints):
            # These need no reading, so the engine gets them all at once and does not wait between steps.
            steps = range(loop.position, loop.position + driver.windows.steps)
            commands: list[Any] = [driver.command(step) for step in steps]
            loop.plant = cast(Plant, _SentAhead(self.plant, commands))
            try:
                for command in commands:
                    now = driver.observe(loop.step(command))
            finally:
                loop.plant = self.plant
        while now is None:
            now = driver.observe(loop.step(driver.command(loop.position)))
        self._now = now
        self.info = self._account(before) | {"held_to_band": driver.held > held} | self._present()
        self.info |= self._variables
        return now.state

    def observe(self, state: State) -> Any:
        return self._encoding.observe(self._now)

    def decide(self, state: State, action: Floats) -> OwnDecision:
        # What an observation teaches the ledger must not depend on whether a learner looked.
        if self._encoding.observation == "aggregate":
            self._now.policy_inputs  # noqa: B018
        return self._encoding.decide(self._now, action)

    def reward(self, before: State, decision: Any, after: State) -> float:
        return self._reward(self.info)

    def figures(self) -> dict[str, Any]:
        """For the last `info`: the figures as `run` reports them, and the model's own where it has any."""
        rates, own = self.case.grid.rates, self.plant.kpis()
        figures = {
            "figures": self._outcome().reported(rates),
            "baseline_figures": self.case.usual.reported(rates),
        }
        return figures | ({"boptest": own} if own else {})

    @contextmanager
    def branch(self) -> Iterator[None]:
        """Steps taken inside the block are undone when it ends, even if it ends in an error."""
        loop = self._loop
        # A fleet's members go back by themselves.
        parts: list[Any] = [self._driver, self._bill, *[loop.site] * hasattr(loop.site, "restore")]
        states, before = [part.state() for part in parts], (loop.position, loop.reading, self._now, self.info)
        branch = self.plant.branch()
        branch.__enter__()
        try:
            yield
        finally:
            # A plant that has died has nothing to go back to, and has said so already.
            with suppress(AssertionError):
                branch.__exit__(None, None, None)
            loop.position, loop.reading, self._now, self.info = before
            for part, state in zip(parts, states, strict=True):
                part.restore(state)

    def _watch(self, step: int, allowed_kw: Values, command: Command, reading: Reading) -> None:
        self._keep(step, allowed_kw, command, reading)
        metered_kw = float(self._loop.site.metered_kw(reading))
        self._steps.append((metered_kw, float(reading.fuel_kw), self.case.strayed_k(step, reading)))
        self._read_variables()

    def _read_variables(self) -> None:
        """The latest value of each. The plant's `amounts`, such as energies, add up over the window."""
        if self._names:
            plant: Any = self.plant
            values, amounts = plant.variables(), getattr(plant, "amounts", ())
            for key, name in self._names.items():
                self._variables[key] = values[name] + (
                    self._variables.get(key, 0.0) if name in amounts else 0.0
                )

    def _account(self, before: Situation) -> dict[str, Any]:
        """Of the window that started `before`."""
        metered_kw, fuel_kw, deviation_k = map(list, zip(*self._steps, strict=True))
        grid, steps, index = self.case.grid, len(metered_kw), before.index
        bill = self._bill.add(index, metered_kw, fuel_kw)
        info = {
            "time": before.time,
            "price": before.price,
            "power_kw": self._now.meter.last_kw,
            "peak_kw": self._now.meter.peak_kw,
            "cap_kw": before.cap_kw,
            "fuel_kw": math.fsum(fuel_kw) / steps,
            "cost": bill.total,
            "energy_cost": bill.energy,
            "demand_cost": bill.demand,
            "fuel_cost": bill.fuel,
            "deviation_k": math.fsum(deviation_k) / steps,
            **{name: series[index] for name, series in self._usual.items()},
        }
        if (kg_per_kwh := grid.rates.carbon_kg_per_kwh) is not None:
            window = slice(before.state.step, self._now.state.step)
            info["emissions_kg"] = float(kg_per_kwh[window] @ metered_kw) * grid.timeline.step_h
        return info

    def _present(self) -> dict[str, Any]:
        now = self._now
        info: dict[str, Any] = {"zones": now.state.zones}
        info["outdoor_c"] = self.case.outdoor_c.item(max(now.state.step - 1, 0))
        if self._knows_laxity:
            info["laxity_sum_h"] = float(now.state.laxity_sum_h)
        if self._shows_zones:
            info["temperature_c"] = now.temperature_c.copy()
        return info


class _SentAhead:
    """Stands in for a plant during steps whose commands it has been sent already."""

    def __init__(self, plant: RemotePlant, commands: list[Command]) -> None:
        self.steps, self._readings = plant.steps, plant.play(commands)

    def step(self, command: Command) -> Reading:
        return next(self._readings)


def _scoring(case: Case, plant: Plant) -> tuple[Watcher, Callable[[], Outcome]]:
    """As `case.recording`, but a building's leaves out the laxities, which cost more than all the rest."""
    if not isinstance(case, BuildingCase):
        watch, record = case.recording(plant)
        return watch, lambda: record().outcome
    recorder = Recorder(plant.steps)

    def outcome() -> Outcome:
        tally = case.tally()
        tally.add(slice(None), recorder.trace)
        return tally.outcome()

    return lambda step, _kw, _command, reading: recorder.add(step, reading), outcome
