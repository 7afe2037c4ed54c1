"""Run a period through the loop, keep what happened, and score it as the paper does."""

from collections.abc import Callable
from typing import NamedTuple, cast

import numpy as np

from laxcosim.control.loop import Controller, Decision, Loop
from laxcosim.control.messages import State
from laxcosim.core.arrays import Floats
from laxcosim.paper.cluster import Cluster, Signals
from laxcosim.paper.episodes import PaperEpisode
from laxcosim.paper.optimum import PAPER_WEIGHT, optimal_heat_kw
from laxcosim.paper.paper_site import PaperSite
from laxcosim.plants.base import Power, Setpoints


class Run(NamedTuple):
    """ATD in K and TEC of each episode, and steps × episodes × zones of what led to them.

    Laxities are those before each step, and temperatures those after it.
    """

    atd_k: Floats
    tec: Floats
    temperature_c: Floats
    heat_kw: Floats
    laxity_h: Floats

    @property
    def point(self) -> tuple[float, float]:
        """ATD and TEC, as means over the episodes."""
        return float(self.atd_k.mean()), float(self.tec.mean())


def run_loop(loop: Loop, controller: Controller, signals: Signals) -> Run:
    laxities, readings = [], []

    def watched(state: State) -> Decision:
        laxities.append(cast(PaperSite, loop.site).laxity_h)
        return controller(state)

    loop.watcher = lambda _step, _allowed_kw, _command, reading: readings.append(reading)
    loop.run(watched)
    loop.watcher = None
    temperature_c = np.array([reading.temperature_c for reading in readings])
    heat_kw = np.array([reading.heat_kw for reading in readings])
    deviation_k = np.abs(np.moveaxis(temperature_c, 0, -1) - signals.target_c[: signals.steps])
    cost_per_h = signals.price_per_kwh[: signals.steps] * np.abs(heat_kw).sum(axis=-1)
    tec = cost_per_h.sum(axis=0) * loop.plant.step_s / 3600
    return Run(deviation_k.mean(axis=(-2, -1)), tec, temperature_c, heat_kw, np.array(laxities))


def run_policy(episode: PaperEpisode, policy: Callable[[Floats], Floats]) -> Run:
    return run_loop(
        episode.loop, lambda state: episode.decide(state, policy(episode.observe(state))), episode.signals
    )


def run_mpc(cluster: Cluster, signals: Signals, weight: float = PAPER_WEIGHT) -> Run:
    plan_kw = optimal_heat_kw(cluster, signals, weight)
    return run_loop(_plain_loop(cluster, signals), lambda state: Power(plan_kw[state.step]), signals)


def run_dead_band(cluster: Cluster, signals: Signals, half_width_k: float) -> Run:
    """A thermostat that ignores prices, and does nothing while a zone is this near to its target."""
    gap_k = np.full(cluster.zones, half_width_k)

    def thermostat(state: State) -> Setpoints:
        return Setpoints(signals.target_c[state.step] - gap_k, signals.target_c[state.step] + gap_k)

    return run_loop(_plain_loop(cluster, signals), thermostat, signals)


def cost_at(curve: Floats, atd_k: float) -> float:
    """The TEC at an ATD, along rows of ATD and TEC. Past either end it is that end's."""
    return float(np.interp(atd_k, *curve.T))


def _plain_loop(cluster: Cluster, signals: Signals) -> Loop:
    return Loop(cluster.plant(signals), PaperSite(cluster.needs(signals)))
