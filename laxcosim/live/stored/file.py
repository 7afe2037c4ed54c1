"""`controller.json`: all that a controller needs, and no code. docs/plugin.md describes its keys."""

import json
from dataclasses import dataclass
from hashlib import sha256
from pathlib import Path
from typing import Any

import numpy as np

from laxcosim import __version__
from laxcosim.calibrate.rcfile import calibration_of, rc_document
from laxcosim.calibrate.result import Calibration
from laxcosim.control.controllers.llf import Llf
from laxcosim.control.controllers.planner import Planner
from laxcosim.control.controllers.planning import PlanningController
from laxcosim.control.planning import weighing
from laxcosim.control.policy_file import Policy, policy_document, policy_of
from laxcosim.control.prices import GridSignals
from laxcosim.disk import replace_text
from laxcosim.errors import InputError, check_format
from laxcosim.inputs.documents import number, parse_json
from laxcosim.inputs.text import read_text
from laxcosim.live.clock import check_step
from laxcosim.live.stored.calendar import Calendar
from laxcosim.live.stored.prices import Prices
from laxcosim.live.stored.profiles import Profiles, numbers
from laxcosim.live.stored.schedules import Schedules
from laxcosim.plants.base import METERS, Zones

FORMAT = 1
NAME = "controller.json"
CONTROLLERS = ("rl", "llf")
_KIND = "laxcosim controller"


@dataclass(frozen=True, eq=False)
class Exported:
    """`policy` is None for `llf`."""

    model: str
    step_s: int
    band_k: float
    meter: str
    comfort_weight: float
    holds_setpoints: bool
    zones: Zones
    calibration: Calibration
    policy: Policy | None
    schedules: Schedules
    prices: Prices
    # Tells the states of two controllers apart. It is empty until the file has been read.
    fingerprint: str = ""

    def planner(self, grid: GridSignals) -> PlanningController:
        """The controller that `run` plays under these prices."""
        return Planner(grid, self.policy, self.comfort_weight) if self.policy else Llf(grid)


def check_policy(policy: Policy, source: object) -> None:
    """Refuse a policy that does not drive the planner."""
    if policy.encoding != weighing.ENCODING:
        raise InputError(
            f"The policy in {source} is of the kind {policy.encoding!r}, and only {weighing.ENCODING!r} can "
            "be exported: not the first release's kind, nor an agent's or the paper's.\n"
            "Train one with the defaults of `laxcosim train`, or leave --policy out for the bundled one."
        )


def write_controller(path: Path, exported: Exported, details: dict[str, Any]) -> None:
    """`details` say how the file was made, and are never read."""
    zones = exported.zones
    content = {
        "kind": _KIND,
        "format": FORMAT,
        "laxcosim": __version__,
        "model": exported.model,
        "controller": "rl" if exported.policy else "llf",
        **{key: getattr(exported, key) for key in ("step_s", "band_k", "meter", "comfort_weight")},
        "holds_setpoints": exported.holds_setpoints,
        "details": details,
        "weights": np.asarray(zones.weights).tolist(),
        "gap_k": np.broadcast_to(zones.gap_k, len(zones.names)).tolist(),
        "rc": rc_document(exported.calibration),
        "policy": exported.policy and policy_document(exported.policy),
        "calendar": exported.schedules.calendar.document(),
        "schedules": exported.schedules.document(),
        "tariff": exported.prices.document(),
        "profiles": exported.schedules.profiles.document(),
    }
    lines = (f' "{key}": {json.dumps(value, allow_nan=False)}' for key, value in content.items())
    replace_text(path, "{\n" + ",\n".join(lines) + "\n}\n")


def read_controller(path: Path) -> Exported:
    """The controller in a file, or in a folder that `export` wrote."""
    if path.is_dir():
        if not (path / NAME).exists():
            raise InputError(f"The folder {path} has no {NAME}.\nName a folder that `laxcosim export` wrote.")
        path = path / NAME
    content = parse_json(read_text(path, what="controller file"), path, what="controller file")
    if not isinstance(content, dict) or content.get("kind") != _KIND:
        raise InputError(f"{path} is not a laxcosim controller.\nName a folder that `laxcosim export` wrote.")
    check_format(content, FORMAT, f"The controller file {path}")
    policy = None
    if content.get("controller") == "rl":
        policy = policy_of(content.get("policy"), path)
        check_policy(policy, path)
        policy = policy_of(content["policy"], path, sizes=weighing.SIZES)
    try:
        return _exported(content, policy)
    except KeyError as error:
        fault = f"the key {error} is missing"
    except (ValueError, TypeError, AttributeError, OverflowError) as error:
        fault = str(error).split("\n")[0].rstrip(".")
    raise InputError(f"The controller file {path} is damaged: {fault}.\nCopy it again, or export it again.")


def _exported(content: dict[str, Any], policy: Policy | None) -> Exported:
    calibration, profiles = calibration_of(content["rc"]), Profiles.of(content["profiles"])
    count = len(calibration.names)
    weights, gap_k = (numbers(content[key], key, (count,)) for key in ("weights", "gap_k"))
    if (weights <= 0).any() or (gap_k < 0).any():
        raise ValueError("a zone's weight or gap is out of range")
    for key, choices in (("controller", CONTROLLERS), ("meter", METERS)):
        if content[key] not in choices:
            raise ValueError(f"its {key} is {content[key]!r}, and not one of {', '.join(choices)}")
    return Exported(
        model=str(content["model"]),
        step_s=check_step(content["step_s"]),
        band_k=number(content["band_k"], "band_k", least=0, most=10),
        meter=content["meter"],
        comfort_weight=number(content["comfort_weight"], "comfort_weight", least=1e-9),
        holds_setpoints=bool(content["holds_setpoints"]),
        zones=Zones(calibration.names, weights, gap_k),
        calibration=calibration,
        policy=policy,
        schedules=Schedules.of(content["schedules"], profiles, Calendar.of(content["calendar"]), count),
        prices=Prices.of(content["tariff"], profiles),
        fingerprint=_fingerprint(content, calibration),
    )


def _fingerprint(content: dict[str, Any], calibration: Calibration) -> str:
    """Of what gives a saved state its meaning, and not of how the file is laid out."""
    model, tariff = calibration.model, content["tariff"]
    charges = [int(one["month"]) for one in tariff["demand"]]
    facts = calibration.names, np.ravel(model.a_per_h).tolist(), content["meter"], charges
    return sha256(json.dumps(facts).encode()).hexdigest()[:16]
