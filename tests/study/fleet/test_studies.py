import json
import shutil

import gymnasium
import numpy as np
import pandas as pd
import pytest

import laxcosim
from laxcosim.report import members, zones
from laxcosim.study.fleet.setup import FleetSetup
from laxcosim.study.setup.options import Options
from tests.kit import OFFICE, command
from tests.study.fleet.kit import FLATS, HOMES, WEATHER, write_fleet


def test_a_mixed_fleet_holds_its_cap_and_its_files_add_up(mixed):
    result = mixed[1]
    folder, summary = result.directory, result.summary
    assert result.controlled.peak_kw <= 1.02 * 0.85 * result.baseline.peak_kw
    assert summary["zones"] == 4 * 5 + 5 + 30
    table, series = pd.read_csv(folder / "members.csv"), pd.read_csv(folder / "timeseries.csv")
    assert list(table["name"]) == ["office", "heat_pump_house", "homes"]
    assert table["controlled_electricity_kwh"].sum() == pytest.approx(result.controlled.electricity_kwh)
    assert series["controlled_kw"].mean() * 24 == pytest.approx(result.controlled.electricity_kwh)
    atd_k = np.average(table["controlled_atd_k"], weights=table["area_m2"])
    assert atd_k == pytest.approx(result.controlled.atd_k, rel=1e-5)
    rows = pd.read_csv(folder / "zones.csv").groupby("member", sort=False).size()
    assert list(rows) == [5 * 144, 96, 30 * 96]
    assert [path.name for path in (folder / "replay").glob("*.idf")] == ["office.idf"]
    assert {"fleet.toml", "office.idf", "unused.csv", "rc.json", WEATHER.name} <= set(summary["sha256"])
    assert (summary["options"]["seed"], summary["versions"]["numpy"]) == (0, np.__version__)


def test_a_members_baseline_is_its_own_run_times_its_count(mixed):
    path, result = mixed
    options = {"weather": WEATHER, "start": "01-16", "days": 1, "rc": path.with_name("rc.json")}
    alone = laxcosim.run(
        path.with_name("office.idf"), controller="thermostat", quiet=True, **options
    ).baseline
    member = result.summary["members"][0]["baseline"]
    assert (member["cost"], member["atd_k"]) == pytest.approx((4 * alone.cost, alone.atd_k))


