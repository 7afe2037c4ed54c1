import numpy as np
import pandas as pd
import pytest

import laxcosim
from benchmarks.generated_traces import FIRST_ORDER, House, generate
from laxcosim.core.rc import step


def office():
    """A room of 200 W/K and 2 kWh/K, whose cooling runs only while it is in use, and falls a little short."""
    rng = np.random.default_rng(0)
    time = pd.date_range("2024-07-01", periods=480, freq="15min")
    used = np.asarray((time.hour >= 8) & (time.hour < 18))
    plug_kw = used * np.repeat(rng.uniform(2, 3, 60), 8)
    people = used * np.repeat(rng.integers(4, 16, 120), 4)
    cooling_kw = 3.0 * used
    outdoor_c = 22 + np.repeat(rng.normal(0, 2, 5), 96) - 4 * np.cos((np.arange(480) - 12) * np.pi / 48)
    indoor_c = [23.0]
    for heat_kw, now_c in zip((plug_kw + 0.12 * people - cooling_kw)[:-1], outdoor_c, strict=False):
        indoor_c.append(step(indoor_c[-1], heat_kw, now_c, 0.1, 0.5, 0.25))
    columns = {"outdoor_c": outdoor_c, "cooling_kw": cooling_kw, "plug_kw": plug_kw, "people": people}
    return pd.DataFrame({"time": time, "indoor_c": indoor_c + rng.normal(0, 0.02, 480), **columns})


OFFICE = office()


def test_cooling_that_follows_occupancy_is_refused_with_the_remedy():
    with pytest.raises(laxcosim.InputError, match=r"only while a room is occupied.*--gain") as caught:
        laxcosim.fit_rc(OFFICE, quiet=True)
    assert "heating" not in str(caught.value)


@pytest.mark.parametrize(
    ("frame", "gain"),
    [
        (OFFICE, ["plug_kw", "people"]),
        (OFFICE.assign(load_w=1000 * OFFICE["plug_kw"] + 120 * OFFICE["people"]), "load_w"),
        (OFFICE.rename(columns={"plug_kw": "sockets"}), ["sockets", "people"]),
    ],
    ids=["kW and a count", "watts", "no units"],
)
def test_measured_gains_give_the_true_room_back(frame, gain):
    zone = laxcosim.fit_rc(frame, gain=gain, quiet=True).zones.iloc[0]
    assert zone["heat_loss_w_per_k"] == pytest.approx(200, rel=0.05)
    assert zone["b_k_per_kwh"] == pytest.approx(0.5, rel=0.05)


def test_a_gain_in_kw_sets_the_scale_even_where_it_is_in_step_with_the_cooling():
    frame = generate(FIRST_ORDER, rows=400).drop(columns="solar_w_m2")
    split = frame.drop(columns="power_kw").assign(cooling_kw=frame["power_kw"], plug_kw=2 * frame["power_kw"])
    zone = laxcosim.fit_rc(split, gain="plug_kw", quiet=True).zones.iloc[0]
    assert zone["b_k_per_kwh"] == pytest.approx(0.25, rel=0.03)


def test_a_window_that_no_building_has_is_refused_with_its_column():
    frame = generate(House(aperture_m2=8), rows=400)
    with pytest.raises(laxcosim.InputError, match=r"aperture of 3\d\d m².*'solar_w_m2'"):
        laxcosim.fit_rc(frame.assign(solar_w_m2=frame["solar_w_m2"] / 40), quiet=True)


def test_a_sunny_house_with_no_sun_in_its_trace_and_a_power_in_the_wrong_unit_are_pointed_out():
    frame = generate(House(aperture_m2=8), rows=400).drop(columns="solar_w_m2")
    warnings = " ".join(laxcosim.fit_rc(frame.assign(power_kw=1000 * frame["power_kw"]), quiet=True).warnings)
    assert "No sun is used" in warnings
    assert "hardly that of a building" in warnings


def test_a_power_that_has_no_effect_is_refused():
    frame = generate(FIRST_ORDER, rows=300).drop(columns="solar_w_m2")
    # A trace of the opposite effect, too slight to be told from the noise.
    indoor_c = 5 + frame["outdoor_c"].ewm(span=20).mean() - 2e-3 * frame["power_kw"].ewm(span=20).mean()
    noise_k = np.random.default_rng(0).normal(0, 0.05, 300)
    with pytest.raises(laxcosim.InputError, match="no effect"):
        laxcosim.fit_rc(frame.assign(indoor_c=indoor_c + noise_k), quiet=True)
