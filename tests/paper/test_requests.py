import numpy as np

from laxcosim.paper import requests


def test_a_request_is_finished_when_the_target_is_touched_or_crossed():
    before_c, x_c = np.array([19.0, 19.0, 21.0, 19.0, 22.0]), np.array([20.0, 21.0, 19.0, 19.9, 21.0])
    expected = [True, True, True, False, False]
    assert requests.paper_finished(before_c, x_c, 20.0).tolist() == expected
    assert requests.finished(before_c, x_c, 20.0, 20.0).tolist() == expected


def test_a_request_is_finished_anywhere_in_the_preferred_range_and_despite_rounding():
    x_c = np.array([21.0, 20 - 1e-12, 19.9, 25.0])
    assert requests.finished(np.full(4, 18.0), x_c, 20.0, 24.0).tolist() == [True, True, False, True]


def test_only_finished_and_overdue_requests_are_renewed():
    duration = np.array([4.0, 5.0, 9.0, 9.0])
    done = np.array([False, False, False, True])
    renewed = requests.renew(requests.new_request(0, duration), 5, done, duration)
    assert renewed.start.tolist() == [5, 0, 0, 5]
    assert renewed.end.tolist() == [9, 5, 9, 14]
