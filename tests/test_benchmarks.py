import subprocess
from importlib import import_module

import pytest
from click.testing import CliRunner

from benchmarks.__main__ import RUNS, Need, main, scripts


@pytest.mark.parametrize("name", scripts())
def test_each_benchmark_still_imports_and_says_what_it_measures(name):
    assert import_module(f"benchmarks.{name}").__doc__


def test_the_table_names_only_scripts_that_exist():
    assert set(RUNS) <= set(scripts())


def test_a_benchmark_is_picked_by_name_skipped_with_a_reason_and_its_failure_is_passed_on(monkeypatch):
    started = []
    monkeypatch.setattr(
        subprocess,
        "run",
        lambda words, cwd: started.append(words[2:]) or subprocess.CompletedProcess(words, 1),
    )
    monkeypatch.setitem(RUNS, "sinergym_speed", {"": [Need("Sinergym", is_met=False)]})
    result = CliRunner().invoke(main, ["cases", "sinergym_speed"])
    assert started == [["benchmarks.cases"]]
    assert "skipped, as it needs Sinergym" in result.output
    assert (result.exit_code, "These failed: cases" in result.output) == (1, True)
