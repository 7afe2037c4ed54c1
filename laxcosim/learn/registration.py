"""Makes the environments known to Gymnasium, without being the one to import it.

Gymnasium brings NumPy, which `--help` and the engines' worker processes can do without, and since its
version 1.0 it has no plugin mechanism. So registration waits until somebody else imports it.
"""

import sys
from collections.abc import Sequence
from importlib.machinery import ModuleSpec
from types import ModuleType

ENVIRONMENTS: dict[str, dict[str, object]] = {
    "laxcosim/Laxity-v0": {"entry_point": "laxcosim.study.environment:make_environment"},
    # It checks its own actions, and Gymnasium's passive checker breaks once a first reset has been refused.
    "laxcosim/Laxity-v1": {
        "entry_point": "laxcosim.study.environment:make_environment_v1",
        "disable_env_checker": True,
    },
}


def register_environment() -> None:
    if gymnasium := sys.modules.get("gymnasium"):
        _register(gymnasium)
    else:
        sys.meta_path.insert(0, _AfterGymnasium())


def _register(gymnasium: ModuleType) -> None:
    for name, keywords in ENVIRONMENTS.items():
        if name not in gymnasium.registry:
            gymnasium.register(name, **keywords)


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
