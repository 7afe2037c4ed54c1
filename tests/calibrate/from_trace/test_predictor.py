import numpy as np
from scipy.linalg import expm

from laxcosim.calibrate.from_trace.predictor import predict
from laxcosim.calibrate.from_trace.samples import Samples
from laxcosim.calibrate.from_trace.structure import Structure

STRUCTURE = Structure(mass=True, heater=True, solar=True, constant=True)
VALUES = np.array([-3.0, -1.0, 0.4, -0.7, -2.5, -1.2, 0.3, 0.8, 0.1, 0.05, 0.1, 0.4, 0.2])


def test_the_banded_solution_obeys_the_filters_recursion_at_uneven_steps_and_missing_readings():
    rng = np.random.default_rng(0)
    time_h = rng.integers(1, 5, 60).cumsum() / 4
    indoor_c = np.where(np.arange(60) % 7 == 3, np.nan, rng.normal(20, 1, 60))
    inputs = np.column_stack([rng.uniform(0, 5, (60, 4)), np.ones(60)])
    found = predict(STRUCTURE, VALUES, Samples(time_h, indoor_c, inputs, np.arange(60) == 0))
    dynamics, drive = STRUCTURE.matrices(VALUES)
    nodes_c, gain = found.to_nodes @ found.modes[0], found.to_nodes @ STRUCTURE.corrections(VALUES)
    for row, step_h in enumerate(np.diff(time_h)):
        error_k = np.nan_to_num(indoor_c[row] - nodes_c[0])
        np.testing.assert_allclose(found.errors_k[row], error_k, atol=1e-8)
        settled_c = -np.linalg.solve(dynamics, drive @ inputs[row])
        nodes_c = settled_c + expm(dynamics * step_h) @ (nodes_c + gain * error_k - settled_c)
