import pytest

from laxcosim.report.folder import claim, staged


def test_each_run_without_a_folder_gets_a_new_one(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert [claim(None, "office").name for _ in range(2)] == ["laxcosim-office", "laxcosim-office-2"]


def test_a_failed_run_leaves_an_earlier_result_as_it_was(tmp_path):
    (tmp_path / "summary.json").write_text("earlier")
    with pytest.raises(KeyboardInterrupt), staged(tmp_path) as stage:
        (stage / "summary.json").write_text("half")
        raise KeyboardInterrupt
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"summary.json": "earlier"}
