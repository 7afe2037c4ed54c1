"""Compile the project's FMUs, each beside its source. Needs a C compiler: `cc`, or the one in $CC."""

import ctypes
import os
import re
import shlex
import subprocess
import tempfile
import uuid
import zipfile
from pathlib import Path
from xml.etree.ElementTree import Element, SubElement, indent, tostring

import fmpy

HERE = Path(__file__).resolve().parent
HEADERS = Path(fmpy.__file__).parent / "c-code"
FMI_VERSIONS = {"heat_pump_house": 2, "three_zone": 3}

PARAMETER, INPUT, OUTPUT, LOCAL, DISCRETE, STATE, DERIVATIVE, INDICATOR = range(8)
_ATTRIBUTES = {
    PARAMETER: {"causality": "parameter", "variability": "fixed"},
    INPUT: {"causality": "input"},
    OUTPUT: {"causality": "output"},
    DISCRETE: {"variability": "discrete"},
}


class Variable(ctypes.Structure):
    """As in runtime/model.h."""

    _fields_ = (
        ("name", ctypes.c_char_p),
        ("role", ctypes.c_int),
        ("unit", ctypes.c_char_p),
        ("start", ctypes.c_double),
        ("description", ctypes.c_char_p),
        ("min", ctypes.c_double),
        ("max", ctypes.c_double),
    )


def build_all() -> Path:
    """Build those that are absent or out of date, and return their folder."""
    for model, version in FMI_VERSIONS.items():
        source, target = HERE / f"{model}.c", HERE / f"{model}.fmu"
        changed = max(file.stat().st_mtime for file in (source, Path(__file__), *HERE.glob("runtime/*")))
        if not target.exists() or target.stat().st_mtime < changed:
            build(source, target, version)
    return HERE


def build(source: Path, target: Path, version: int) -> Path:
    """Write an FMU with both interfaces for this version of FMI."""
    with tempfile.TemporaryDirectory(dir=target.parent) as folder:
        library = Path(folder, source.stem + fmpy.sharedLibraryExtension)
        runtime = HERE / "runtime" / f"fmi{version}.c"
        refusals = Path(folder, "refusals.c")
        refusals.write_text(_refusals(runtime, version))
        compiler = shlex.split(os.environ.get("CC", "cc"))
        options = ["-O2", "-Wall", "-shared", "-fPIC", f"-I{HEADERS}", f"-I{HERE}"]
        subprocess.run([*compiler, *options, source, runtime, refusals, "-lm", "-o", library], check=True)
        platform = fmpy.platform if version == 2 else fmpy.platform_tuple
        with zipfile.ZipFile(Path(folder, "fmu"), "w", zipfile.ZIP_DEFLATED) as archive:
            archive.writestr("modelDescription.xml", _describe(source.stem, _variables(library), version))
            archive.write(library, f"binaries/{platform}/{library.name}")
        Path(folder, "fmu").replace(target)
    return target


def _refusals(runtime: Path, version: int) -> str:
    """Importers look for every function of the standard. Those that the runtime lacks report an error."""
    header = (HEADERS / f"fmi{version}Functions.h").read_text()
    defined = set(re.findall(r"(fmi\d\w+)\(", runtime.read_text()))
    missing = [name for name in re.findall(r"_Export +\w+TYPE +(\w+);", header) if name not in defined]
    error_status = 3
    return "".join(f"int {name}(void) {{ return {error_status}; }}\n" for name in missing)


def _variables(library: Path) -> list[Variable]:
    loaded = ctypes.CDLL(str(library))
    count = ctypes.c_int.in_dll(loaded, "variable_count").value
    return list((Variable * count).in_dll(loaded, "variables"))


def _describe(name: str, variables: list[Variable], version: int) -> bytes:
    having = {role: [n for n, v in enumerate(variables) if v.role == role] for role in range(INDICATOR + 1)}
    root = Element("fmiModelDescription", fmiVersion=f"{version}.0", modelName=name)
    root.set("guid" if version == 2 else "instantiationToken", f"{{{uuid.uuid5(uuid.NAMESPACE_OID, name)}}}")
    if version == 2:
        root.set("numberOfEventIndicators", str(len(having[INDICATOR])))
    shared = {"modelIdentifier": name, f"canGetAndSetFMU{'state' if version == 2 else 'State'}": "true"}
    SubElement(root, "ModelExchange", shared)
    SubElement(root, "CoSimulation", shared, canHandleVariableCommunicationStepSize="true")
    units = SubElement(root, "UnitDefinitions")
    for unit in sorted({variable.unit.decode() for variable in variables if variable.unit}):
        SubElement(units, "Unit", name=unit)
    listed = SubElement(root, "ModelVariables")
    states = dict(zip(having[DERIVATIVE], having[STATE], strict=True))
    for reference, variable in enumerate(variables):
        _declare(listed, variable, reference, states.get(reference), version)
    structure = SubElement(root, "ModelStructure")
    unknowns = sorted(having[OUTPUT] + having[STATE] + having[DERIVATIVE])
    if version == 2:
        groups = {"Outputs": having[OUTPUT], "Derivatives": having[DERIVATIVE], "InitialUnknowns": unknowns}
        for tag, references in groups.items():
            SubElement(structure, tag).extend(Element("Unknown", index=str(n + 1)) for n in references)
    else:
        SubElement(
            listed, "Float64", name="time", valueReference=str(len(variables)), causality="independent"
        )
        groups = {
            "Output": having[OUTPUT],
            "ContinuousStateDerivative": having[DERIVATIVE],
            "InitialUnknown": unknowns,
            "EventIndicator": having[INDICATOR],
        }
        for tag, references in groups.items():
            structure.extend(Element(tag, valueReference=str(n)) for n in references)
    indent(root)
    return tostring(root, encoding="UTF-8", xml_declaration=True)


def _declare(parent: Element, variable: Variable, reference: int, state: int | None, version: int) -> None:
    identity = {"name": variable.name.decode(), "valueReference": str(reference)}
    identity |= _ATTRIBUTES.get(variable.role, {})
    if variable.description:
        identity["description"] = variable.description.decode()
    number = {"unit": variable.unit.decode()} if variable.unit else {}
    if variable.role in (PARAMETER, INPUT):
        number["start"] = repr(variable.start)
    if variable.min != variable.max:
        number |= {"min": repr(variable.min), "max": repr(variable.max)}
    if state is not None:
        # FMI 2 counts variables from 1; FMI 3 uses their references.
        number["derivative"] = str(state + 1 if version == 2 else state)
    if version == 2:
        SubElement(SubElement(parent, "ScalarVariable", identity), "Real", number)
    else:
        SubElement(parent, "Float64", identity | number)


if __name__ == "__main__":
    build_all()
