"""Makes the environment known to Gymnasium, without being the one to import it.

Gymnasium brings NumPy, which `--help` and the engines' worker processes can do without, and since its
version 1.0 it has no plugin mechanism. So registration waits until somebody else imports it.
"""

import sys
from collections.abc import Sequence
from importlib.machinery import ModuleSpec
from types import ModuleType

ENVIRONMENT_ID = "laxcosim/Laxity-v0"
_ENTRY_POINT = "laxcosim.study.environment:make_environment"


def register_environment() -> None:
    if gymnasium := sys.modules.get("gymnasium"):
        _register(gymnasium)
    else:
        sys.meta_path.insert(0, _AfterGymnasium())


def _register(gymnasium: ModuleType) -> None:
    if ENVIRONMENT_ID not in gymnasium.registry:
        gymnasium.register(ENVIRONMENT_ID, entry_point=_ENTRY_POINT)


class _AfterGymnasium:
    """An import finder that leaves the finding to the others, and registers once Gymnasium has loaded."""

    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        if name != "gymnasium":
            return None
        others = sys.meta_path[sys.meta_path.index(self) + 1 :]
        spec = next(filter(None, (finder.find_spec(name, path, target) for finder in others)), None)
        if spec is None or spec.loader is None:
            return spec
        load = spec.loader.exec_module

        def load_and_register(module: ModuleType) -> None:
            load(module)
            # One loader may serve many modules, as in a zip file.
            if module.__name__ == name:
                _register(module)

        spec.loader.exec_module = load_and_register  # type: ignore[method-assign]
        return spec
