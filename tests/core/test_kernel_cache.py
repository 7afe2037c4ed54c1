import sys

import pytest

HELPER = "from laxcosim.core.compiled import inlined\nSCALE = {}\n@inlined\ndef scaled(x):\n    return {}\n"
CALLER = """
from kernel_helper import scaled
from laxcosim.core.compiled import compiled
@compiled
def kernel(x):
    return scaled(x)
"""


@pytest.fixture
def run(tmp_path, monkeypatch):
    """Calls the kernel as a new process would, and returns its result and whether it came from the cache."""
    (tmp_path / "kernel_caller.py").write_text(CALLER)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)

    def run(scale=2.0, formula="SCALE * x"):
        (tmp_path / "kernel_helper.py").write_text(HELPER.format(scale, formula))
        for name in ("kernel_helper", "kernel_caller"):
            sys.modules.pop(name, None)
        kernel = __import__("kernel_caller").kernel
        return kernel(5.0), bool(kernel.stats.cache_hits)

    return run


def test_a_change_to_a_function_or_a_constant_in_another_file_is_noticed(run):
    assert [run(), run()] == [(10.0, False), (10.0, True)]
    assert run(scale=3.0) == (15.0, False)
    assert run(formula="SCALE + x") == (7.0, False)


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
def test_a_damaged_cache_is_replaced(run, tmp_path, suffix):
    run()
    [file] = tmp_path.rglob(f"*.{suffix}")
    file.write_bytes(file.read_bytes()[:-40])
    assert [run(), run()] == [(10.0, False), (10.0, True)]
