from typing import NamedTuple

import numpy as np
import pytest

from laxcosim.control.v0.chunk_cache import ChunkCache

STEPS = np.arange(5000)


class Powers(NamedTuple):
    square: np.ndarray
    cube: np.ndarray


@pytest.mark.parametrize("zones", [1, 15, 100_000])
def test_any_step_in_any_order_gets_its_own_row(zones):
    pages = ChunkCache(lambda steps: Powers(STEPS[steps] ** 2, STEPS[steps] ** 3), zones)
    for step in [*range(300), 4999, 0, 2048, 2047]:
        assert pages[step] == Powers(step**2, step**3)
