"""How often the true values of generated traces fall inside the fit's 95% intervals.

Run from the checkout: python -m benchmarks.calibration_coverage [TRACES_PER_CASE]
"""

import sys

import pandas as pd

from benchmarks.generated_traces import FIRST_ORDER, SECOND_ORDER, WITH_HEATER, generate
from laxcosim.calibrate.from_trace.fit import fit_trace
from laxcosim.inputs.trace import read_trace

CASES = {
    "first order": (FIRST_ORDER, {"noise_k": 0.1}),
    "first order, thermostat": (FIRST_ORDER, {"unmeasured_kw": 0.4, "thermostat": True}),
    "second order": (SECOND_ORDER, {"unmeasured_kw": 0.3}),
    "heater state": (WITH_HEATER, {"unmeasured_kw": 0.3}),
}


def coverage(seeds: range) -> pd.DataFrame:
    """The share of traces, by case, with the right nodes and with each true value inside its interval."""
    rows = []
    for case, (house, conditions) in CASES.items():
        for seed in seeds:
            (zone,) = fit_trace(read_trace(generate(house, seed=seed, gaps=True, **conditions))).zones
            structure = zone.member.fit.structure
            inside = {
                k: zone.intervals[k].low <= v <= zone.intervals[k].high for k, v in house.truth().items()
            }
            right = (structure.mass, structure.heater) == (house.mass > 0, house.heater > 0)
            rows.append({"case": case, "right_nodes": right, **inside})
    return pd.DataFrame(rows).groupby("case", sort=False).mean()


if __name__ == "__main__":
    shares = coverage(range(int(sys.argv[1]) if sys.argv[1:] else 30))
    print(shares.round(2).to_string())
    print(f"Inside, over all values: {shares.drop(columns='right_nodes').mean(axis=None):.1%}")
