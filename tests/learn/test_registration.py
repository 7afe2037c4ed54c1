import subprocess
import sys

import pytest


def python(code):
    return subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout


@pytest.mark.parametrize(
    "imports",
    [
        "import gymnasium, laxcosim",
        "import laxcosim, gymnasium",
        "import laxcosim, importlib.util as u; u.find_spec('gymnasium'); import gymnasium",
    ],
)
def test_the_environment_is_registered_whichever_is_imported_first(imports):
    assert python(f"{imports}; print(gymnasium.spec('laxcosim/Laxity-v0').name)") == "Laxity\n"


def test_a_process_that_has_not_imported_laxcosim_finds_the_environment_by_its_module():
    code = "import gymnasium\ntry: gymnasium.make('laxcosim:laxcosim/Laxity-v0')\n"
    assert "needs a building" in python(code + "except ValueError as error: print(error)")


def test_importing_laxcosim_loads_neither_gymnasium_nor_numpy():
    assert python("import laxcosim, sys; print({'gymnasium', 'numpy'} & set(sys.modules))") == "set()\n"
