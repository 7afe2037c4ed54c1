from itertools import count

from laxcosim.progress import Progress


def test_a_log_gets_a_line_of_progress_every_ten_seconds(capsys, monkeypatch):
    seconds = count()
    monkeypatch.setattr("laxcosim.progress.monotonic", lambda: next(seconds))
    for quiet in (False, True):
        with Progress(quiet).task("Baseline", total=25) as advance:
            for _ in range(25):
                advance(1)
    assert capsys.readouterr().err.splitlines() == [
        "Baseline...",
        "Baseline: 40% after 10 s",
        "Baseline: 80% after 20 s",
    ]
