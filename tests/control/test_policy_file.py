import json

import numpy as np
import pytest

from laxcosim import InputError
from laxcosim.control.policy_file import read_policy, write_policy

FORMAT_1 = """{"kind": "laxcosim policy", "format": 1, "encoding": "toy/1", "notes": {"seed": 3}, "layers": [
 {"activation": "relu", "weights": [[1, -1], [0.5, 2]], "biases": [0, 0.25]},
 {"activation": "linear", "weights": [[0.1], [-0.2]], "biases": [0.05]}]}"""


@pytest.fixture
def path(tmp_path):
    (tmp_path / "mine.json").write_text(FORMAT_1)
    return tmp_path / "mine.json"


def test_a_file_of_format_1_opens_whole_and_runs(path):
    policy = read_policy(path, "toy/1", (2, 1))
    assert policy.notes == {"seed": 3}
    assert policy(np.array([[1.0, 0.0], [0.0, 1.0], [0.0, 9.0]]))[:, 0] == pytest.approx([0.15, -0.35, -1])


def test_a_policy_survives_writing(path):
    write_policy(path, read_policy(path))
    assert json.loads(path.read_text()) == json.loads(FORMAT_1)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ('"format": 1', '"format": 2', "has format 2"),
        ('"format": 1', '"format": "1"', "no format version"),
        ("laxcosim policy", "tariff", "not a laxcosim policy"),
        ("]}]}", "", "cut off"),
        ("toy/1", "other/1", "trained for the task 'other/1'"),
        ('"layers"', '"players"', "no layers"),
        ("relu", "__import__", "unknown activation"),
        ("0.25", "NaN", "not a finite number"),
        ("[0.5, 2]", "[0.5]", "layer 1 lacks"),
        ("[[0.1], [-0.2]]", "[[0.1]]", "layer 2 has the wrong shape"),
        ("[[1, -1], [0.5, 2]]", "[[1, -1]]", "sizes"),
    ],
)
def test_a_damaged_newer_or_foreign_file_is_refused_by_name(path, old, new, cause):
    path.write_text(FORMAT_1.replace(old, new))
    with pytest.raises(InputError, match=rf"mine\.json.*{cause}"):
        read_policy(path, "toy/1", (2, 1))
