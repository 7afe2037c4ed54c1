"""Our version of the paper's method: the same one total power, from a richer state of fixed size."""

from functools import cached_property

import numpy as np

from laxcosim.control.loop import Decision, Loop
from laxcosim.control.messages import Budget, State
from laxcosim.core.arrays import Floats, Values
from laxcosim.paper.episodes import PaperEpisode
from laxcosim.paper.request_site import OUTLOOK_STEPS, RequestSite, StoringBudget

# Actions this near to zero grant every request, so that exploring doesn't blur the plainest choice.
_GRANT = 0.1


def _means(*edges: int) -> Floats:
    """A matrix that turns the coming steps into means over spans that start at `edges`."""
    spans = np.digitize(np.arange(OUTLOOK_STEPS), edges)[:, None] == np.arange(1, len(edges) + 1)
    return spans / spans.sum(axis=0)


_PRICE_SPANS = _means(1, 2, 3, 4, 5, 6, 8, 10, 13, 18)
_LOAD_SPANS = _means(0, 1, 3, 6, 10, 16)


class Improved(PaperEpisode):
    """Sees prices and the aggregator's `State`, and nothing of any one zone.

    The action sets the total power, through the heat or cold that it should leave in store: 0 is the power
    that reaches the targets, -1 leaves zones a band's width short, and 1 stores half of the coming load.
    That amount depends on prices far more than on what is in store already, which makes it easy to learn.
    """

    encoding = "paper/improved"

    @staticmethod
    def sizes(zones: int) -> tuple[int, int]:
        return 6 + _PRICE_SPANS.shape[1] + _LOAD_SPANS.shape[1], 1

    def _make_loop(self) -> Loop:
        self._site = RequestSite(self.cluster.needs(self.signals), self._store_steps)
        return Loop(self.cluster.plant(self.signals), self._site)

    def observe(self, state: State) -> Floats:
        step_h, capacity_kw = self.cluster.step_h, self.cluster.capacity_kw
        prices = np.moveaxis(self.signals.price_per_kwh[state.step : state.step + OUTLOOK_STEPS], 0, -1)
        load_kw, stored_kwh = self._along_need(state)
        now = (
            self._scaled_price(state.step),
            state.laxity_sum_h / (state.zones * self.cluster.request_steps.mean() * step_h),
            self._site.outlooks[state.step].work_mean_h / step_h,
            2 * state.request_kw / capacity_kw,
            2 * stored_kwh / (capacity_kw * step_h),
            # Whether the load will last, or turn round and undo what is done now.
            np.tanh((self._coming_kwh(load_kw)[0] - stored_kwh) / (capacity_kw * step_h)),
        )
        dearer = 8 * (prices - prices[..., :1]) @ _PRICE_SPANS / self.usual_price
        return np.concatenate(
            (np.stack(now, axis=-1), dearer, 4 * load_kw @ _LOAD_SPANS / capacity_kw), axis=-1
        )

    def decide(self, state: State, action: Floats) -> Budget:
        level = np.sign(action[..., 0]) * (np.abs(action[..., 0]) - _GRANT).clip(min=0) / (1 - _GRANT)
        load_kw, stored_kwh = self._along_need(state)
        room_kwh = self.cluster.band_k * self._kwh_per_k
        coming_kwh = load_kw[..., : self._store_steps].sum(axis=-1) * self.cluster.step_h
        wanted_kwh = level * np.where(level > 0, (coming_kwh / 2).clip(0, room_kwh), room_kwh)
        power_kw = (load_kw[..., 0] + (wanted_kwh - stored_kwh) / self.cluster.step_h).clip(min=0)
        # Sums hide zones on opposite sides of their target, whose requests cancel.
        power_kw = np.where((level == 0) & (power_kw > 0), state.request_kw, power_kw)
        # Zones ask for up to twice the mean, so that none overshoots far to make up for a weaker one.
        reach = (2 * wanted_kwh / room_kwh).clip(0, 1)
        return StoringBudget(power_kw, reach)

    def reward(self, before: State, decision: Decision, after: State) -> Values:
        """Minus problem (5)'s objective, with two terms that make it easier to learn.

        The cost of holding the target is added back: no action changes it. And heat that is owed is
        charged at the coming price as it builds up, and refunded as it is paid, so that a purchase is
        judged by its price at once. Over a period those charges cancel, but for the debts at its ends.
        """
        load_kw, _ = self._along_need(before)
        holding = self.signals.price_per_kwh[before.step] * np.abs(load_kw[..., 0])
        owed = (self._debt(after) - self._debt(before)) / self.cluster.step_h
        usual_loss = self.weight + self.usual_price * self.cluster.max_kw / 4
        return ((holding - owed) / after.zones - self._loss(before.step)) / usual_loss

    def _debt(self, state: State) -> Floats:
        """What the coming load will cost beyond what it would with the zones at their target."""
        load_kw, stored_kwh = self._along_need(state)
        least_kwh, most_kwh = self._coming_kwh(load_kw)
        # Between the two, the weather will bring the zones back by itself.
        owed_kwh = np.maximum(least_kwh - stored_kwh, 0) + np.maximum(stored_kwh - most_kwh, 0)
        anyway_kwh = np.maximum(least_kwh, 0) + np.maximum(-most_kwh, 0)
        price = self.signals.price_per_kwh[state.step : state.step + self._store_steps].mean(axis=0)
        return price * (owed_kwh - anyway_kwh)

    def _coming_kwh(self, load_kw: Floats) -> tuple[Floats, Floats]:
        """The least and the most that the load adds up to, in the later part of the time looked ahead."""
        sums_kwh = (
            load_kw.cumsum(axis=-1)[..., self._store_steps // 3 : self._store_steps] * self.cluster.step_h
        )
        return sums_kwh.min(axis=-1), sums_kwh.max(axis=-1)

    def _along_need(self, state: State) -> tuple[Floats, Floats]:
        """The coming load and what is stored, signed so that cooling looks just like heating."""
        outlook = self._site.outlooks[state.step]
        direction = outlook.direction(self._store_steps, self.cluster.step_h)
        return direction[..., None] * outlook.heat_kw, direction * outlook.stored_kwh

    @cached_property
    def _kwh_per_k(self) -> float:
        return float(np.sum(1 / self.cluster.b_k_per_kwh))

    @cached_property
    def _store_steps(self) -> int:
        """How long 1 K of deviation takes to cost as much as the energy to remove it and to undo that."""
        hours = 2 * self.usual_price * self._kwh_per_k / (self.cluster.zones * self.weight)
        return int(np.clip(round(hours / self.cluster.step_h), 1, OUTLOOK_STEPS))
