import sys

import pytest

from laxcosim import Agent, InputError
from laxcosim.control.own.loading import ControllerFile, own_controller

SOURCE = """
from __future__ import annotations
from dataclasses import dataclass
import laxcosim
from beside_the_rule import ANSWER  # 21 °C

def rule(view):
    return ANSWER

@dataclass
class Counter:
    calls: int = 0
    def __call__(self, view):
        self.calls += 1
        return self.calls

agent = laxcosim.Agent(abs, "paper")
"""


@pytest.fixture
def file(tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "path", list(sys.path))
    (tmp_path / "beside_the_rule.py").write_text("ANSWER = 7")
    return tmp_path / "my rule.py"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_a_file_gives_functions_fresh_objects_and_agents_and_imports_its_neighbours(file, encoding):
    file.write_text(SOURCE, encoding=encoding, newline="\r\n")
    assert own_controller(f"{file}:rule", "")(None) == 7
    assert [own_controller(f"{file}:Counter", "")(None) for _ in range(2)] == [1, 1]
    assert isinstance(own_controller(f"{file}:agent", ""), Agent)


@pytest.mark.parametrize(
    ("source", "words"),
    [
        (None, "my rule.py"),
        ("def rule(view:", "not valid Python"),
        ("def rules(v): pass", "Did you mean 'rules'"),
    ],
)
def test_a_faulty_file_is_refused_without_being_run(file, source, words):
    if source:
        file.write_text(source)
    with pytest.raises(InputError, match=words):
        ControllerFile(f"{file}:rule")


@pytest.mark.parametrize(
    ("source", "words"),
    [
        ("import no_such_module\nrule = 1", r"(?s)as it was loaded.*line 1.*no_such_module"),
        ("raise SystemExit(0)\nrule = 1", "SystemExit"),
        ("rule = 1", "can't be called with a view"),
        ("def rule(view, more): pass", "can't be called with a view"),
        ("class rule:\n def __init__(self, gain): pass", "could not be made with no arguments"),
    ],
)
def test_what_is_no_controller_is_refused(file, source, words):
    file.write_text(source)
    with pytest.raises(InputError, match=words):
        own_controller(f"{file}:rule", "rule")
