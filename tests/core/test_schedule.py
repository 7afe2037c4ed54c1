import numpy as np

from laxcosim.core.schedule import deadlines, in_use


def column(*values):
    return np.array(values, dtype=float)[:, None]


def test_the_end_of_a_setback_is_a_deadline_within_the_horizon():
    target_c, wait = deadlines(column(16, 16, 16, 16, 21, 21, 16), horizon=3)
    assert target_c.ravel().tolist() == [16, 21, 21, 21, 21, 21, 16]
    assert wait.ravel().tolist() == [0, 3, 2, 1, 0, 0, 0]


def test_a_zone_is_in_use_while_either_setpoint_is_tight():
    assert in_use(column(16, 21, 21, 16), column(29, 24, 29, 29)).ravel().tolist() == [
        False,
        True,
        True,
        False,
    ]


def test_a_setpoint_that_never_moves_has_no_say():
    assert in_use(column(16, 21), column(24, 24)).ravel().tolist() == [False, True]
    assert in_use(column(21, 21), column(24, 24)).all()
