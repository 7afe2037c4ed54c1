from pathlib import Path

import pytest

from laxcosim import InputError
from laxcosim.progress import Progress
from laxcosim.report.folder import held, result_folder


def texts(folder):
    return {
        path.relative_to(folder).as_posix(): path.read_text() for path in folder.rglob("*") if path.is_file()
    }


def write(folder, text):
    with result_folder(folder, "office", save=True, progress=Progress()) as (folder, stage):
        for name in ("summary.json", "report.html"):
            (stage / name).write_text(text)
    return folder


def test_each_run_without_a_folder_gets_a_new_one(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with held(None, "office") as busy:
        names = [busy.name, write(None, "").name, write(None, "").name]
    assert names == ["laxcosim-office", "laxcosim-office-2", "laxcosim-office-3"]


def test_a_new_result_sets_the_earlier_one_aside(tmp_path):
    (tmp_path / "notes.txt").write_text("mine")
    for text in "abc":
        write(tmp_path, text)
    places = {"": "c", "earlier/": "a", "earlier-2/": "b"}
    results = {f"{at}{name}": text for at, text in places.items() for name in ("summary.json", "report.html")}
    assert texts(tmp_path) == results | {"notes.txt": "mine"}


@pytest.mark.parametrize("moves", range(4))
def test_a_stop_between_any_two_moves_leaves_the_earlier_result_as_it_was(tmp_path, monkeypatch, moves):
    before, rename, made = texts(write(tmp_path, "earlier")), Path.rename, []

    def rename_and_stop(source, target):
        made.append(rename(source, target))
        # A kill here would leave no summary beside the other run's report.
        now = texts(tmp_path)
        assert "summary.json" not in now or now["summary.json"] == now["report.html"]
        if len(made) == moves + 1:
            raise KeyboardInterrupt

    monkeypatch.setattr(Path, "rename", rename_and_stop)
    with pytest.raises(KeyboardInterrupt, match="earlier results are as they were"):
        write(tmp_path, "later")
    assert texts(tmp_path) == before
    assert len(list(tmp_path.iterdir())) == 2


def test_a_failed_run_removes_the_folder_only_if_it_made_it(tmp_path):
    for folder in (tmp_path / "new", tmp_path):
        with pytest.raises(InputError), result_folder(folder, "office", save=True):
            raise InputError
    assert list(tmp_path.iterdir()) == []


def test_a_folder_takes_one_run_at_a_time(tmp_path):
    with held(tmp_path, "office"), pytest.raises(InputError, match="Another run is writing"):
        write(tmp_path, "second")
    assert texts(write(tmp_path, "third"))["summary.json"] == "third"


def test_an_earlier_result_is_set_aside_whole_but_for_what_later_runs_read(tmp_path):
    for name in ("report.html", "events.csv", "policy.json"):
        (tmp_path / name).write_text("earlier")
    kept = {name for name, text in texts(write(tmp_path, "later")).items() if text == "earlier"}
    assert kept == {"earlier/report.html", "earlier/events.csv", "policy.json"}


def test_a_file_of_the_users_own_is_not_moved_without_a_word(tmp_path, capsys):
    (tmp_path / "report.html").write_text("mine")
    assert texts(write(tmp_path, "result"))["earlier/report.html"] == "mine"
    assert capsys.readouterr().err == f"Moved to {tmp_path / 'earlier'}: report.html.\n"


@pytest.mark.parametrize(("name", "taken"), [("events.csv", "events.csv"), ("replay/office.idf", "replay")])
def test_an_input_that_the_result_would_displace_is_refused(tmp_path, name, taken):
    with held(tmp_path, "office", inputs=[tmp_path / "office.idf", tmp_path / "rc.json"]) as folder:
        assert folder == tmp_path
    with pytest.raises(InputError, match=f"the name {taken}"), held(tmp_path, "o", inputs=[tmp_path / name]):
        pass


def test_a_stopped_run_does_not_lie_beside_an_earlier_result(tmp_path):
    for names in (("report.html", "summary.json", "bills.csv"), ("stopped.csv",)):
        with result_folder(tmp_path, "office", save=True) as (_, stage):
            for name in names:
                (stage / name).touch()
    assert {one.name for one in tmp_path.iterdir()} == {"earlier", "stopped.csv"}
    assert {one.name for one in (tmp_path / "earlier").iterdir()} == {
        "report.html",
        "summary.json",
        "bills.csv",
    }
