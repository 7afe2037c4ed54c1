"""Expands `HVACTemplate` objects. The engine's own `-x` does not work through its API."""

import shutil
import subprocess
from pathlib import Path

from laxcosim.errors import EngineError, InputError
from laxcosim.plants.energyplus.model.idf import parse_idf, write_idf
from laxcosim.plants.energyplus.model.objects import Model
from laxcosim.plants.scratch import Scratch

_LIMIT_S = 300
_SHOWN = 4


def expand_templates(model: Model, expander: Path, name: str) -> Model:
    scratch = Scratch()
    try:
        (scratch.path / "in.idf").write_text(write_idf(model), encoding="utf-8")
        # It checks ranges and choices only if it finds this file.
        if (dictionary := expander.with_name("Energy+.idd")).is_file():
            shutil.copy(dictionary, scratch.path)
        done = subprocess.run(
            [expander], cwd=scratch.path, capture_output=True, stdin=subprocess.DEVNULL, timeout=_LIMIT_S
        )
        result = scratch.path / "expanded.idf"
        text = result.read_text(encoding="utf-8", errors="replace") if result.exists() else ""
    except (OSError, subprocess.TimeoutExpired) as error:
        raise EngineError(f"ExpandObjects failed on the templates of {name}: {error}") from None
    finally:
        scratch.close()
    if done.returncode or not text:
        said = " ".join((done.stderr or done.stdout).decode(errors="replace").split())[:300]
        raise EngineError(f"ExpandObjects failed on the templates of {name}: {said}")
    expanded = parse_idf(text, model.version, f"{name} (with its templates expanded)")
    faults = [
        "  " + " ".join(message.values[2:])
        for message in expanded["Output:PreprocessorMessage"]
        if message["error_severity"].lower() in ("severe", "fatal")
    ]
    if faults:
        quoted = "\n".join(faults[:_SHOWN])
        raise InputError(
            f"The HVACTemplate objects of {name} can't be expanded:\n{quoted}\nMend those objects."
        )
    return expanded
