import numpy as np
import pandas as pd
import pytest

from benchmarks.generated_traces import FIRST_ORDER, SECOND_ORDER, WITH_HEATER, generate
from laxcosim import InputError
from laxcosim.calibrate.from_trace.estimate import estimate
from laxcosim.calibrate.from_trace.fit import fit_trace
from laxcosim.calibrate.from_trace.samples import zone_samples
from laxcosim.calibrate.from_trace.structure import Structure
from laxcosim.calibrate.from_trace.uncertainty import allowing_for_drift, intervals
from laxcosim.core.rc import coupled_step
from laxcosim.inputs.table.options import TableOptions
from laxcosim.inputs.trace import read_trace

PLAIN = generate(FIRST_ORDER, rows=400).drop(columns="solar_w_m2")


def fit(source, holdout=None, **options):
    return fit_trace(read_trace(source, TableOptions(**options)), holdout)


@pytest.mark.parametrize(
    ("house", "structure"),
    [
        (FIRST_ORDER, Structure()),
        (SECOND_ORDER, Structure(mass=True, solar=True)),
        (WITH_HEATER, Structure(heater=True)),
    ],
    ids=["first order", "second order", "heater"],
)
def test_a_noisy_trace_with_gaps_gives_its_structure_and_values(house, structure):
    (zone,) = fit(generate(house, gaps=True, unmeasured_kw=0.2)).zones
    assert zone.member.fit.structure == structure
    for key, true in house.truth().items():
        assert zone.intervals[key].value == pytest.approx(true, rel=0.1)


def test_intervals_hold_the_truth_about_as_often_as_they_claim():
    scores = []
    for seed in range(60):
        frame = generate(FIRST_ORDER, seed=seed, rows=500, gaps=True, unmeasured_kw=0.3)
        found = intervals(allowing_for_drift(estimate(Structure(), zone_samples(read_trace(frame), 0, 0.0))))
        for key in ("heat_loss_w_per_k", "b_k_per_kwh"):
            value, low, high = found[key]
            scores.append(abs(value - FIRST_ORDER.truth()[key]) / ((high - low) / 2))
    assert np.mean(np.array(scores) < 1) > 0.87
    # A third of normal errors lie beyond half of a 95% interval, unless it is too wide.
    assert np.mean(np.array(scores) > 0.5) > 0.2


def test_held_out_readings_reach_neither_the_fit_nor_the_prediction():
    changed = PLAIN.assign(indoor_c=PLAIN["indoor_c"] + np.where(PLAIN.index > 300, 1.5, 0))
    before, after = fit(PLAIN, 100).held_out, fit(changed, 100).held_out
    np.testing.assert_array_equal(before.predicted_c, after.predicted_c)
    assert before.rmse_k < 0.15 < 1 < after.rmse_k
    assert (before.persistence_c == PLAIN["indoor_c"][300]).all()


def test_simulation_and_persistence_restart_after_a_long_gap():
    held_out = fit(PLAIN.drop(index=range(340, 370)), 70).held_out
    restart_c = PLAIN["indoor_c"][370]
    assert held_out.predicted_c[40, 0] == pytest.approx(restart_c)
    assert held_out.persistence_c[[39, 40, -1], 0].tolist() == [PLAIN["indoor_c"][300], restart_c, restart_c]


def test_many_restarts_do_not_buy_a_node_that_is_not_there():
    assert fit(PLAIN[PLAIN.index // 10 % 2 == 0]).zones[0].member.fit.structure == Structure()


def test_power_logged_for_the_step_before_is_recognised():
    (zone,) = fit(PLAIN.assign(power_kw=PLAIN["power_kw"].shift(fill_value=0))).zones
    assert (zone.marks, zone.intervals["b_k_per_kwh"].value) == ("end", pytest.approx(0.25, rel=0.03))


def test_a_long_trace_of_minutes_is_thinned_and_still_fits():
    found = fit(generate(FIRST_ORDER, rows=9000, step_min=1).drop(columns="solar_w_m2"))
    assert found.zones[0].member.every > 1
    assert found.calibration.model.a_per_h == pytest.approx(0.05, rel=0.03)


def test_coupled_zones_give_the_papers_equation_back():
    a, b, coupling = np.array([0.05, 0.08]), np.array([0.25, 0.5]), np.array([[0, 0.1], [0.2, 0]])
    heat_kw = np.column_stack([PLAIN["power_kw"], generate(FIRST_ORDER, seed=1, rows=400)["power_kw"] / 2])
    indoor_c = np.full((400, 2), 19.0)
    for row in range(399):
        indoor_c[row + 1] = coupled_step(
            indoor_c[row], heat_kw[row], PLAIN["outdoor_c"][row], a, b, coupling, 0.25
        )
    indoor_c += np.random.default_rng(0).normal(0, 0.02, indoor_c.shape)
    zones = pd.DataFrame(np.hstack([indoor_c, heat_kw]), columns=["T1", "T2", "Q1 (kW)", "Q2 (kW)"])
    found = fit(PLAIN[["time", "outdoor_c"]].join(zones))
    model = found.calibration.model
    np.testing.assert_allclose(
        [model.a_per_h, model.b_k_per_kwh, *model.coupling_per_h], [a, b, *coupling], rtol=0.05
    )
    assert (found.held_out.rmse_k < 0.1).all()


def test_cooling_taken_for_heating_is_refused():
    cooled = PLAIN.assign(indoor_c=42 - PLAIN["indoor_c"], outdoor_c=42 - PLAIN["outdoor_c"])
    with pytest.raises(InputError, match="give --cooling"):
        fit(cooled)
    assert fit(cooled, cooling=True).calibration.capacity_kw[:, 0].tolist() == [0, 6.4]


def test_a_holdout_that_leaves_too_little_is_refused():
    with pytest.raises(InputError, match="smaller --holdout"):
        fit(PLAIN, 390)


def test_darkgreybox_is_predicted_as_well_as_by_its_best_published_model(shared):
    assert fit(shared / "data/traces/darkgreybox_demo_data.csv", 120).held_out.rmse_k <= 0.341


def test_the_armadillo_box_gives_its_published_heat_loss(shared):
    columns = {"time": "Time", "indoor": "T_int", "outdoor": "T_ext", "power": "P_hea", "solar": "I_sol"}
    found = fit(shared / "data/traces/armadillo_data_H2.csv", power_unit="W", **columns)
    assert 1000 * found.calibration.model.heat_loss_kw_per_k == pytest.approx(51.1, rel=0.15)


@pytest.mark.parametrize("name", ["bacher_madsen_inputPRBS1.csv", "ecobee_export.csv"])
def test_real_traces_as_saved_beat_persistence(shared, name):
    held_out = fit(shared / "data/traces" / name).held_out
    assert held_out.rmse_k < held_out.persistence_rmse_k
