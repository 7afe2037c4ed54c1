"""What an FMU says of itself in modelDescription.xml."""

import io
import math
import zipfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import fmpy

from laxcosim.errors import InputError, suggest
from laxcosim.plants.fmu import archive
from laxcosim.plants.fmu.job import CO_SIMULATION, MODEL_EXCHANGE, Binary, Reference

_PROBLEM_LOGS = ("error", "fatal", "warning", "discard", "loglevel1", "loglevel2", "loglevel3")


@dataclass(frozen=True)
class Variable:
    name: str
    reference: Reference
    causality: str
    unit: str | None
    description: str
    start: float | None
    lowest: float
    highest: float
    is_array: bool
    is_constant: bool
    # Before the run starts.
    is_settable: bool


@dataclass(frozen=True)
class Description:
    path: Path
    fmi_version: str
    tool: str
    variables: dict[str, Variable]
    # By interface, co-simulation first.
    binaries: dict[str, Binary]
    files: list[str]
    # The default experiment, where it has these.
    start_s: float | None
    stop_s: float | None
    step_s: float | None

    def variable(self, name: str) -> Variable:
        if name not in self.variables:
            ports = [one.name for one in self.variables.values() if one.causality in ("input", "output")]
            nearest = suggest(name, self.variables) or suggest(name, ports)
            raise InputError(
                f"{self.path.name} has no variable {name!r}.{nearest}\n"
                f"`laxcosim inspect --propose {self.path}` lists its inputs and outputs."
            )
        if self.variables[name].is_array:
            raise InputError(f"{name} is an array.\nExpose its elements as scalar variables, and map those.")
        return self.variables[name]

    def binary(self, interface: str | None) -> Binary:
        """The library for this computer: by the interface asked for, or else by the first that has one."""
        if interface and interface not in self.binaries:
            raise InputError(f"{self.path.name} has no {interface}.\nRemove `interface` from the map.")
        wanted = [self.binaries[interface]] if interface else list(self.binaries.values())
        for binary in wanted:
            if binary.library in self.files:
                return binary
        folders = {name.split("/")[1] for name in self.files if name.startswith("binaries/")}
        held = f"binaries for {', '.join(sorted(folders))}" if folders else "no binaries at all"
        sources = any(name.startswith("sources/") for name in self.files)
        raise InputError(
            f"{self.path} has no binary for this platform: it lacks {wanted[0].library}, and holds {held}.\n"
            "Export it again on this platform" + (", or build it with `fmpy compile`." if sources else ".")
        )


def read_description(path: Path) -> Description:
    xml = archive.read_file(path, archive.DESCRIPTION, archive.MOST_DESCRIPTION_BYTES)
    if xml is None:
        raise InputError(
            f"{path} is a zip archive, but no FMU: it has no {archive.DESCRIPTION} at its top.\n"
            "Export the model again."
        )
    # FMPy reads a description only from a named file or from an archive.
    alone = io.BytesIO()
    with zipfile.ZipFile(alone, "w") as packed:
        packed.writestr(archive.DESCRIPTION, xml)
    try:
        # Validation rejects many FMUs that work.
        model = fmpy.read_model_description(alone, validate=False)
        variables = {one.name: _variable(one, model.fmiVersion) for one in model.modelVariables if one.name}
    except Exception as error:
        raise InputError(
            f"The {archive.DESCRIPTION} of {path} can't be read: {error}\nExport the model again."
        ) from None
    interfaces = {CO_SIMULATION: model.coSimulation, MODEL_EXCHANGE: model.modelExchange}
    if model.fmiVersion.startswith("1") or not any(interfaces.values()):
        kind = "FMI 1" if model.fmiVersion.startswith("1") else "neither co-simulation nor model exchange"
        raise InputError(f"{path} is {kind}.\nExport it as FMI 2 or 3, for co-simulation or model exchange.")
    start_s, stop_s, step_s = (
        _number(getattr(model.defaultExperiment, key, None)) for key in ("startTime", "stopTime", "stepSize")
    )
    return Description(
        path=path,
        fmi_version=model.fmiVersion,
        tool=model.generationTool or "",
        variables=variables,
        binaries={name: _binary(model, name, facts) for name, facts in interfaces.items() if facts},
        files=archive.file_names(path),
        start_s=start_s,
        stop_s=stop_s,
        step_s=step_s,
    )


def _binary(model: Any, interface: str, facts: Any) -> Binary:
    version = int(model.fmiVersion[0])
    platform = fmpy.platform if version == 2 else fmpy.platform_tuple
    categories = [one.name for one in model.logCategories if one.name]
    return Binary(
        version=version,
        interface=interface,
        identifier=facts.modelIdentifier,
        token=model.guid or "",
        library=f"binaries/{platform}/{facts.modelIdentifier}{fmpy.sharedLibraryExtension}",
        states=model.numberOfContinuousStates,
        event_indicators=model.numberOfEventIndicators,
        saves_state=bool(facts.canGetAndSetFMUstate),
        uses_tool=bool(facts.needsExecutionTool),
        varies_step=interface == MODEL_EXCHANGE or bool(facts.canHandleVariableCommunicationStepSize),
        log_categories=[name for name in categories if any(word in name.lower() for word in _PROBLEM_LOGS)],
    )


def _variable(one: Any, fmi_version: str) -> Variable:
    def declared(key: str) -> Any:
        return getattr(one, key, None) or getattr(one.declaredType, key, None)

    enumeration = "Integer" if fmi_version.startswith("2") else "Int64"
    lowest, highest = _number(declared("min")), _number(declared("max"))
    return Variable(
        name=one.name,
        reference=Reference(enumeration if one.type == "Enumeration" else one.type, one.valueReference),
        causality=one.causality or "local",
        unit=declared("unit"),
        description=one.description or "",
        start=_number(one.start),
        lowest=-math.inf if lowest is None else lowest,
        highest=math.inf if highest is None else highest,
        is_array=bool(one.dimensions),
        is_constant=one.variability in ("constant", "fixed", "tunable"),
        is_settable=one.start is not None and one.variability != "constant",
    )


def _number(text: Any) -> float | None:
    """None also for the huge values that some tools write for "no limit"."""
    try:
        return float(text) if abs(float(text)) < 1e30 else None
    except (TypeError, ValueError):
        return None
