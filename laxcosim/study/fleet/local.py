"""A member in a process of this machine. As a program, this module is that process."""

import tempfile
from pathlib import Path

from laxcosim.errors import EngineError
from laxcosim.plants import channel
from laxcosim.plants.channel import Channel, Message
from laxcosim.plants.process import LOG, Worker, WorkerError
from laxcosim.plants.scratch import Scratch


class LocalHost:
    def __init__(self) -> None:
        self._scratch = Scratch()
        self._worker: Worker | None = None

    def send(self, call: bytes) -> None:
        self._worker = self._worker or Worker(__name__, {}, self._scratch.path)
        self._worker.send(Message.STEP, call)

    def receive(self, limit_s: float) -> bytes:
        assert self._worker
        try:
            return self._worker.receive(limit_s)
        except WorkerError as error:
            said = (self._scratch.path / LOG).read_text(encoding="utf-8", errors="replace").splitlines()
            raise EngineError("\n".join([f"Its worker {error}.", *said[-3:]])) from None

    def revive(self) -> None:
        if self._worker:
            self._worker.close()
        self._worker = None

    def close(self) -> None:
        self.revive()
        self._scratch.close()


class _Calls(Channel):
    def serve(self) -> None:
        from laxcosim.study.fleet.server import Server

        # Whatever the member's engines leave behind goes with its host's folder.
        tempfile.tempdir = str(Path.cwd())
        server = Server()
        while True:
            try:
                _, call = channel.receive(self._input)
            except EOFError:
                return
            channel.send(self._output, Message.READING, server.answer(call))


if __name__ == "__main__":
    _Calls().serve()
