"""One test on a BOPTEST server, from its selection until it is stopped."""

import re
import time
import weakref
from contextlib import suppress
from http import HTTPStatus
from typing import Any

from laxcosim.errors import InputError, suggest
from laxcosim.plants.boptest_service.connection import Address, Connection, ServerError

# Starting a test, a warm-up and a year's forecast each take as long as many steps.
SLOW_STEPS = 15
_STOP_LIMIT_S = 10.0
_POLL_S = (0.05, 1.0)


class Session:
    """A test is selected when it is first needed, and holds one of the server's workers until `close`.

    A server may have only one worker, so all plants of a building share the test. `user` is the one
    whose run it holds now.
    """

    def __init__(self, address: Address, limit_s: float) -> None:
        self.address, self.limit_s = address, limit_s
        self.user: object = None
        self.open_plants = 0
        self._connection = Connection(address)
        self._test_id = ""
        self._stopping: weakref.finalize | None = None

    def call(self, method: str, route: str, body: Any = None, *, steps: int = 1) -> Any:
        """The payload of one of a test's routes. Any failure stops the test, so no step is taken twice."""
        try:
            if not self._test_id:
                self._select()
            route = f"{route}/{self._test_id}"
            answer = self._connection.request(method, route, body, limit_s=steps * self.limit_s)
            if not isinstance(answer, dict) or not isinstance(answer.get("payload"), dict):
                raise self.unreadable(route)
            return answer["payload"]
        except BaseException as error:
            if isinstance(error, ServerError) and "Invalid testid" in str(error):
                error.add_note("The server has dropped the test, as it does with one that is idle for long.")
            test_id = self._test_id
            if not self.close():
                error.add_note(
                    f"Its test {test_id} could not be stopped, and will end when it has been idle."
                )
            raise

    def unreadable(self, route: str) -> ServerError:
        """The error for an answer that lacks what BOPTEST's has."""
        return ServerError(
            f"The answer of {self.address.server} to /{route.split('/')[0]} is not BOPTEST's.\n"
            "Check that the address is that of a BOPTEST server, of version 0.7 or later."
        )

    def close(self) -> bool:
        """Stop the test, which frees the server's worker. Returns False if the server could not be told."""
        stopping, self._stopping, self._test_id, self.user = self._stopping, None, "", None
        self._connection.close()
        return not stopping or bool(stopping())

    def _select(self) -> None:
        # The plain route holds back the test's id until it runs, so a queued test could not be stopped.
        route = f"testcases/{self.address.test_case}/select-async"
        try:
            answer = self._connection.request("POST", route, limit_s=self.limit_s)
        except ServerError as error:
            if error.status == HTTPStatus.NOT_FOUND:
                raise self._unknown_case() from None
            raise
        test_id = answer.get("testid") if isinstance(answer, dict) else None
        if not isinstance(test_id, str) or not re.fullmatch(r"[\w-]{1,100}", test_id):
            raise self.unreadable(route)
        self._test_id = test_id
        # This also runs if the session is dropped, or Python ends, with the test still going.
        self._stopping = weakref.finalize(
            self, _stop, self.address, test_id, min(self.limit_s, _STOP_LIMIT_S)
        )
        deadline, pause_s = time.monotonic() + self.limit_s, _POLL_S[0]
        while self._connection.request("GET", f"status/{test_id}", limit_s=self.limit_s) != "Running":
            if time.monotonic() > deadline:
                raise ServerError(
                    f"The test was still queued on {self.address.server} after {self.limit_s:g} s.\n"
                    "Stop a test that holds a worker, start more workers, or wait longer with --step-limit."
                )
            time.sleep(pause_s)
            pause_s = min(2 * pause_s, _POLL_S[1])

    def _unknown_case(self) -> InputError:
        namespace, _, name = self.address.test_case.rpartition("/")
        names = []
        with suppress(ServerError, TypeError, KeyError):
            found = self._connection.request(
                "GET", f"testcases/{namespace}".rstrip("/"), limit_s=self.limit_s
            )
            names = [str(one["testcaseid"]) for one in found]
        remedy = (
            f"It has {', '.join(names)}." if names else "Check that it is a BOPTEST server, 0.7 or later."
        )
        return InputError(f"{self.address.server} has no test case {name!r}.{suggest(name, names)}\n{remedy}")


def _stop(address: Address, test_id: str, limit_s: float) -> bool:
    connection = Connection(address)
    try:
        connection.request("PUT", f"stop/{test_id}", limit_s=limit_s)
    except ServerError as error:
        # That is the answer for a test that has ended already.
        return error.status == HTTPStatus.BAD_REQUEST
    finally:
        connection.close()
    return True
