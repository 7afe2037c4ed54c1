"""Members as Ray actors. Ray places them and restarts them; `pool.py` brings them back to their step."""

import logging
import math
import os
import socket
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from functools import cache
from importlib.util import find_spec
from ipaddress import ip_address
from pathlib import Path
from typing import Any

from laxcosim.errors import EngineError, InputError, LaxcosimError
from laxcosim.plants.scratch import Scratch
from laxcosim.study.fleet.server import Server

LOOPBACK = "127.0.0.1"
_SILENCE = {
    "RAY_USAGE_STATS_ENABLED": "0",
    # Despite its name, on any system this stops Ray from finding its own address by a route to 8.8.8.8.
    "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0",
}
# Constants that Ray reads from the environment on import, which may be before laxcosim asks for it.
_SWITCHES: dict[str, Any] = {
    "ENABLE_RAY_CLUSTER": False,
    # Under `uv run`, Ray would copy the working folder, and install its packages afresh for the workers.
    "RAY_ENABLE_UV_RUN_RUNTIME_ENV": False,
    # It takes SIGTERM for a crash, and prints a stack.
    "RAY_DISABLE_FAILURE_SIGNAL_HANDLER": True,
}
_STORE_BYTES = 256 * 2**20
# Ray adds about 65 characters to its folder's path to name a socket, which may have 103.
_LONGEST_FOLDER = 38
_CONNECT_S, _PLACING_S = 5.0, 300.0


def require_ray() -> None:
    if find_spec("ray") is None:
        raise InputError(
            "--ray needs Ray, from the extra 'ray'.\nInstall it with: pip install 'laxcosim[ray]'"
        )


@contextmanager
def silenced() -> Iterator[dict[str, Any]]:
    """While this holds, a Ray node that is started with the yielded settings contacts no outside address."""
    # It brings asyncio, which no other command needs.
    from unittest.mock import patch

    with patch.dict(os.environ, _SILENCE):
        from ray._private import accelerators, node, ray_constants

        # Even with the dashboard and usage reports off, Ray's API server asks cloud metadata services
        # where it is. No setting stops that, so the server is not started.
        with (
            patch.multiple(ray_constants, **_SWITCHES),
            patch.object(node.Node, "start_api_server", lambda *_, **__: None),
        ):
            # Finding a TPU would ask them too.
            absent = dict.fromkeys(set(accelerators.get_all_accelerator_resource_names()) - {"GPU"}, 0)
            yield {"include_dashboard": False, "num_gpus": 0, "resources": absent}


class _Session:
    """The process's one connection to Ray, which lasts while any fleet uses it."""

    def __init__(self) -> None:
        self._users, self._stack = 0, ExitStack()

    @contextmanager
    def __call__(self, address: str) -> Iterator[None]:
        self._users += 1
        try:
            if self._users == 1:
                self._join(address)
            yield
        finally:
            self._users -= 1
            if not self._users:
                self._stack.close()

    def _join(self, address: str) -> None:
        from unittest.mock import patch

        with silenced() as settings:
            import ray

            # The caller's own connection is used as it is, and left open.
            if ray.is_initialized():
                return
            if address == "local":
                scratch = self._stack.enter_context(closing(Scratch())).path
                settings |= {"object_store_memory": _STORE_BYTES, "_temp_dir": str(self._short(scratch))}
                # Workers inherit this, so what one leaves when it is killed goes with the session.
                own, inherited = LOOPBACK, {"TMPDIR": str(scratch)}
            else:
                settings, own, inherited = {}, _own_address(address), {}
            self._stack.callback(ray.shutdown)
            # Ray would otherwise take over how this process ends.
            with patch("ray._private.utils.set_sigterm_handler"), patch.dict(os.environ, inherited):
                try:
                    ray.init(
                        address,
                        _node_ip_address=own,
                        logging_level=logging.ERROR,
                        log_to_driver=False,
                        **settings,
                    )
                except (ConnectionError, RuntimeError, ValueError) as error:
                    kind = LaxcosimError if address == "local" else InputError
                    raise kind(f"--ray {address} failed: {str(error)[:400]}") from None

    def _short(self, folder: Path) -> Path:
        if len(os.fsencode(folder)) <= _LONGEST_FOLDER or os.name != "posix":
            return folder
        return self._stack.enter_context(closing(Scratch(Path("/tmp")))).path


session = _Session()


def _own_address(address: str) -> str:
    """This machine's address as the cluster's head sees it. Ray itself would retry for minutes."""
    host, _, port = address.rpartition(":")
    if not host or "/" in host or not port.isdecimal() or int(port) > 65535:
        raise InputError(f"--ray {address} is not an address.\nGive local, or the head's HOST:PORT.")
    try:
        with socket.create_connection((host.strip("[]"), int(port)), _CONNECT_S) as connection:
            own = connection.getsockname()[0]
    except (OSError, UnicodeError) as error:
        raise InputError(
            f"No Ray cluster answers at {address}: {error}.\nCheck the head's address, or use --ray local."
        ) from None
    return LOOPBACK if ip_address(own).is_loopback else own


def free_memory() -> tuple[float, float]:
    """The bytes that the cluster has free, and those of its largest node."""
    import ray

    nodes = [node["Resources"].get("memory", 0.0) for node in ray.nodes() if node["Alive"]]
    return ray.available_resources().get("memory", 0.0), max(nodes)


@cache
def _actor_class() -> Any:
    import ray

    # Members wait for each other most of the time, so it is memory that limits how many a node takes.
    return ray.remote(num_cpus=0, scheduling_strategy="SPREAD", max_restarts=-1, max_task_retries=3)(Server)


class RayHost:
    def __init__(self, memory_bytes: float) -> None:
        self._actor = _actor_class().options(memory=int(memory_bytes)).remote()
        self._pending: Any = None
        self._is_placed = False

    def send(self, call: bytes) -> None:
        self._pending = self._actor.answer.remote(call)

    def receive(self, limit_s: float) -> bytes:
        """A call that meets a restart is repeated by Ray, and the blank server then answers with an error."""
        import ray

        limit_s = limit_s if self._is_placed else min(limit_s, _PLACING_S)
        try:
            answer = ray.get(self._pending, timeout=None if limit_s == math.inf else limit_s)
        except ray.exceptions.GetTimeoutError:
            if not self._is_placed:
                raise LaxcosimError(
                    f"Ray found no node with memory for it in {limit_s:g} s.\nAdd a node, or free one."
                ) from None
            ray.kill(self._actor, no_restart=False)
            raise EngineError(f"Its worker hung: it gave no answer for {limit_s:g} s.") from None
        except ray.exceptions.RayError as error:
            raise EngineError(f"Its worker died.\n{str(error).strip().splitlines()[-1][:400]}") from None
        self._is_placed = True
        return answer

    def revive(self) -> None:
        """Ray has restarted the actor, on another node if its own is gone."""
        self._is_placed = False

    def close(self) -> None:
        import ray

        with suppress(ray.exceptions.RayError):
            ray.kill(self._actor)
