import numpy as np
import pytest

from laxcosim.core.metrics import comfort, deviation_k, lower_front


def test_comfort_is_weighted_by_area_and_counts_only_what_lies_outside_the_band():
    deviations_k = deviation_k(np.array([[19.0, 22.0], [24.5, 27.0]]), 21.0, 24.0)
    figures = comfort(deviations_k, np.array([3.0, 1.0]), band_k=1.5, step_h=0.5)
    assert figures == pytest.approx((0.75 * 1.25 + 0.25 * 1.5, 0.75 * 0.25 + 0.25 * 0.75, 0.75))


def test_the_front_keeps_what_no_mix_of_other_points_beats():
    points = np.array([[0.2, 9.5], [0.0, 10.0], [0.4, 8.0], [0.6, 8.5], [0.8, 7.5], [0.0, 11.0]])
    assert lower_front(points).tolist() == [[0.0, 10.0], [0.4, 8.0], [0.8, 7.5]]
