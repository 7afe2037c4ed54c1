"""A step of laxity and dispatch beside `numpy.argsort`, and a day's time and memory, up to a million zones.

Run from the checkout: python -m benchmarks.population_scaling [ZONES...]
"""

import resource
import sys
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from time import perf_counter, process_time
from timeit import repeat

import numpy as np
import pandas as pd

from benchmarks.population_sizes import WEEKS, make_case, play
from laxcosim import method
from laxcosim.control.aggregator import smoothed_llf
from laxcosim.control.messages import Budget
from laxcosim.control.site.building import BuildingSite
from laxcosim.control.site.many_zones import MANY_ZONES
from laxcosim.core.clock import Period
from laxcosim.core.machine import cores

SIZES = (10_000, 100_000, 1_000_000)
MOST_RATIO, MOST_GROWTH, MOST_MB = 0.5, 12, 1000


def peak_mb() -> float:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (
        1e6 if sys.platform == "darwin" else 1e6 / 1024
    )


def median_ms(work: Callable[[], object], timer: Callable[[], float] = process_time) -> float:
    return 1000 * float(np.median(repeat(work, timer=timer, number=1, repeat=9)))


def dispatch(site: BuildingSite, share: float) -> None:
    """Every zone's laxity and requests, and a budget of this share of the request, shared among them."""
    site._requests = None
    budget = Budget(share * site.status().request_kw)
    smoothed_llf(site.requests(budget), budget.power_kw)


def method_ms(zones: int) -> dict[str, float]:
    """The public functions, on the paper's one-node zones in and around their bands on a cold day."""
    rng = np.random.default_rng(0)
    now_c, a, b, full_kw, gain_h = (
        rng.uniform(*span, zones) for span in ((19, 24), (0.05, 0.3), (0.5, 1), (15, 20), (0.1, 1))
    )
    given = {"a_per_h": a, "b_k_per_kwh": b, "heating_kw": full_kw, "cooling_kw": full_kw}
    laxity = partial(method.laxity_h, now_c, 0.0, heating_c=21.0, cooling_c=24.0, **given)
    share = partial(method.least_laxity_first, laxity(), full_kw, full_kw.sum() / 2)
    return {
        "method.laxity_h, ms": median_ms(laxity),
        "method.least_laxity_first, ms": median_ms(share),
        "the same smoothed, ms": median_ms(partial(share, gain_h)),
        "laxity_h and Algorithm 1 by the clock, ms": median_ms(lambda: (laxity(), share()), perf_counter),
    }


def measure(zones: int) -> dict[str, float]:
    imported_mb, started = peak_mb(), process_time()
    case = make_case(zones, Period(WEEKS["winter"].start, 1))
    ready = process_time()
    play(case)
    day_s = process_time() - ready
    case.loop(case.plant).reset()
    # The slower of shedding and storing.
    steps = [partial(dispatch, case.site, share) for share in (0.7, 1.3)]
    return {
        "laxity and dispatch, ms": max(map(median_ms, steps)),
        "the same by the clock, ms": max(median_ms(one, perf_counter) for one in steps),
        "set-up, s": ready - started,
        "day, s": day_s,
        "added MB": peak_mb() - imported_mb,
        "peak MB": peak_mb(),
        "argsort, ms": median_ms(np.random.default_rng(0).random(zones).argsort),
        **method_ms(zones),
    }


if __name__ == "__main__":
    sizes = [int(word) for word in sys.argv[1:]] or SIZES
    # Each size has a fresh process, for its own peak of memory. One more goes first, and compiles.
    with ProcessPoolExecutor(1, max_tasks_per_child=1) as pool:
        table = pd.DataFrame(list(pool.map(measure, [MANY_ZONES, *sizes]))[1:], index=sizes)
    growth, most = (table / table.shift()).dropna(), table.iloc[-1]
    print(f"CPU time and memory\n{table.T.round(2).to_string()}\n")
    if len(growth):
        print(f"Over the size before\n{growth.T.round(1).to_string()}\n")
    cpu, clock = most.iloc[:2] / most["argsort, ms"]
    print(
        f"Laxity and dispatch of {sizes[-1]:,} zones: {clock:.2f} × argsort by the clock on {cores()} cores, "
        f"and {cpu:.2f} × in CPU time. A day takes {most['peak MB']:.0f} MB."
    )
    steep = (growth[["day, s", "peak MB"]] > MOST_GROWTH).any(axis=None)
    sys.exit(bool(clock > MOST_RATIO or most["peak MB"] > MOST_MB or steep))
