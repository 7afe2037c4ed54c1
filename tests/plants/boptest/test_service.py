import socket
from datetime import date
from pathlib import Path

import gymnasium
import numpy as np
import pytest

import laxcosim
from laxcosim.core.clock import Period
from laxcosim.errors import EngineError, InputError
from laxcosim.plants.boptest_service.building import ServedBuilding, annotated_proposal
from laxcosim.plants.boptest_service.connection import parse_address
from laxcosim.plants.fmu.building import FmuBuilding
from laxcosim.plants.trace import record
from tests.plants.fmu.kit import swinging

DAY = Period(date(2019, 1, 17), 1)


@pytest.mark.parametrize("actuate", ["setpoint", "signal"])
def test_the_servers_kpis_agree_with_ours_on_the_same_fmu(server, wrapped, actuate):
    traces, kpis = [], []
    for kind, model in ((ServedBuilding, server.url), (FmuBuilding, wrapped)):
        with kind(model, actuate=actuate, scenario="highly_dynamic").plant(DAY) as plant:
            traces.append(record(plant, lambda step: swinging(step) if step > 8 else None))
            kpis.append(plant.kpis())
    assert kpis[0] == pytest.approx(kpis[1], rel=0.03) and len(kpis[0]) == 5
    assert kpis[0]["cost_tot"] == pytest.approx(kpis[1]["cost_tot"], rel=0.01) and kpis[0]["tdis_tot"] > 3
    assert traces[0].temperature_c == pytest.approx(traces[1].temperature_c, abs=0.05)
    assert np.array_equal(traces[0].heating_c, traces[1].heating_c)
    assert not server.tests


def test_a_named_period_is_started_as_the_servers_scenario(server):
    building = ServedBuilding(server.url, scenario="typical_heat_day")
    assert building.own_period == Period(date(2019, 4, 19), 14) and not server.tests
    with building.plant(building.own_period) as plant:
        plant.reset()
    assert "initialize" not in server.asked


def test_plants_and_branches_share_one_worker_and_keep_their_own_runs(server):
    building = ServedBuilding(server.url, step_limit_s=2)
    with building.plant(DAY) as plant, building.plant(DAY) as other:
        plant.reset()
        alone = [plant.step(swinging(step)).hvac_kw for step in range(4)]
        plant.reset()
        shared = [plant.step(swinging(step)).hvac_kw for step in range(2)]
        other.reset()
        shared.append(plant.step(swinging(2)).hvac_kw)
        with plant.branch():
            plant.step(swinging(8))
        shared.append(plant.step(swinging(3)).hvac_kw)
    assert shared == alone and not server.tests


def test_a_url_is_a_model_for_run_and_for_the_environment(server, wrapped, tmp_path):
    server.sample_s = 300
    options = {"scenario": "peak_heat_day,dynamic", "days": 1, "quiet": True}
    laxcosim.fit_rc(wrapped, output_directory=tmp_path / "rc", start="2019-01-17", quiet=True)
    result = laxcosim.run(server.url, rc=tmp_path / "rc", output_directory=tmp_path / "run", **options)
    for name, figures in (("baseline", result.baseline), ("controlled", result.controlled)):
        assert result.summary["boptest"][name]["cost_tot"] == pytest.approx(figures.cost / 100, rel=0.02)
    with gymnasium.make("laxcosim/Laxity-v0", model=server.url, rc=tmp_path / "rc", **options) as env:
        env.reset(seed=0)
        assert np.isfinite(env.step(env.action_space.sample())[1])
    assert not server.tests


def test_inspect_proposes_a_map_from_the_servers_points(server):
    text = annotated_proposal(server.url)
    assert 'preferred = ["LowerSetp[1]", "UpperSetp[1]"]' in text and "reaQHea_y" in text and not server.tests


