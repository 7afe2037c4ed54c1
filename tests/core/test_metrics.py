import numpy as np

from laxcosim.core.metrics import deviation_k, lower_front


def test_deviation_is_the_distance_from_the_range():
    assert deviation_k(np.array([19.0, 22.0, 24.5]), 21.0, 24.0).tolist() == [2, 0, 0.5]


def test_the_front_keeps_what_no_mix_of_other_points_beats():
    points = np.array([[0.2, 9.5], [0.0, 10.0], [0.4, 8.0], [0.6, 8.5], [0.8, 7.5], [0.0, 11.0]])
    assert lower_front(points).tolist() == [[0.0, 10.0], [0.4, 8.0], [0.8, 7.5]]
