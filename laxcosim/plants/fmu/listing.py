"""What `inspect` prints for an FMU: a proposed map, with the FMU's inputs and outputs as comments."""

from pathlib import Path

from laxcosim.plants.boptest.case import BoptestCase
from laxcosim.plants.fmu.case_data import find_case
from laxcosim.plants.fmu.description import Description, Variable, read_description
from laxcosim.plants.fmu.proposal import propose_map
from laxcosim.plants.fmu.variables import is_boptest

_MOST_LISTED = 500


def annotated_proposal(path: Path) -> str:
    description = read_description(path)
    description.binary(None)
    advice = (
        "It follows BOPTEST's conventions, so this map applies unless there is a file"
        if is_boptest(description)
        else "Check the lines marked as guessed, and save this beside the FMU as"
    )
    head = [
        f"A proposed map for {path.name}: FMI {description.fmi_version}, {', '.join(description.binaries)}.",
        f"{advice} {path.stem}.toml.",
    ]
    return annotated(description, find_case(description), head)


def annotated(description: Description, case: BoptestCase | None, head: list[str]) -> str:
    """The proposed map, between these lines and a list of the model's inputs and outputs."""
    tail = []
    for causality in ("input", "output"):
        ports = [one for one in description.variables.values() if one.causality == causality]
        tail += [f"The FMU's {causality}s ({len(ports)}):", *map(_line, ports[:_MOST_LISTED])]
    if description.files:
        tail.append("A map may also name local variables, and set parameters.")
    return f"{_comments(head)}{propose_map(description, case)}\n{_comments(tail)}"


def _line(variable: Variable) -> str:
    return f"  {variable.name:<28} {variable.unit or '':<6} {variable.description}".rstrip()


def _comments(lines: list[str]) -> str:
    """A line break in the FMU's own text would end the comment."""
    return "".join(f"# {''.join(c if c.isprintable() else ' ' for c in line)}\n" for line in lines)
