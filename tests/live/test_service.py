import io
import json
import subprocess
import sys

import pytest

from laxcosim import InputError
from laxcosim.live.controller import load_controller
from laxcosim.live.service import MAX_LINE_BYTES, Service
from tests.live.kit import ZONES, message


def served(controller, *lines, state_file=None):
    data = b"".join((one if isinstance(one, bytes) else json.dumps(one).encode()) + b"\n" for one in lines)
    sink = io.BytesIO()
    Service(controller, state_file).run(io.BytesIO(data), sink)
    return [json.loads(line) for line in sink.getvalue().splitlines()]


def test_a_service_that_is_killed_in_mid_week_goes_on_with_the_same_setpoints(folder, tmp_path):
    week, killed_at = [message(step) for step in range(7 * 96)], 3 * 96 + 41
    unbroken = served(load_controller(folder), *week)
    words = [sys.executable, "-m", "laxcosim", "serve", folder, "--state", tmp_path / "state.json"]
    with subprocess.Popen(words, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as process:
        for request, expected in zip(week[:killed_at], unbroken, strict=False):
            print(json.dumps(request), file=process.stdin, flush=True)
            assert json.loads(process.stdout.readline()) == expected
        # The client can't know whether this one was taken, so it sends it again.
        print(json.dumps(week[killed_at]), file=process.stdin, flush=True)
        process.kill()
    later = served(load_controller(folder), *week[killed_at:], state_file=tmp_path / "state.json")
    assert later == unbroken[killed_at:]
    assert len({reply["heating_c"]["core"] for reply in later}) > 10


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        (b"{", "not valid JSON"),
        (b"[1]", "not a JSON object"),
        (b"\xff\xfe{\0", "Send UTF-8"),
        (b"[" * 100_000, "nested"),
        (b" " * (2 * MAX_LINE_BYTES + 7) + b"{}", "longer than the limit of 4 MB"),
        ({}, 'needs "time"'),
        ({"command": "stpe"}, "Did you mean 'step'?"),
        ({"command": ["step"]}, "Unknown command"),
        (message(0, time="02/06/2017"), "ISO 8601"),
        (message(0, time=1486339200), "ISO 8601"),
        (message(0, temperature_c=[20]), "there are 3 zones"),
        (message(0, temperatures_c=[]), "Did you mean 'temperature_c'?"),
        ({"command": "start", "days": 3}, "needs start"),
        ({"command": "start", "start": "2017-01-01", "days": "x"}, "whole days"),
        ({"command": "start", "start": "2017-01-01", "days": 1, "weather": "absent.epw"}, "does not exist"),
        ({"command": "restore", "state": 5}, "not a saved state"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_line_gets_an_error_and_the_service_goes_on_unchanged(folder, line, cause):
    _, refusal, after = served(load_controller(folder), message(0), line, message(1))
    assert cause in refusal["error"]
    assert after == served(load_controller(folder), message(0), message(1))[1]


def test_it_describes_itself_and_echoes_ids_through_marks_and_blank_lines(controller):
    facts, refusal = served(controller, b'\xef\xbb\xbf{"command": "describe", "id": 7}\r', b"\r", {"id": "a"})
    assert (facts["id"], facts["zones"], facts["step_s"], refusal["id"]) == (7, list(ZONES), 900, "a")


def test_a_client_can_keep_the_state_itself(folder):
    *_, saved, expected = served(
        load_controller(folder), message(0), message(1), {"command": "state"}, message(2)
    )
    assert served(load_controller(folder), {"command": "restore", **saved}, message(2))[1] == expected


def test_a_damaged_state_file_is_refused_and_kept(controller, tmp_path):
    (path := tmp_path / "state.json").write_text('{"kind": "shopping list"}')
    with pytest.raises(InputError, match="move that file away"):
        Service(controller, path)
    assert "shopping" in path.read_text()


def test_a_state_that_can_not_be_saved_stops_the_start_but_not_a_running_loop(controller, tmp_path):
    with pytest.raises(InputError, match="Can't save the state"):
        Service(controller, tmp_path / "absent" / "state.json")
    (folder := tmp_path / "disk").mkdir()
    service = Service(controller, folder / "state.json")
    folder.rename(tmp_path / "gone")
    reply = json.loads(service.reply(json.dumps(message(0)).encode()))
    assert (reply["released"], "Can't save the state" in reply["warnings"][0]) == ({}, True)
