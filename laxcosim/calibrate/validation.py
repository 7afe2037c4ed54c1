"""Open-loop error of fitted zones on days that the fit never saw."""

from dataclasses import dataclass

import numpy as np

from laxcosim.core.arrays import Floats
from laxcosim.core.rc import AIR, corrected


@dataclass(frozen=True)
class Validation:
    """Errors are per zone: the RMSE of predictions made 1 or 24 hours earlier, from every held-out step.

    Persistence predicts that the temperature stays as it is. `measured_c` and `predicted_c` (steps ×
    zones) show the held-out days, simulated in one go.
    """

    rmse_1h_k: Floats
    rmse_24h_k: Floats
    persistence_1h_k: Floats
    persistence_24h_k: Floats
    measured_c: Floats
    predicted_c: Floats
    step_h: float

    def overall(self, weights: Floats) -> dict[str, float]:
        names = ("rmse_1h_k", "rmse_24h_k", "persistence_1h_k", "persistence_24h_k")
        return {name: float(np.average(getattr(self, name) ** 2, weights=weights) ** 0.5) for name in names}


def validate(
    step: tuple[Floats, Floats], runs: list[tuple[Floats, Floats]], held_out: int, step_h: float
) -> Validation:
    """`step` holds the matrices of one step, and `runs` temperatures and model inputs.

    The last `held_out` steps of each run are scored.
    """
    carry, drive = step
    leads = [min(max(round(hours / step_h), 1), held_out) for hours in (1, 24)]
    squares = np.zeros((4, len(carry)))
    for measured_c, inputs in runs:
        pushes = np.einsum("zni,tzi->tzn", drive, inputs)
        # Hidden nodes follow the measured air up to the step from which a prediction starts.
        states = np.repeat(measured_c[..., None], carry.shape[-1], axis=-1)
        for t in range(1, len(states)):
            states[t] = corrected(
                np.einsum("zmn,zn->zm", carry, states[t - 1]) + pushes[t], measured_c[t], step_h
            )
        states, pushes, seen_c = states[-held_out - 1 :], pushes[-held_out - 1 :], measured_c[-held_out - 1 :]
        predicted_c = np.empty_like(seen_c[1:])
        for lead in range(1, held_out + 1):
            states = np.einsum("zmn,tzn->tzm", carry, states[:-1]) + pushes[lead:]
            predicted_c[lead - 1] = states[0, :, AIR]
            for row in (row for row, wanted in enumerate(leads) if wanted == lead):
                squares[row] += np.square(states[..., AIR] - seen_c[lead:]).mean(axis=0)
                squares[row + 2] += np.square(seen_c[:-lead] - seen_c[lead:]).mean(axis=0)
    rmse_1h_k, rmse_24h_k, still_1h_k, still_24h_k = np.sqrt(squares / len(runs))
    return Validation(rmse_1h_k, rmse_24h_k, still_1h_k, still_24h_k, seen_c[1:], predicted_c, step_h)
