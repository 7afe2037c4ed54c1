"""The default policy's job as a task for Stable-Baselines3: each step sets the weights of one slot's plan."""

from typing import Any

from laxcosim.control.case import Case
from laxcosim.control.controllers.rl import Planner
from laxcosim.control.messages import State
from laxcosim.control.planning import weighing
from laxcosim.core.arrays import Floats
from laxcosim.learn.building_task import BuildingTask, GainMeter
from laxcosim.plants.base import Plant


class PlannerEpisode:
    """It is its own loop, since a step of the episode is several of the plant's.

    An action does nothing in a slot for which the last plan still stands.
    """

    def __init__(self, case: Case, plant: Plant, comfort_weight: float) -> None:
        self.loop: Any = self
        self._meter = GainMeter(case, comfort_weight, lambda reading: self._steps.site.metered_kw(reading))
        self._steps, self._window = case.loop(plant, self._meter.watch, interval=1), case.grid.interval
        self._planner = Planner(case.grid, lambda seen: seen, comfort_weight)
        self._gain = 0.0

    @property
    def done(self) -> bool:
        return self._steps.done

    def reset(self) -> State:
        self._state = self._steps.reset()
        self._planner.ledger.observe(self._state)
        self._seen, self._rests = self._planner.look(self._state), False
        return self._state

    def step(self, action: Floats) -> State:
        planner, self._gain = self._planner, 0.0
        if not self._rests:
            planner.act(self._state.step, action)
        for _ in range(planner.ledger.slot // self._window):
            first, metered_kw = self._state.step, 0.0
            for _ in range(self._window):
                self._state = self._steps.step(planner.budget(self._state))
                planner.ledger.observe(self._state)
                metered_kw += float(self._state.metered_kw) / self._window
            self._gain += self._meter.take(first, metered_kw) * self._window / planner.ledger.slot
        self._rests = planner.rests(self._state)
        if not self._rests:
            self._seen = planner.look(self._state)
        return self._state

    def observe(self, state: State) -> Floats:
        return self._seen

    def decide(self, state: State, action: Floats) -> Any:
        return action

    def reward(self, before: State, decision: Any, after: State) -> float:
        return self._gain


class PlannerTask(BuildingTask):
    encoding = weighing.ENCODING
    sizes = weighing.SIZES
    episode_of = PlannerEpisode