@pytest.mark.parametrize(
    ("route", "fault", "told"),
    [
        ("advance", "stall", "did not answer POST /advance within 0.5 s"),
        ("advance", "hang up", "could not be reached for POST /advance"),
        ("advance", (500, {"message": "Failed to advance: the solver\ngave up"}), "500: .* solver gave up"),
        ("advance", (307, "moved"), "status 307"),
        ("advance", (200, {"payload": {}}), "not BOPTEST's"),
        ("advance", (200, {"payload": {"time": 5}}), "is at 5 s, and should be at 1385100 s"),
        ("results", (200, "<html>"), "not BOPTEST's"),
        ("results", (200, {"payload": {"time": [0, 30], "reaQHea_y": [None, 1]}}), "not BOPTEST's"),
    ],
)
def test_a_failure_ends_the_run_and_stops_the_test_with_no_step_repeated(server, route, fault, told):
    server.faults[route, 3] = fault
    with ServedBuilding(server.url, step_limit_s=0.5).plant(DAY) as plant:
        with pytest.raises(EngineError, match=told) as caught:
            record(plant)
        assert not server.tests
        assert "simulated time 2019-01-17 00:30" in caught.value.__notes__[-1]
        with pytest.raises(RuntimeError, match="call reset"):
            plant.step(None)
    assert server.asked.count("advance") == 3 and "elsewhere" not in server.asked


def test_a_test_that_the_server_dropped_is_reported_and_a_reset_selects_another(server):
    with ServedBuilding(server.url).plant(DAY) as plant:
        plant.reset()
        server.tests.clear()
        with pytest.raises(EngineError, match="dropped the test"):
            plant.step(None)
        assert plant.reset().temperature_c == pytest.approx(21, abs=0.5)


def test_a_test_that_stays_queued_is_given_up_and_stopped(server):
    server.is_busy = True
    with pytest.raises(EngineError, match="still queued"):
        ServedBuilding(server.url, step_limit_s=0.3)
    assert not server.tests


def test_a_test_that_cannot_be_stopped_is_named(server):
    server.faults = {("inputs", 1): "hang up", ("stop", 1): "hang up"}
    with pytest.raises(EngineError, match="Its test test-1 could not be stopped"):
        ServedBuilding(server.url)


def test_a_server_that_is_not_there_is_named_and_no_proxy_is_asked(server, monkeypatch):
    monkeypatch.setenv("http_proxy", server.url.partition("/testcases")[0])
    monkeypatch.setenv("no_proxy", "")
    # The port is held, and nothing listens on it.
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        with pytest.raises(EngineError, match=r"127\.0\.0\.1:\d+ could not be reached"):
            ServedBuilding(f"http://127.0.0.1:{held.getsockname()[1]}/testcases/room")
    assert not server.asked


def test_an_unknown_test_case_or_period_is_refused_with_the_known_ones(server):
    with pytest.raises(InputError, match=r"no test case 'rooms'\. Did you mean 'room'"):
        ServedBuilding(server.url + "s")
    with pytest.raises(InputError, match=r"one of \['peak_heat_day'"):
        ServedBuilding(server.url, scenario="peak")
    assert not server.tests


@pytest.mark.parametrize(
    ("url", "clean"),
    [
        (Path("http://127.0.0.1:8000/testcases/a"), "http://127.0.0.1:8000/testcases/a"),
        ("HTTPS://[::1]/api/testcases/ns/a/select", "https://[::1]/api/testcases/ns/a"),
        ("http://localhost/testcases/a/select/", "http://localhost/testcases/a"),
    ],
)
def test_a_url_is_read_as_users_paste_it(url, clean):
    assert str(parse_address(url)) == clean


@pytest.mark.parametrize(
    "rest", ["", ":port/testcases/a", "/testcases/", "/testcases/a?x=1", "/submit/a", "/testcases/../submit"]
)
def test_a_url_that_names_no_test_case_is_refused(rest):
    with pytest.raises(InputError):
        parse_address(f"http://127.0.0.1{rest}")
