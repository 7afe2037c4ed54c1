"""What a host program or a shell passes on to laxcosim."""

import subprocess
import sys

import pytest

from tests.kit import ROOT

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals and limits")

PLANT = """
from tests.plants.energyplus.kit import *
import signal
signal.signal(signal.SIGCHLD, signal.SIG_IGN)
with building(IDEAL).plant(SUMMER) as plant:
    assert_same(record(plant), record(plant))
"""
LIMITED = """
import resource, sys
from pathlib import Path
import pandas as pd
from laxcosim.cli._endings import report_failure
from laxcosim.plants.process import Worker
resource.setrlimit(resource.RLIMIT_FSIZE, (1000, 1000))
try:
    {}
except Exception as error:
    report_failure(error, stopped=False)
"""


def python(script, folder):
    words = [sys.executable, "-c", f"import sys; sys.path.insert(0, {str(ROOT)!r})\n{script}"]
    done = subprocess.run(words, cwd=folder, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr
    return done.stderr


def test_a_plant_goes_back_in_time_under_a_host_that_ignores_its_children(tmp_path):
    assert python(PLANT, tmp_path) == ""


@pytest.mark.parametrize(
    "write",
    [
        "Path('big.csv').write_text('x' * 2000)",
        "pd.Series(range(9999)).to_csv(Path('big.csv'))",
        "Path('big.csv').write_text('x' * 1000); Worker('this', {}, Path()).require_room()",
    ],
)
def test_a_file_that_meets_the_size_limit_is_named_with_the_remedy(write, tmp_path):
    said = python(LIMITED.format(write), tmp_path)
    assert "big.csv" in said and "ulimit -f" in said
