"""The files that a model reads. Each run gets copies beside its IDF, so no path depends on a folder."""

import re
import shutil
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path, PureWindowsPath

from laxcosim.inputs.text import decode
from laxcosim.plants.energyplus.model.objects import Entry, Model

# By kind: the field that names a file, and the file that a blank stands for.
_NAMING = {
    "Schedule:File": ("file_name", ""),
    "Schedule:File:Shading": ("file_name", ""),
    "Construction:WindowDataFile": ("file_name", "Window5DataFile.dat"),
    "Chiller:Electric:ASHRAE205": ("representation_file_name", ""),
    "Coil:DX:ASHRAE205:Performance": ("representation_file_name", ""),
    "Table:IndependentVariable": ("external_file_name", ""),
    "Table:Lookup": ("external_file_name", ""),
}
_IMPORT = re.compile(rb"^\s*(?:from|import)\s+(\w+)", re.M)
_TEXT = (".csv", ".tsv", ".txt", ".dat")
_SHOWN = 3


def plain_name(text: str) -> str:
    """Safe both as a file's name and as a field of an IDF."""
    return re.sub(r"[^A-Za-z0-9_.-]", "_", text).lstrip(".")


@dataclass
class SideFiles:
    # The user's files, by the name that the private model gives them.
    files: dict[str, Path] = field(default_factory=dict)
    # Why the model can't run, if any file is missing.
    faults: list[str] = field(default_factory=list)

    def copy_to(self, folder: Path) -> None:
        for name, path in self.files.items():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            if path.suffix.lower() in _TEXT and not (data := path.read_bytes()).isascii():
                # As the model is, so that the names in both still match.
                (folder / name).write_text(decode(data, name=f"file {path}"), encoding="utf-8")
            else:
                shutil.copyfile(path, folder / name)


def gather_side_files(model: Model, path: Path, engine_folder: Path, notes: list[str]) -> SideFiles:
    """Find the files that the model at `path` names, and point its objects at their copies."""
    names: dict[Path, str] = {}
    missing: dict[str, Entry] = {}
    for kind, (naming, default) in _NAMING.items():
        for entry in model[kind]:
            if not (written := entry[naming].strip("\"'") or default):
                continue
            if found := _locate(written, path.parent, engine_folder, notes):
                # Several models' replays may share a folder.
                name = plain_name(f"{path.stem}-{len(names) + 1}-{found.name}")
                entry[naming] = names.setdefault(found, name)
            else:
                missing.setdefault(written, entry)
    side = SideFiles({name: found for found, name in names.items()})
    folders = _plugin_folders(model, path.parent)
    for plugin in model["PythonPlugin:Instance"]:
        module = plugin["python_module_name"].partition(".")[0]
        if not _gather_module(module, folders, side.files) and not _module(module, [engine_folder]):
            missing.setdefault(f"{module}.py", plugin)
    for written, entry in list(missing.items())[:_SHOWN]:
        side.faults.append(
            f"{entry} reads the file {written}, which is missing.\nPut it beside the model, or mend its path."
        )
    return side


def _locate(written: str, folder: Path, engine_folder: Path, notes: list[str]) -> Path | None:
    parts = PureWindowsPath(written).parts
    as_written = Path(written.replace("\\", "/"))
    if found := _first_file([folder / as_written, as_written]):
        return found
    # Paths written on another machine: try ever shorter ends of them, in any case.
    ends = [parts[start:] for start in range(len(parts))]
    tries = [(folder, end) for end in ends] + [(engine_folder, ("DataSets", *end)) for end in ends[-2:]]
    if found := _first_file(_any_case(base, end) for base, end in tries):
        note = f"The model's file {written} is not at that path, so {found} is used."
        notes += [note] * (note not in notes)
    return found


def _first_file(paths: Iterable[Path | None]) -> Path | None:
    for path in paths:
        try:
            if path and path.is_file():
                return path.resolve()
        except (OSError, ValueError):
            continue
    return None


def _any_case(folder: Path, parts: tuple[str, ...]) -> Path | None:
    for part in parts:
        try:
            folder = next(child for child in sorted(folder.iterdir()) if child.name.lower() == part.lower())
        except (OSError, StopIteration):
            return None
    return folder


def _plugin_folders(model: Model, folder: Path) -> list[Path]:
    """Where plugins lie. The private model looks for them beside itself first."""
    folders = [folder, Path.cwd()]
    for search in model["PythonPlugin:SearchPaths"]:
        named = [(folder / written.replace("\\", "/")).resolve() for written in search.rest if written]
        folders += named
        search["add_input_file_directory_to_search_path"] = "Yes"
        search.rest = map(str, named)
    return folders


def _module(name: str, folders: list[Path]) -> Path | None:
    return _first_file(folder / file for folder in folders for file in (f"{name}.py", f"{name}/__init__.py"))


def _gather_module(name: str, folders: list[Path], files: dict[str, Path]) -> bool:
    """Add a plugin's module or package, and those beside it that it imports."""
    if not (found := _module(name, folders) if name.isidentifier() else None):
        return False
    is_package = found.name == "__init__.py"
    members = {f"{name}.py": found}
    if is_package:
        members = {f"{name}/{file.relative_to(found.parent)}": file for file in found.parent.rglob("*.py")}
    for copy, file in members.items():
        if copy not in files:
            files[copy] = file
            for imported in set(_IMPORT.findall(file.read_bytes())) - {b"pyenergyplus"}:
                _gather_module(imported.decode(), [found.parents[is_package]], files)
    return True
