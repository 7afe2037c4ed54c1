"""The paper's problem (5) with full foresight, solved exactly as a linear program.

It minimises the sum over steps and zones of price × energy + weight × |x - target|. The paper's hard band
is left out, since its buildings start outside it, and so are its limits on total power.
"""

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from laxcosim.core.arrays import Floats
from laxcosim.core.exponential import discretize
from laxcosim.core.rc import coupling_dynamics
from laxcosim.errors import LaxcosimError
from laxcosim.paper.cluster import Cluster, Signals

# Problem (5) adds kelvins to money as they come.
PAPER_WEIGHT = 1.0


def optimal_heat_kw(cluster: Cluster, signals: Signals, weight: float = PAPER_WEIGHT) -> Floats:
    """The best plan for one episode, as steps × zones. `weight` is the cost of 1 K·h in one zone."""
    steps, zones = signals.steps, cluster.zones
    dynamics = -np.diag(cluster.a_per_h)
    if cluster.coupling_per_h is not None:
        dynamics = dynamics + coupling_dynamics(cluster.coupling_per_h)
    carry, drive = discretize(dynamics, np.eye(zones), cluster.step_h)

    # x[t] - carry x[t-1] - drive b u[t] = drive a outdoor[t], where x = target + above - below.
    onward = sparse.eye(steps * zones) - sparse.kron(sparse.eye(steps, k=-1), carry, format="csr")
    heated = sparse.kron(sparse.eye(steps), drive * cluster.b_k_per_kwh, format="csr")
    known = np.outer(signals.outdoor_c[:steps], drive @ cluster.a_per_h)
    known[0] += carry @ cluster.initial_c
    # Where the price is negative, heating and cooling at once would pay. No plant can be told to do that.
    price = np.maximum(signals.price_per_kwh[:steps], 0.0).repeat(zones)
    solution = linprog(
        np.concatenate((price, price, np.full(2 * steps * zones, weight))) * cluster.step_h,
        A_eq=sparse.hstack((-heated, heated, onward, -onward)),
        b_eq=known.ravel() - onward @ signals.target_c[:steps].repeat(zones),
        bounds=np.repeat([(0, cluster.max_kw), (0, np.inf)], 2 * steps * zones, axis=0),
    )
    if not solution.success:
        raise LaxcosimError(f"The linear program of the optimum was not solved: {solution.message}")
    heating_kw, cooling_kw, _, _ = solution.x.reshape(4, steps, zones)
    return heating_kw - cooling_kw
