import json

import pytest

from laxcosim import InputError
from laxcosim.live.controller import load_controller
from tests.kit import ROOT
from tests.live.kit import message


@pytest.fixture
def content(folder):
    return json.loads((folder / "controller.json").read_text())


def load(tmp_path, content):
    (tmp_path / "controller.json").write_text(content if isinstance(content, str) else json.dumps(content))
    return load_controller(tmp_path)


def test_a_newer_format_is_refused_by_name(tmp_path, content):
    with pytest.raises(InputError, match=r"controller\.json has format 2, and this laxcosim reads format 1"):
        load(tmp_path, content | {"format": 2})


def test_other_files_and_folders_are_refused(tmp_path, content):
    with pytest.raises(InputError, match=r"has no controller\.json"):
        load_controller(tmp_path)
    with pytest.raises(InputError, match="not a laxcosim controller"):
        load(tmp_path, content["rc"])
    with pytest.raises(InputError, match="cut off"):
        load(tmp_path, json.dumps(content)[:-1])


def test_a_first_release_policy_is_refused(tmp_path, content):
    policy = json.loads((ROOT / "tests/promises/samples/policy.json").read_text())
    with pytest.raises(InputError, match="first release's kind"):
        load(tmp_path, content | {"policy": policy})


@pytest.mark.parametrize("wrong", [None, "x", -1, [], [[99999]]])
def test_any_wrong_value_is_refused_or_does_no_harm(tmp_path, content, wrong):
    refused = 0
    for table in (content, content["calendar"], content["schedules"], content["tariff"]):
        for key, right in table.items():
            table[key] = wrong
            try:
                controller = load(tmp_path, content)
            except InputError:
                refused += 1
            else:
                assert not controller.step(**message(0)).released
            table[key] = right
    assert refused > 20
