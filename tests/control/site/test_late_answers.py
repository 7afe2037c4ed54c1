from laxcosim.control.site.safety_net import SafetyNet


def test_a_system_that_stores_a_step_late_is_not_taken_for_a_reversed_one():
    net, planned_kw = SafetyNet(0.25), [2.0, 4.0] * 20
    for step in range(1, len(planned_kw)):
        net.check_power(step, planned_kw[step - 1], planned_kw[step], 1.0)
    assert not net.events
