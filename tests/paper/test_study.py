import json
from copy import deepcopy

import pytest

from laxcosim.cli import main
from laxcosim.control.policy_file import read_policy
from laxcosim.paper import policies
from laxcosim.paper.claims import claims
from laxcosim.paper.study import paper
from laxcosim.paper.training import fit
from tests.promises.test_samples import SAMPLES, read, shape

QUICK = {"seeds": 1, "effort": 0.006, "workers": 1, "quiet": True}


@pytest.fixture(scope="module")
def finished(tmp_path_factory, small):
    folder = tmp_path_factory.mktemp("paper")
    cases = [{"start": "2015-02-01", "optimal_atd_tec": [[0.1, 900], [1, 500]]}]
    (folder / "mine.json").write_text(json.dumps(small | {"cases": cases}))
    return paper(scenario=folder / "mine.json", output_directory=folder / "out", **QUICK)


def test_the_summary_has_each_method_for_each_of_the_scenarios_cases(finished):
    summary = json.loads((finished.directory / "summary.json").read_text())
    (case,) = summary["cases"]
    assert case["start"] == "2015-02-01"
    assert list(case["results"]) == ["mpc", "centralized", "proposed", "improved_comfort", "improved_economy"]
    objectives = [result["tec"] + 2 * 24 * result["atd_k"] for result in case["results"].values()]
    assert objectives[0] <= min(objectives) + 1e-6


def test_the_summary_has_every_key_that_it_had(finished):
    assert shape(read(SAMPLES / "paper/summary.json")) <= shape(read(finished.directory / "summary.json"))
    assert list(finished.summary["sha256"]) == ["mine.json"]


def test_every_output_says_that_the_data_were_generated(finished):
    page = (finished.directory / "report.html").read_text(encoding="utf-8")
    assert page.count("<figcaption>Generated data.") == page.count("<svg") == 7
    assert "kaggle.com" in finished.summary["warnings"][0]
    notes = [read_policy(path).notes["data"] for path in finished.directory.glob("policies/*/seed-0/*.json")]
    assert notes == ["generated data"] * 9


def test_a_front_for_other_data_is_set_aside_with_a_warning(finished):
    assert "optimal_atd_tec does not fit" in finished.summary["warnings"][-1]
    assert finished.summary["cases"][0]["front_atd_tec"][0][1] < 20


@pytest.mark.parametrize(("share", "verdict"), [(0.9, "holds"), (1.1, "does not hold")])
def test_a_claims_verdict_follows_the_figures(finished, share, verdict):
    summary = deepcopy(finished.summary)
    results = summary["cases"][0]["results"]
    results["proposed"] = {key: share * results["centralized"][key] for key in ("atd_k", "tec")}
    assert claims(summary)[0].verdict == verdict


def test_a_stopped_study_keeps_its_policies_and_resumes_to_the_same_result(finished, tmp_path, monkeypatch):
    trained = []

    def fit_until_stopped(*lesson):
        trained.append(lesson)
        if len(trained) == 4:
            raise KeyboardInterrupt
        return fit(*lesson)

    monkeypatch.setattr(policies, "fit", fit_until_stopped)
    options = {"scenario": finished.directory.parent / "mine.json", "output_directory": tmp_path, **QUICK}
    with pytest.raises(KeyboardInterrupt, match="Finished policies are kept"):
        paper(**options)
    assert [path.name for path in tmp_path.iterdir()] == ["policies"]
    assert paper(**options).summary == finished.summary
    assert len(trained) == 9 + 1


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["--seeds", "0"], "--seeds is 0"),
        (["--effort", "-1"], "--effort is -1"),
        (["--data", "absent.csv"], "absent.csv does not exist"),
        (["--scenario", "absent.json"], "absent.json does not exist"),
    ],
)
def test_bad_input_ends_with_status_2_before_anything_is_written(
    options, cause, tmp_path, monkeypatch, capsys
):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(SystemExit, match="2"):
        main(["paper", *options])
    assert cause in capsys.readouterr().err
    assert list(tmp_path.iterdir()) == []
