import json
import shutil

import pytest

import laxcosim
from laxcosim.control.controllers.rl import BUNDLED
from laxcosim.errors import InputError
from laxcosim.study.compare import _entries
from laxcosim.study.results.verdict import verdict
from tests.kit import ROOT, ColdOffice, command
from tests.study.fleet.kit import FLATS, HOMES, write_fleet


def row(cost, atd_k=0.0, over_rules=1.0, **more):
    scores = {"cost_over_rules": over_rules, "objective": cost / 100 - 1 + 0.3 * atd_k}
    return {"cost": cost, "atd_k": atd_k} | scores | more


def test_chosen_controllers_run_beside_the_references_and_end_in_a_verdict(fmus, tmp_path):
    chosen = ("--controller", "llf", "--controller", "hindsight")
    done = command("compare", fmus / "heat_pump_house.fmu", "--days", 1, *chosen, "-d", tmp_path)
    summary = json.loads((tmp_path / "summary.json").read_text(encoding="utf-8"))
    rows, page = summary["controllers"], (tmp_path / "report.html").read_text(encoding="utf-8")
    assert list(rows) == ["thermostat", "setback", "llf", "hindsight"]
    assert rows["hindsight"]["objective"] < rows["setback"]["objective"] < 0
    assert done.stdout.splitlines()[-1] == summary["verdict"]
    assert summary["verdict"] in page
    assert summary["descriptions"]["setback"] in done.stdout
    assert summary["descriptions"]["hindsight"] in page


def test_each_of_several_policies_gets_a_row_and_a_hash(tmp_path):
    (tmp_path / "trained").mkdir()
    shutil.copy(BUNDLED, tmp_path / "trained" / "policy.json")
    first = shutil.copy(ROOT / "tests/promises/samples/policy.json", tmp_path / "first.json")
    options = {"days": 1, "quiet": True}
    result = laxcosim.compare(ColdOffice(), controller="rl", policy=[tmp_path / "trained", first], **options)
    assert list(result.table.index) == ["thermostat", "setback", "rl:trained", "rl:first"]
    assert {"policy.json", "first.json"} <= set(result.summary["sha256"])
    for name, policy in (("rl:trained", BUNDLED), ("rl:first", first)):
        alone = laxcosim.run(ColdOffice(), policy=policy, **options)
        assert result.table["cost"][name] == pytest.approx(alone.controlled.cost)


def test_a_bad_choice_is_refused_before_anything_runs(tmp_path):
    with pytest.raises(InputError, match="--controller best is unknown"):
        laxcosim.compare(ColdOffice(), controller=["rl", "best"])
    with pytest.raises(InputError, match=r"absent\.json"):
        laxcosim.compare(ColdOffice(), policy=[BUNDLED, tmp_path / "absent.json"])
    with pytest.raises(InputError, match="Leave it out of --controller"):
        laxcosim.compare(write_fleet(tmp_path, HOMES, FLATS), controller="mpc")


def test_rows_get_names_of_their_own():
    def hindsight(view):
        return None

    chosen = ["rl", "setback", "rl", lambda view: None, lambda view: None, hindsight, hindsight]
    assert list(_entries(chosen, []))[2:] == ["rl", "lambda", "lambda (2)", "hindsight (2)"]
    assert "hindsight" not in _entries([], [])


@pytest.mark.slow
def test_hindsight_serves_a_fleet(tmp_path):
    table = laxcosim.compare(write_fleet(tmp_path, HOMES), controller="hindsight", days=1, quiet=True).table
    assert table["objective"]["hindsight"] < table["objective"]["setback"]


def test_the_verdict_weighs_comfort_and_leaves_hindsight_out_of_the_contest():
    rows = {"thermostat": row(100), "setback": row(90, 0.2), "cold": row(80, 1.0), "rl": row(88, 0.2, 0.978)}
    assert verdict(rows | {"hindsight": row(70, 0.2, 0.9)}, 0.3) == (
        "At a comfort weight of 0.3, rl is best: it costs 12.0% less than the thermostat, with 0.20 K more "
        "mean deviation, and 2.2% less than the best plain rules at that comfort; hindsight costs 10.0% less "
        "than the best plain rules at its comfort."
    )


def test_a_tie_goes_to_the_plainer_controller():
    rows = {"thermostat": row(100), "setback": row(90, 0.2), "rl": row(89.99, 0.2)}
    assert "setback is best" in verdict(rows, 0.3)
    assert "thermostat is best" in verdict({"thermostat": row(100), "setback": row(100)}, 0.3)


def test_under_a_cap_the_verdict_asks_first_who_holds_it():
    rows = {"thermostat": row(100, peak_over_cap=1.3), "setback": row(80, peak_over_cap=1.1)}
    assert "setback comes closest, at 10% over" in verdict(rows, 0.3)
    assert "llf is best of those that hold" in verdict(rows | {"llf": row(99, peak_over_cap=1.01)}, 0.3)
