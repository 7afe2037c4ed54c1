"""EnergyPlus in a worker process, behind the plant contract."""

import re
import shutil
from functools import cached_property
from pathlib import Path

from laxcosim.core.arrays import Floats
from laxcosim.core.clock import Period
from laxcosim.errors import InputError
from laxcosim.plants.base import Command, Reading, Zones
from laxcosim.plants.channel import Message
from laxcosim.plants.energyplus.codec import Codec
from laxcosim.plants.energyplus.engine import Engine
from laxcosim.plants.energyplus.signals import Signals
from laxcosim.plants.process import LOG, Worker
from laxcosim.plants.remote import RemotePlant
from laxcosim.plants.scratch import Scratch

_QUOTED_LINES = 8
_LINE_LENGTH = 400


class EnergyPlusPlant(RemotePlant):
    """Runs `in.idf` and `in.epw` in `scratch`, which it owns from here on."""

    def __init__(
        self,
        name: str,
        period: Period,
        engine: Engine,
        signals: Signals,
        scratch: Scratch,
        *,
        outputs: Path | None,
        limit_s: float,
        remedy: str,
        plugins: bool,
        variables: tuple[str, ...] = (),
    ) -> None:
        self._variables = variables
        self._remedy = remedy
        self._plugins = plugins
        self._engine = engine
        self._signals = signals
        self._scratch = scratch
        self._outputs = outputs
        # A fork can't take back what it wrote to the engine's database, nor what a plugin did.
        super().__init__(name, period, signals.step_s, snapshots=not (outputs or plugins), limit_s=limit_s)

    @cached_property
    def codec(self) -> Codec:
        return Codec(self._signals, self.facts)

    @property
    def zones(self) -> Zones:
        return self.codec.zones

    def start_worker(self) -> Worker:
        job = {
            "engine": str(self._engine.folder),
            "plugins": self._plugins,
            "steps": self.steps,
            # A plugin must keep the last word over our commands.
            "overlap": self._signals.read_late and not self._plugins,
            "probe": self._signals.spec() | {"extras": self._variables},
            "arguments": ["-d", "out", "-w", "in.epw", "in.idf"],
        }
        return Worker("laxcosim.plants.energyplus.worker", job, self._scratch.path)

    def encode(self, command: Command) -> Floats:
        return self._signals.encode(command)

    def decode(self, values: Floats) -> Reading:
        self._extras = values[-1 - len(self._variables) : -1]
        return self.codec.decode(values)

    def variables(self) -> dict[str, float]:
        """The outputs that the user asked for, at the latest reading and in the engine's own units."""
        if faults := self.facts["extras"]["faults"]:
            raise InputError("\n".join(faults))
        return dict(zip(self._variables, self._extras.tolist(), strict=True))

    @property
    def amounts(self) -> list[str]:
        """Those of the `variables` that are what a step added, such as its energy."""
        return self.facts["extras"]["amounts"]

    def _take(self, command: bytes, kind: Message | None = None) -> Reading:
        reading = super()._take(command, kind)
        if self._outputs and len(self._commands) == self.steps:
            self.finish()
            shutil.copytree(self._scratch.path / "out", self._outputs, dirs_exist_ok=True)
        return reading

    def engine_log(self) -> str:
        errors = _read(self._scratch.path / "out" / "eplusout.err")
        found = re.findall(r"^ *\*\* +(?:Severe|Fatal) +\*\*.*(?:\n *\*\* +~~~ +\*\*.*){0,3}", errors, re.M)
        lines = [line.strip()[:_LINE_LENGTH] for line in "\n".join(dict.fromkeys(found)).splitlines()]
        if lines:
            quoted = "\n".join(f"  {line}" for line in lines[:_QUOTED_LINES])
            return f"{quoted}\n{self._remedy}"
        return "\n".join(_read(self._scratch.path / LOG).splitlines()[-3:])

    def close(self) -> None:
        super().close()
        self._scratch.close()


def _read(path: Path) -> str:
    return path.read_text(encoding="utf-8", errors="replace") if path.exists() else ""
