"""What a site's models miss at the same time each day, such as dampers that open on a schedule."""

import numpy as np

from laxcosim.control.site.building import BuildingSite
from laxcosim.control.site.estimator import is_busy
from laxcosim.control.site.zone_models import ERROR_LASTS_H
from laxcosim.core.arrays import Floats

# The share of a day's error that is expected again the next day.
_LEARNED = 0.6


class DailyErrors:
    """Keeps the errors of the zones and of the meter by time of day, apart for setback and hours of use."""

    def __init__(self, site: BuildingSite) -> None:
        self._site, self._day = site, round(24 / site.estimator.models.step_h)
        self._zones_k = np.zeros((2, self._day, *site.estimator.nodes_c.shape))
        self._meter_kw = np.zeros((2, self._day))
        self._step = self._was_busy = 0

    def observe(self, step: int) -> None:
        """Call it before every step. Step 0 starts afresh."""
        estimator, busy, last = self._site.estimator, self._was_busy, (self._was_busy, (step - 1) % self._day)
        if step:
            passing_kw = estimator.bias_kw[busy] - estimator.lasting_bias_kw[busy]
            self._zones_k[last] += _LEARNED * (estimator.error_k - self._zones_k[last])
            self._meter_kw[last] += _LEARNED * (passing_kw - self._meter_kw[last])
        else:
            self._zones_k[:], self._meter_kw[:] = 0.0, 0.0
        self._step, self._was_busy = step, int(is_busy(self._site.window))

    def expected(self) -> tuple[Floats, Floats]:
        """For each step of the coming day: what is added to the nodes (zones × nodes × steps) and the meter.

        The site already expects its present error, so these take over as that fades.
        """
        ahead, step_h = np.arange(self._day), self._site.estimator.models.step_h
        when = (self._site.window.use > 0.5).astype(int), (self._step + ahead) % self._day
        fading = np.exp(-ahead * step_h / ERROR_LASTS_H)
        last = when[0][0], (self._step - 1) % self._day
        zones_k = np.moveaxis(self._zones_k[when], 0, -1) - self._zones_k[last][..., None] * fading
        return zones_k, self._meter_kw[when] - self._meter_kw[last] * fading
