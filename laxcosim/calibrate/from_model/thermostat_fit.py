"""Fits a PI law to each zone's thermostat, so that a site can tell which setpoint brings which heat.

    setpoint − temperature = droop × (heat − integral)

The integral follows the heat, at the reset rate. A thermostat that reaches its setpoint has no droop, and a
proportional one has no reset.
"""

import numpy as np

from laxcosim.calibrate.from_model.linear import lagged
from laxcosim.core.arrays import Floats
from laxcosim.core.rc import SIDES
from laxcosim.plants.trace import Trace

# Between these shares of its capacity, a system is taken to do as its thermostat says.
MODULATING = (0.03, 0.75)
# From a proportional thermostat to an integral time of half an hour.
_RESETS_PER_H = (0.0, 1 / 16, 1 / 8, 1 / 4, 1 / 3, 1 / 2, 1.0, 2.0)
_FEWEST_STEPS = 20
# A droop of zero stands for one that is unknown.
_LEAST_DROOP_K_PER_KW = 1e-9


def fit_thermostats(run: Trace, capacity_kw: Floats, step_h: float) -> tuple[Floats, Floats]:
    """Each zone's droop in K/kW and reset rate per hour, from the side on which it modulated more."""
    heat_kw = np.maximum(SIDES * run.heat_kw[:, None], 0.0)
    error_k = np.stack((run.heating_c - run.temperature_c, run.temperature_c - run.cooling_c), axis=1)
    modulates = (heat_kw > MODULATING[0] * capacity_kw) & (heat_kw < MODULATING[1] * capacity_kw)
    busier = np.s_[:, modulates.sum(axis=0).argmax(axis=0), np.arange(heat_kw.shape[-1])]
    heat_kw, error_k, modulates = heat_kw[busier].T, error_k[busier].T, modulates[busier].T
    steps = modulates.sum(axis=1)

    def centred(series: Floats) -> Floats:
        series = series * modulates
        return (series - (series.sum(axis=1) / np.maximum(steps, 1))[:, None]) * modulates

    error_k, droops, explained = centred(error_k), [], []
    for reset_per_h in _RESETS_PER_H:
        kept = np.exp(-reset_per_h * step_h)
        integral_kw = (1 - kept) * lagged(kept, np.roll(heat_kw, 1, axis=1))
        extra_kw = centred(heat_kw - integral_kw)
        together = np.maximum((extra_kw * error_k).sum(axis=1), 0.0)
        droops.append(together / (np.square(extra_kw).sum(axis=1) + 1e-12))
        explained.append(droops[-1] * together)
    best, is_known = np.argmax(explained, axis=0), steps >= _FEWEST_STEPS
    droop = np.maximum(np.choose(best, droops), _LEAST_DROOP_K_PER_KW)
    return droop * is_known, np.take(_RESETS_PER_H, best) * is_known
