"""What runs in a member's process or actor: it hands each call to the member's `MemberWorker`."""

import pickle
import traceback
from contextlib import ExitStack
from operator import attrgetter
from typing import Any

from laxcosim.disk import describe_os_error
from laxcosim.errors import EngineError, LaxcosimError
from laxcosim.study.fleet.worker import MemberWorker


class Server:
    """Answers pickled calls. It starts blank, and is blank again whenever its process is restarted."""

    def __init__(self) -> None:
        self._stack = ExitStack()
        self._worker: MemberWorker | None = None

    def answer(self, call: bytes) -> bytes:
        """The result, or the `LaxcosimError` that stands for whatever went wrong."""
        try:
            return pickle.dumps(self._carry_out(*pickle.loads(call)))
        except LaxcosimError as error:
            return pickle.dumps(error)
        except OSError as error:
            return pickle.dumps(LaxcosimError(describe_os_error(error)))
        except (MemoryError, ImportError) as error:
            return pickle.dumps(LaxcosimError(f"Its worker can't go on: {str(error) or 'out of memory'}."))
        except Exception:
            return pickle.dumps(
                LaxcosimError(f"laxcosim met a fault of its own.\n{traceback.format_exc(-3)}")
            )

    def _carry_out(self, method: str, arguments: tuple[Any, ...]) -> Any:
        if method in ("open", "close"):
            self._worker = None
            self._stack.close()
            self._worker = MemberWorker(self._stack, *arguments) if method == "open" else None
            return None
        if self._worker is None:
            raise EngineError("Its worker died.")
        return attrgetter(method)(self._worker)(*arguments)
