from datetime import date

import numpy as np

from laxcosim.control.subject import Outcome
from laxcosim.control.terms import Terms
from laxcosim.core.billing import DemandCharge, Rates
from laxcosim.core.clock import Period, Timeline
from laxcosim.study.audit import cost_findings


def test_a_dearer_run_is_told_with_its_cause_unless_it_bought_comfort_or_a_cap():
    rates = Rates(np.full(24, 0.1), 3600, demand=[DemandCharge(np.ones(24, bool), 1.0)])
    timeline = Timeline(Period(date(2017, 7, 10), 1), 3600)
    usual = Outcome(np.full(24, 10.0), np.zeros(24), np.full(24, 0.1), 0.0, 0.0)
    peaky = usual._replace(metered_kw=np.array([11.7, 8.3, *[10.0] * 22]))

    def found(outcome, cap_kw=None):
        return "".join(cost_findings(Terms(timeline, rates, cap_kw), usual, outcome))

    assert "cost 5.0% more" in found(peaky) and "demand charge rose most" in found(peaky)
    assert not found(usual)
    assert not found(peaky._replace(deviation_k=np.zeros(24)))
    assert not found(peaky, cap_kw=np.full(24, 12.0))
