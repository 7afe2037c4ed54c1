"""Fits a building's zones: an air and a mass node, and a third node where unseen days call for one.

The third node takes a share of the heat. Near 1 it is a slab or a radiator, and near 0 it is light mass,
such as furniture and linings, that follows the air within hours.
"""

import numpy as np

from laxcosim.calibrate.exposure import exposed_step
from laxcosim.calibrate.from_model.pair_fit import FIRST_EXPOSURE, INPUTS, RATES, PairFit, ZoneFit
from laxcosim.calibrate.validation import prediction_errors
from laxcosim.core.arrays import Floats, Values
from laxcosim.core.rc import AIR, HEAT, HEATER, OCCUPANCY, OUTDOOR, SOLAR, RcModel
from laxcosim.plants.trace import Trace

# Rates to search from, by the number of nodes: those of an office room and of a house, and with a third
# node also of a heated floor.
_STARTS = {
    2: np.array([[0.3, 4.0, 0.1, 0.005, 0.01], [0.02, 0.3, 0.05, 0.005, 0.002]]),
    3: np.array(
        [
            [0.3, 2.0, 0.03, 0.005, 0.01, 3.0, 0.5],
            [0.02, 0.3, 0.03, 0.005, 0.002, 0.3, 0.3],
            [0.3, 4.0, 0.05, 0.005, 0.002, 3.0, 0.15],
        ]
    ),
}
# For a zone that got no heat to speak of: about a small room's.
_DEFAULT_B_K_PER_KWH = 3.0
# The nodes are chosen on this many zones, and on this last share of the days that the fit may see.
_TRIAL_ZONES, _TRIAL_SHARE = 3, 0.25
# A third node must lower the errors there to this share, in their geometric mean. Errors count from a floor
# below which they don't matter, so that a plant which two nodes fit exactly gets no third.
_WORTH_A_NODE, _ERROR_FLOOR_K = 0.99, 0.02


def model_inputs(trace: Trace, occupancy_scale: Values, exposures: Floats) -> Floats:
    """Steps × zones × the inputs of `RcModel`, followed by the exposures."""
    inputs = np.ones((*trace.heat_kw.shape, INPUTS))
    inputs[..., HEAT] = trace.heat_kw
    inputs[..., OUTDOOR] = np.asarray(trace.outdoor_c)[:, None]
    inputs[..., SOLAR] = np.asarray(trace.solar_kw_m2)[:, None]
    inputs[..., OCCUPANCY] = trace.occupancy / np.maximum(occupancy_scale, 1e-9)
    inputs[..., FIRST_EXPOSURE:] = exposures
    return inputs


def choose_nodes(temperatures_c: Floats, inputs: Floats, step_h: float) -> int:
    """2 or 3: whichever predicts the last of these days better, when fitted on the others.

    Temperatures are pairs × 2 runs × steps × zones, and inputs have one more axis at the end.
    """
    steps, zones = temperatures_c.shape[-2:]
    trial = np.unique(np.linspace(0, zones - 1, _TRIAL_ZONES).round().astype(int))
    temperatures_c, inputs = temperatures_c[..., trial], inputs[..., trial, :]
    unseen = max(round(steps * _TRIAL_SHARE), 1)

    def error_k(nodes: int) -> float:
        fitted = fit_zones(temperatures_c[:, :, :-unseen], inputs[:, :, :-unseen], step_h, nodes)
        errors = prediction_errors(exposed_step(*fitted, step_h), temperatures_c, inputs, unseen, step_h)
        errors_k = np.array([errors.hour_k, errors.day_k, errors.response_k])
        return float(np.exp(np.log(errors_k + _ERROR_FLOOR_K).mean()))

    return 3 if error_k(3) < _WORTH_A_NODE * error_k(2) else 2


def fit_zones(temperatures_c: Floats, inputs: Floats, step_h: float, nodes: int) -> tuple[RcModel, Floats]:
    """The model, and its gains from the exposures. The arrays are those of `choose_nodes`."""
    fits: list[ZoneFit] = []
    for zone in range(temperatures_c.shape[-1]):
        # A building's zones are much alike, so the last fit is tried as a start too.
        starts = [*_STARTS[nodes], *(one.rates for one in fits[-1:])]
        fits.append(PairFit(temperatures_c[..., zone], inputs[..., zone, :], step_h, nodes).fit(starts))
    found, gains = map(np.array, zip(*fits, strict=True))
    values = dict(zip(RATES, found.T, strict=False))
    free_gains = gains[:, :, SOLAR:FIRST_EXPOSURE].transpose(1, 0, 2)
    values |= dict(zip(("air_gains", "mass_gains", "heater_gains"), free_gains, strict=False))
    b = gains[:, AIR, HEAT]
    if nodes > HEATER:
        # Rates between two nodes are as their capacities inverted, which turns K/h of one into the other's.
        through = gains[:, HEATER, HEAT] * values["air_heater_per_h"] / values["heater_air_per_h"]
        b = b + through
        values["heater_share"] = through / np.maximum(b, 1e-9)
    model = RcModel(b_k_per_kwh=np.where(b > 1e-9, b, _DEFAULT_B_K_PER_KWH), **values)
    return model, gains[:, :, FIRST_EXPOSURE:]
