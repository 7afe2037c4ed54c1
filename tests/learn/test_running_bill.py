import numpy as np
import pytest

from laxcosim.core.billing import DemandCharge, DemandTier, EnergyTiers, Rates
from laxcosim.learn.running_bill import RunningBill

ALL, LATE = np.ones(48, bool), np.arange(48) > 20
TIERS = EnergyTiers(ALL, ALL, np.array([0.0, 0.1]), np.array([20.0, np.inf]), np.full(2, np.inf))


@pytest.mark.parametrize(("step_s", "steps"), [(600, 3), (3600, 1), (1200, 1)])
@pytest.mark.parametrize("more", [{}, {"energy_tiers": [TIERS], "demand_tiers": [DemandTier(ALL, 5.0, 2.0)]}])
def test_the_windows_costs_add_up_to_the_bill(step_s, steps, more):
    price, electric_kw, fuel_kw = np.random.default_rng(0).uniform(0, 10, (3, 48))
    rates = Rates(price, step_s, 0.05, demand=[DemandCharge(ALL, 3.0), DemandCharge(LATE, 7.0)], **more)
    bill = RunningBill(rates, steps)
    for _ in range(2):
        assert sum(bill.of_run(electric_kw, fuel_kw)) == pytest.approx(rates.bill(electric_kw, fuel_kw).total)
