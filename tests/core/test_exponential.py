import numpy as np
import pytest

from laxcosim.core.exponential import discretize
from laxcosim.core.rc import RcModel


@pytest.mark.parametrize("nodes", [1, 2, 3])
def test_many_zones_at_once_get_the_steps_that_each_gets_alone(nodes):
    rates = 10 ** np.random.default_rng(0).uniform(-4, 3, (7, 600))
    rates[[2, 2, 5, 7][nodes] :] = 0
    dynamics, inputs = RcModel(*rates).matrices()
    assert dynamics.shape == (600, nodes, nodes)
    together = discretize(dynamics, inputs, 0.25)
    alone = zip(*(discretize(*zone, 0.25) for zone in zip(dynamics, inputs, strict=True)), strict=True)
    for found, expected in zip(together, alone, strict=True):
        assert found == pytest.approx(np.array(expected), rel=1e-8, abs=1e-12)
