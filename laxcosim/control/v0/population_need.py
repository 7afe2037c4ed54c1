"""What each zone of a population is about to need under its own thermostat, without keeping its steps."""

import numpy as np

from laxcosim.control.v0 import load_forecast
from laxcosim.core.arrays import Floats
from laxcosim.core.rc import AIR, slack_kw_per_k
from laxcosim.plants.rc_building import MeteredPlant


class Need:
    """Two runs of the model go by the hour, one at each end of the coming hours. The need lies between."""

    def __init__(self, plant: MeteredPlant) -> None:
        self._plant, self._hour = plant, 3600 // plant.step_s
        self._hourly = plant.network.longer(self._hour)
        most_kw, ones = plant.building.capacity_kw.max(axis=0), np.ones(len(plant.k_per_kw))
        self.slack_kw_per_k, lasting_kw_per_k = (
            slack_kw_per_k(network.carry, network.rise_k(ones), steps).clip(0.0, most_kw)
            for network, steps in (
                (plant.network, load_forecast.SLACK_H * self._hour),
                (self._hourly, load_forecast.LASTING_H),
            )
        )
        self._keeping = plant.zones.weights / (lasting_kw_per_k + 1e-12)

    def store_merit(self, hour: int) -> Floats:
        """That of `LoadForecaster`, negative for cooling. Call it for each hour in turn, from hour 0."""
        hours = load_forecast.SEASON_H
        if hour == 0:
            self._near_c = self._far_c = self._plant.initial_c
            self._coming_kwh = np.zeros(len(self._keeping))
        else:
            self._near_c, heat_kw = self._held(self._near_c, hour - 1)
            self._coming_kwh -= heat_kw
        for later in range(hour + hours - 1 if hour else 0, hour + hours):
            self._far_c, heat_kw = self._held(self._far_c, later)
            self._coming_kwh += heat_kw
        need_k = self._coming_kwh / hours / (self.slack_kw_per_k + 1e-12)
        return ((need_k / load_forecast.FULL_NEED_K).clip(-1.0, 1.0) * self._keeping).round(9)

    def _held(self, nodes_c: Floats, hour: int) -> tuple[Floats, Floats]:
        """The nodes after an hour, and its heat. The day after the last is taken to be like the last."""
        plant, network = self._plant, self._hourly
        first = (hour - 24 * (hour * self._hour >= plant.steps)) * self._hour
        nodes_c = network.drift_c(nodes_c, plant.mean_conditions(first, self._hour))
        heat_kw = plant.holding_kw(network, nodes_c[:, AIR], *plant.building.preferred_c)
        return nodes_c + network.rise_k(heat_kw), heat_kw
