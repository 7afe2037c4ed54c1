"""`laxcosim example`: the example model and its weather, for those who installed without a checkout."""

import shutil
from pathlib import Path

from laxcosim.errors import InputError
from laxcosim.report.folder import claim

_PACKAGE = Path(__file__).resolve().parents[1]


def write_examples(directory: Path | str) -> list[Path]:
    # A wheel carries them inside the package, and a checkout beside it.
    home = _PACKAGE if (_PACKAGE / "examples").is_dir() else _PACKAGE.parent
    sources = [*sorted((home / "examples").glob("*.*")), *(home / "weather").glob("*.*")]
    folder = claim(directory, "examples")
    for source in sources:
        if (folder / source.name).exists() and (folder / source.name).read_bytes() != source.read_bytes():
            raise InputError(
                f"{folder / source.name} exists and differs from the example.\nName another folder."
            )
    return [Path(shutil.copyfile(source, folder / source.name)) for source in sources]
