"""Requests to a BOPTEST server. Each is sent once, to the user's address and nowhere else.

No proxy is used and no redirection followed.
"""

import http.client
import json
import re
import time
from os import PathLike, fspath
from typing import Any, NamedTuple
from urllib.parse import quote, unquote, urlsplit

from laxcosim.errors import EngineError, InputError

_EXAMPLE = "http://127.0.0.1:8000/testcases/bestest_hydronic_heat_pump"
# A year's forecast for the largest test case takes about a tenth of this.
_MOST_BYTES = 256 * 2**20
_CHUNK_BYTES = 2**20
# Servers close a connection that has been idle for some seconds, and a request sent just then would be lost.
_IDLE_S = 1.0
_QUOTED_CHARACTERS = 300


class Address(NamedTuple):
    scheme: str
    host: str
    port: int | None
    # What comes before every route, as behind a gateway.
    root: str
    # The test case's name, after its namespace if it has one.
    test_case: str

    @property
    def server(self) -> str:
        host = f"[{self.host}]" if ":" in self.host else self.host
        return f"{self.scheme}://{host}{f':{self.port}' if self.port else ''}{self.root}"

    def __str__(self) -> str:
        return f"{self.server}/testcases/{self.test_case}"


def parse_address(url: str | PathLike[str]) -> Address:
    """Also from a URL that has been through a `Path`, and so has one slash after its scheme."""
    text = re.sub(r"^(\w+:)/*", r"\1//", fspath(url).strip().replace("\\", "/"))
    try:
        parts = urlsplit(text)
        host, port = parts.hostname, parts.port
    except ValueError:
        host = port = None
    if host and "@" in parts.netloc:
        raise InputError(f"laxcosim sends no password to {host}.\nLeave it and the user out of the URL.")
    if host and (parts.query or parts.fragment):
        raise InputError(
            f"{text} has a query.\nLeave it out, and name the period and prices with --scenario."
        )
    route = host and re.fullmatch(r"(.*?)/testcases/([^/]+(?:/[^/]+)??)(?:/select)?/?", unquote(parts.path))
    if not host or not route or any(part in (".", "..") for part in route[0].split("/")):
        raise InputError(f"{text} is not the URL of a BOPTEST test case.\nWrite it as {_EXAMPLE}.")
    return Address(parts.scheme, host, port, route[1], route[2])


class ServerError(EngineError):
    """`status` is the HTTP status, or None where no whole answer came."""

    def __init__(self, message: str, status: int | None = None) -> None:
        super().__init__(message)
        self.status = status


class Connection:
    def __init__(self, address: Address) -> None:
        self.address = address
        self._http: http.client.HTTPConnection | None = None
        self._used_at = 0.0

    def request(self, method: str, route: str, body: Any = None, *, limit_s: float) -> Any:
        """The answer's JSON, or its text if it is none. Raises `ServerError` unless it comes in time."""
        server, asked = f"The BOPTEST server {self.address.server}", f"{method} /{route.split('/')[0]}"
        try:
            status, data = self._exchange(method, route, body, time.monotonic() + limit_s)
        except BaseException as error:
            # An answer may still be on its way, and would be taken for the next one.
            self.close()
            if isinstance(error, TimeoutError):
                raise ServerError(
                    f"{server} did not answer {asked} within {limit_s:g} s.\n"
                    "If it is only slow, raise --step-limit."
                ) from None
            if isinstance(error, OSError | http.client.HTTPException | UnicodeError):
                cause = getattr(error, "strerror", None) or str(error).strip() or type(error).__name__
                raise ServerError(
                    f"{server} could not be reached for {asked}: {cause}.\n"
                    "Check its address, and that it is running."
                ) from None
            raise
        try:
            answer = json.loads(data)
        except (ValueError, RecursionError):
            answer = data.decode(errors="replace")
        if status != http.HTTPStatus.OK:
            raise ServerError(f"{server} answered {asked} with status {status}: {_complaint(answer)}", status)
        return answer

    def close(self) -> None:
        if self._http:
            self._http.close()
        self._http = None

    def _exchange(self, method: str, route: str, body: Any, deadline: float) -> tuple[int, bytes]:
        address = self.address
        if time.monotonic() - self._used_at > _IDLE_S:
            self.close()
        kind = http.client.HTTPSConnection if address.scheme == "https" else http.client.HTTPConnection
        self._http = link = self._http or kind(address.host, address.port)
        link.timeout = max(deadline - time.monotonic(), 1e-3)
        if link.sock:
            link.sock.settimeout(link.timeout)
        payload = None if body is None else json.dumps(body).encode()
        headers = {"Content-Type": "application/json"} if payload else {}
        link.request(method, quote(f"{address.root}/{route}"), payload, headers)
        data = bytearray()
        with link.getresponse() as response:
            while chunk := response.read1(_CHUNK_BYTES):
                data += chunk
                if time.monotonic() > deadline:
                    raise TimeoutError
                if len(data) > _MOST_BYTES:
                    raise http.client.HTTPException(f"its answer is over {_MOST_BYTES // 2**20} MB")
            if response.length:
                raise http.client.HTTPException("its answer was cut off")
        self._used_at = time.monotonic()
        return response.status, bytes(data)


def _complaint(answer: Any) -> str:
    """The end of what the server said, where a traceback has its cause, as one line that is safe to print."""
    if isinstance(answer, dict):
        answer = answer.get("message") or answer.get("errors") or answer
    text = " ".join("".join(c if c.isprintable() else " " for c in str(answer)).split())
    return text if len(text) <= _QUOTED_CHARACTERS else f"... {text[-_QUOTED_CHARACTERS:]}"
