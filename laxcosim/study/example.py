"""`laxcosim example`: the example model and its weather, for those who installed without a checkout."""

import shutil
from pathlib import Path

from laxcosim.errors import InputError
from laxcosim.report.folder import held, staged

_PACKAGE = Path(__file__).resolve().parents[1]


def write_examples(directory: Path | str) -> list[Path]:
    # A wheel carries them inside the package, and a checkout beside it.
    home = _PACKAGE if (_PACKAGE / "examples").is_dir() else _PACKAGE.parent
    paths = [*sorted((home / "examples").glob("*.*")), *(home / "weather").glob("*.epw")]
    sources = {path.name: path for path in paths} | {"weather-credit.md": home / "weather" / "README.md"}
    with held(directory, "examples") as folder, staged(folder) as stage:
        for name, source in sources.items():
            target = folder / name
            if not target.exists():
                shutil.copyfile(source, stage / name)
            elif not (target.is_file() and target.read_bytes() == source.read_bytes()):
                raise InputError(f"{target} exists and differs from the example.\nName another folder.")
    return [folder / name for name in sources]