def test_models_of_one_stem_each_get_a_replay_and_any_controller(mixed, tmp_path):
    path = mixed[0]
    shutil.copytree(path.parent / "data", tmp_path / "data")
    (tmp_path / "data" / "unused.csv").write_text("0.25\n" * 8760)
    other = shutil.copy(path.with_name("office.idf"), tmp_path)
    flags = ["--days", 1, "--rc", path.with_name("rc.json"), "--controller", "mpc", "--cap", "90%"]
    done = command("run", path.with_name("office.idf"), other, *flags, cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    out = tmp_path / "laxcosim-fleet"
    assert sorted(file.name for file in out.rglob("*.idf")) == ["office-2.idf", "office.idf"]
    assert {file.read_text()[:4] for file in out.rglob("*unused.csv")} == {"0.5\n", "0.25"}
    summary = json.loads((out / "summary.json").read_text())
    assert sum(name.endswith("office.idf") for name in summary["sha256"]) == 2
    assert summary["controlled"]["peak_kw"] < summary["baseline"]["peak_kw"]


def test_the_example_fleet_delivers_what_is_asked_of_it(tmp_path):
    assert command("example", tmp_path).returncode == 0
    done = command(
        "run",
        "fleet.toml",
        "--controller",
        "llf",
        "--cap",
        "event.csv",
        "--days",
        1,
        "-d",
        "out",
        cwd=tmp_path,
    )
    assert done.returncode == 0, done.stderr
    [event] = pd.read_csv(tmp_path / "out" / "events.csv").itertuples()
    assert (event.start[11:16], event.hours, event.requested_kw) == ("16:00", 3, pytest.approx(200))
    assert event.shortfall_kw < 10 and event.delivered_kw > 195
    assert pd.read_csv(tmp_path / "out" / "members.csv")["delivered_kw"].sum() == pytest.approx(
        event.delivered_kw
    )
    page = (tmp_path / "out" / "report.html").read_text(encoding="utf-8")
    assert all(f'id="{name}"' in page for name in ("events", "event", "shares", "members", "laxity"))
    assert "delivered" in done.stdout


def test_names_of_members_stay_text_and_a_large_fleet_is_streamed(tmp_path, monkeypatch):
    monkeypatch.setattr(zones, "_MOST_KEPT_ROWS", 1)
    monkeypatch.setattr(members, "_SHOWN", 2)
    names = ["<script>$a^$", "=1+1", "../x"]
    path = write_fleet(tmp_path, *(f'[[member]]\nname = "{name}"\ncount = 2000\n' for name in names))
    result = laxcosim.run(path, output_directory=tmp_path / "out", quiet=True)
    page = (tmp_path / "out" / "report.html").read_text(encoding="utf-8")
    assert "<script>" not in page
    assert page.split('id="members"')[1].split("</table>")[0].count("<tr>") == 1 + 2
    written = [names[0], "'=1+1", "../x"]
    assert list(pd.read_csv(tmp_path / "out" / "members.csv")["name"]) == written
    assert pd.read_csv(tmp_path / "out" / "zones.csv")["member"].value_counts().to_dict() == dict.fromkeys(
        written, 9600
    )
    assert set(result.zones["member"]) == {names[0]}
    assert sorted(file.name for file in tmp_path.iterdir()) == ["fleet.toml", "out"]
    assert result.members["baseline_cost"].nunique() == 3


def test_compare_runs_all_that_a_population_can(tmp_path):
    # With no demand charge, the search for the best rule takes a quarter of the runs.
    (tariff := tmp_path / "rate.toml").write_text('price = 0.1\n[[period]]\nhours = "16-20"\nprice = 0.3\n')
    path = write_fleet(tmp_path, HOMES, FLATS)
    result = laxcosim.compare(path, tariff=tariff, output_directory=tmp_path, quiet=True)
    assert list(result.table.index) == ["thermostat", "setback", "llf", "rl"]
    assert any("mpc" in warning and "homes" in warning for warning in result.warnings)
    assert result.table["cost"]["setback"] < result.table["cost"]["thermostat"]


def test_flex_of_a_fleet_is_the_sum_of_its_members(tmp_path):
    results = [
        laxcosim.flex(write_fleet(tmp_path, *own), hours=1, quiet=True)
        for own in ((HOMES, FLATS + "seed = 5\n"), (HOMES,), (FLATS + "seed = 5\n",))
    ]
    both, homes, flats = (result.table for result in results)
    assert "prediction equals its measurement" in results[0].warnings[-1]
    assert both["shed_kw"].min() > 0
    for key in ("shed_kw", "rebound_kwh", "baseline_kw"):
        assert list(both[key]) == pytest.approx(list(homes[key] + flats[key]))


def test_inspect_lists_each_member(tmp_path):
    done = command("inspect", write_fleet(tmp_path, FLATS.replace("20", "500")), OFFICE)
    assert all(text in done.stdout for text in ("Member flats:", "10 min", "EnergyPlus", "flats: zone 5"))
    assert "flats: zone 6" not in done.stdout
    assert "zones listed: the first 5" in done.stdout


def test_a_model_in_memory_is_a_member_too():
    from idfkit import load_idf

    found = laxcosim.inspect(load_idf(str(OFFICE)), OFFICE, days=1, quiet=True)
    assert found.zones["member"].value_counts().to_dict() == {"office": 5, "office-2": 5}


def test_the_environments_mean_reward_is_the_fleets_gain(tmp_path):
    path = write_fleet(tmp_path, HOMES, FLATS)
    with gymnasium.make("laxcosim/Laxity-v0", model=path) as env:
        for _ in range(2):
            env.reset(seed=0)
            steps = [env.step(np.full(env.action_space.shape, -0.5, np.float32)) for _ in range(48)]
        case = env.unwrapped.task.scenes[0].case
        usual, played = (
            one.figures(case.rates) for one in (case.usual, case.joined(case.members.ask("outcome")).outcome)
        )
    assert steps[-1][3]
    gain = 1 - played.cost / usual.cost - 0.3 * (played.atd_k - usual.atd_k)
    assert np.mean([step[1] for step in steps]) == pytest.approx(gain)
    assert not case.members.is_open


def test_a_fleets_branch_is_undone(tmp_path):
    setup = FleetSetup([write_fleet(tmp_path, HOMES)], Options(quiet=True))
    with setup.plant(setup.period) as plant:
        case, drawn = setup.prepare(plant).case, []
        plant.reset()
        for step in range(4):
            with plant.branch():
                assert plant.step(case.eased(step, 1.5)).hvac_kw < case.usual.metered_kw[step]
            drawn.append(plant.step(None).hvac_kw)
    assert drawn == list(case.usual.metered_kw[:4])


def test_train_takes_a_fleet(tmp_path, short_training):
    path = write_fleet(tmp_path, *[f"[[member]]\ncount = {count}\nstep_min = 60\n" for count in (3, 4)])
    result = laxcosim.train(path, episodes=1, output_directory=tmp_path / "out", quiet=True)
    assert [week.split(",")[0] for week in result.summary["trained_on"]] == ["fleet"] * 2
    assert result.curve["saving"].nunique() == 2
    assert result.policy.is_file()
