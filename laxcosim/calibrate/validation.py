"""Errors of a calibration on days that the fit never saw."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from laxcosim.core.arrays import Floats
from laxcosim.core.rc import AIR, corrected


class PredictionErrors(NamedTuple):
    """Each zone's RMSE, in K. `hour_k` and `day_k` are of predictions made 1 and 24 hours earlier.

    `response_k` is that of the difference which setpoint changes made, simulated from the heat that they
    moved. The `still_` errors are those of predicting no change.
    """

    hour_k: Floats
    day_k: Floats
    response_k: Floats
    still_hour_k: Floats
    still_day_k: Floats
    still_response_k: Floats
    # Steps × zones: the last run's held-out days, simulated in one go.
    predicted_c: Floats


@dataclass(frozen=True)
class Validation:
    """Errors are per zone: the RMSE of predictions made 1 or 24 hours earlier, from every held-out step.

    Persistence predicts that the temperature stays as it is. `measured_c` and `predicted_c` (steps ×
    zones) show the held-out days, simulated in one go. `response_k` is the RMS difference that setpoint
    changes made, and `response_rmse_k` the model's error in it. `meter_kw` holds the meter's errors by name.
    """

    rmse_1h_k: Floats
    rmse_24h_k: Floats
    persistence_1h_k: Floats
    persistence_24h_k: Floats
    measured_c: Floats
    predicted_c: Floats
    step_h: float
    response_rmse_k: Floats
    response_k: Floats
    meter_kw: dict[str, float] = field(default_factory=dict)

    def overall(self, weights: Floats) -> dict[str, float]:
        """The building's figures by name, with those of zones as a weighted root mean square."""
        names = ("rmse_1h_k", "rmse_24h_k", "persistence_1h_k", "persistence_24h_k")
        return {
            name: float(np.average(getattr(self, name) ** 2, weights=weights) ** 0.5)
            for name in (*names, "response_rmse_k", "response_k")
        } | self.meter_kw


def validate(
    step: tuple[Floats, Floats], temperatures_c: Floats, inputs: Floats, held_out: int, step_h: float
) -> Validation:
    """The zones' errors, from the arguments of `prediction_errors`."""
    errors = prediction_errors(step, temperatures_c, inputs, held_out, step_h)
    return Validation(
        rmse_1h_k=errors.hour_k,
        rmse_24h_k=errors.day_k,
        persistence_1h_k=errors.still_hour_k,
        persistence_24h_k=errors.still_day_k,
        measured_c=temperatures_c[-1, 1, -held_out:],
        predicted_c=errors.predicted_c,
        step_h=step_h,
        response_rmse_k=errors.response_k,
        response_k=errors.still_response_k,
    )


def prediction_errors(
    step: tuple[Floats, Floats], temperatures_c: Floats, inputs: Floats, held_out: int, step_h: float
) -> PredictionErrors:
    """Score the last `held_out` steps of the excited runs. `step` holds the matrices of one step.

    Temperatures are pairs × (untouched, excited) × steps × zones, and inputs have one more axis at the end.
    """
    carry, drive = step
    pushes = np.einsum("zni,prtzi->rtpzn", drive, inputs, optimize=True)
    untouched_c, measured_c = temperatures_c.transpose(1, 2, 0, 3)

    def carried(matrix: Floats, nodes_c: Floats) -> Floats:
        return (matrix @ nodes_c[..., None])[..., 0]

    # Hidden nodes follow the measured air up to the step from which a prediction starts.
    states = np.repeat(measured_c[..., None], carry.shape[-1], axis=-1)
    # Both runs open loop from zero. The model is linear, so any other start adds its own free decay.
    forced = np.zeros_like(pushes)
    forced[:, 0] = pushes[:, 0]
    for t in range(1, len(states)):
        states[t] = corrected(carried(carry, states[t - 1]) + pushes[1, t], measured_c[t], step_h)
        forced[:, t] = carried(carry, forced[:, t - 1]) + pushes[:, t]
    moved_k = (measured_c - untouched_c)[-held_out:]
    response_k = _rms((forced[1] - forced[0])[-held_out:, ..., AIR] - moved_k)
    kept = slice(-held_out - 1, None)
    seen_c, forced_c, free_c = measured_c[kept], forced[1, kept, ..., AIR], (states - forced[1])[kept]
    ahead_k, still_k = [], []
    for hours in (1, 24):
        lead = min(max(round(hours / step_h), 1), held_out)
        decayed_c = carried(np.linalg.matrix_power(carry, lead), free_c[:-lead])[..., AIR]
        ahead_k.append(_rms(forced_c[lead:] + decayed_c - seen_c[lead:]))
        still_k.append(_rms(seen_c[:-lead] - seen_c[lead:]))
    predicted_c, nodes_c = forced_c[1:, -1].copy(), free_c[0, -1]
    for row in predicted_c:
        nodes_c = carried(carry, nodes_c)
        row += nodes_c[:, AIR]
    return PredictionErrors(
        ahead_k[0], ahead_k[1], response_k, still_k[0], still_k[1], _rms(moved_k), predicted_c
    )


def _rms(errors: Floats) -> Floats:
    """Over steps and pairs."""
    return np.sqrt(np.square(errors).mean(axis=(0, 1)))
