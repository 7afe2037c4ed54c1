"""`laxcosim serve`: a live controller as JSON lines, one reply for each request. It opens no port."""

import json
import traceback
from collections.abc import Iterator
from inspect import signature
from pathlib import Path
from typing import IO, Any

from laxcosim.disk import describe_os_error, replace_text
from laxcosim.errors import InputError, LaxcosimError, check_keys, suggest
from laxcosim.inputs.documents import parse_json
from laxcosim.inputs.text import decode, read_text
from laxcosim.live.controller import LiveController

PROTOCOL = 1
# A saved state takes under 200 bytes a zone, so this holds that of the largest calibration.
MAX_LINE_BYTES = 4 * 2**20
_COMMANDS = ("step", "describe", "start", "state", "restore")
_KEYS = {name: list(signature(getattr(LiveController, name)).parameters)[1:] for name in _COMMANDS}
_NEEDED = {"step": "time", "restore": "state"}


class Service:
    """With a `state_file`, it goes on from that file, and saves each change to it before replying."""

    def __init__(self, controller: LiveController, state_file: Path | None = None) -> None:
        self._controller, self._state_file = controller, state_file
        if state_file and state_file.exists():
            state = parse_json(read_text(state_file, what="state file"), state_file, what="state file")
            try:
                controller.restore(state)
            except InputError as error:
                cause = str(error).split("\n")[0]
                raise InputError(f"In {state_file}: {cause}\nTo start afresh, move that file away.") from None
        if fault := self._save():
            raise InputError(f"{fault}\nName another file with --state.")

    def run(self, source: IO[bytes], sink: IO[bytes]) -> None:
        """Serve until the source ends."""
        for line in _lines(source):
            if line is None or line.strip():
                sink.write(self.reply(line).encode() + b"\n")
                sink.flush()

    def reply(self, line: bytes | None) -> str:
        """The answer to one line, or to None for a line that was too long. No request ends the service."""
        echo: dict[str, Any] = {}
        try:
            request = _parse(line)
            if "id" in request:
                echo["id"] = request.pop("id")
                if not isinstance(echo["id"], str | int):
                    echo = {}
                    raise InputError("id must be a string or a whole number.")
            return json.dumps(echo | self._answer(request), allow_nan=False)
        except LaxcosimError as error:
            cause = " ".join(str(error).splitlines())
        except Exception as error:
            traceback.print_exc()
            cause = f"laxcosim met a fault of its own: {type(error).__name__}: {str(error)[:300]}"
        return json.dumps(echo | {"error": cause})

    def _answer(self, request: dict[str, Any]) -> dict[str, Any]:
        controller, command = self._controller, request.pop("command", "step")
        if command not in _COMMANDS:
            word = str(command)[:60]
            raise InputError(
                f"Unknown command {word!r}.{suggest(word, _COMMANDS)}\n"
                f"The commands are {', '.join(_COMMANDS)}."
            )
        check_keys(request, [*_KEYS[command], "command", "id"])
        if command in _NEEDED and _NEEDED[command] not in request:
            raise InputError(f'A {command} needs "{_NEEDED[command]}".')
        result = getattr(controller, command)(**request)
        if command == "state":
            return {"state": result}
        if command == "step":
            answer = result._asdict() | {"time": result.time.isoformat(), "until": result.until.isoformat()}
        else:
            answer = {"protocol": PROTOCOL, **controller.describe(), "warnings": []}
        # A full disk must not cost a building its control.
        if command != "describe" and (fault := self._save()):
            answer["warnings"].append(fault)
        return dict(answer)

    def _save(self) -> str | None:
        """Returns what went wrong, if anything did."""
        try:
            if self._state_file:
                replace_text(self._state_file, json.dumps(self._controller.state()) + "\n")
        except OSError as error:
            return f"Can't save the state to {self._state_file}: {describe_os_error(error).splitlines()[0]}"
        return None


def _lines(source: IO[bytes]) -> Iterator[bytes | None]:
    """Each line, or None for one that is too long, of which no more than the limit is ever held."""
    while line := source.readline(MAX_LINE_BYTES + 1):
        if len(line) <= MAX_LINE_BYTES or line.endswith(b"\n"):
            yield line
            continue
        while line and not line.endswith(b"\n"):
            line = source.readline(MAX_LINE_BYTES)
        yield None


def _parse(line: bytes | None) -> dict[str, Any]:
    if line is None:
        raise InputError(f"The line is longer than the limit of {MAX_LINE_BYTES // 2**20} MB.")
    if b"\0" in line:
        raise InputError("The line is UTF-16 or binary. Send UTF-8.")
    try:
        text = line.decode("utf-8-sig")
    except UnicodeDecodeError:
        text = decode(line, name="line")
    try:
        request = json.loads(text)
    except json.JSONDecodeError as error:
        raise InputError(
            f"The line is not valid JSON at character {error.pos + 1}: {error.msg}. Send one object a line."
        ) from None
    except (RecursionError, ValueError):
        raise InputError("The line is nested too deeply, or holds an impossibly long number.") from None
    if not isinstance(request, dict):
        raise InputError('The line is not a JSON object, such as {"command": "describe"}.')
    return request
