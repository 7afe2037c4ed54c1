"""The controllers of real buildings, by name."""

from collections.abc import Callable

from laxcosim.control.case import Case
from laxcosim.control.llf import Llf
from laxcosim.control.loop import Controller
from laxcosim.control.policy_file import Policy

CONTROLLERS: dict[str, Callable[[Case, Policy | None], Controller]] = {
    "thermostat": lambda case, policy: lambda state: None,
    "llf": lambda case, policy: Llf(case),
}
