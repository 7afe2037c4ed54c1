"""What the packages hold, and under `make trial`, that each way of installing works from nothing.

The trials install the last commit, with the Python in $TRIAL_PYTHON or else this one.
"""

import json
import os
import re
import subprocess
import sys
import tomllib
import zipfile

import pytest

import laxcosim
from tests.kit import ROOT

PYTHON = os.environ.get("TRIAL_PYTHON", sys.executable)
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
HEAVY = {"fmpy", "gymnasium", "idfkit", "jinja2", "matplotlib", "numpy", "pandas", "ray", "scipy", "torch"}
ODD_NAME = "mes études"


def call(*words, cwd, status=0):
    outside = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    (temporary := cwd / "à jeter").mkdir(exist_ok=True)
    options = {"cwd": cwd, "env": outside | {"TMPDIR": str(temporary)}, "capture_output": True, "text": True}
    done = subprocess.run(list(map(str, words)), **options)
    assert done.returncode == status, done.stdout + done.stderr
    return done.stdout + done.stderr


def build(source, kind, folder):
    words = [sys.executable, "-m", "hatchling", "build", "-t", kind, "-d", folder / kind]
    subprocess.run(words, cwd=source, check=True, capture_output=True)
    return next((folder / kind).iterdir())


@pytest.fixture
def folder(tmp_path):
    """With a fresh clone in it."""
    if not (ROOT / ".git").exists():
        pytest.skip("needs a git checkout")
    (folder := tmp_path / ODD_NAME).mkdir()
    call("git", "clone", ROOT, "clone", cwd=folder)
    return folder


def test_the_wheel_holds_the_package_with_its_data_and_nothing_else(tmp_path):
    with zipfile.ZipFile(build(ROOT, "wheel", tmp_path)) as wheel:
        names = set(wheel.namelist())
    about = f"laxcosim-{laxcosim.__version__}.dist-info/"
    assert {f"{about}licenses/LICENSE", "laxcosim/py.typed", "laxcosim/examples/office.idf"} <= names
    expected = {
        f"laxcosim/{path.relative_to(ROOT).as_posix().removeprefix('laxcosim/')}"
        for part in ("laxcosim", "examples", "weather")
        for path in (ROOT / part).rglob("*.*")
        if path.is_file() and not re.search(r"__pycache__|laxcosim-", str(path.relative_to(ROOT)))
    }
    assert {name for name in names if not name.startswith(about)} == expected


def test_the_citation_names_this_version():
    assert f"\nversion: {laxcosim.__version__}\n" in (ROOT / "CITATION.cff").read_text()


def test_help_and_version_load_no_heavy_library():
    script = """
import sys
from laxcosim.cli import commands
for words in (["--version"], ["--help"], *([name, "--help"] for name in commands.list_commands(None))):
    commands(words, standalone_mode=False)
print(*sys.modules)
"""
    printed = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, check=True
    ).stdout
    loaded = set(printed.splitlines()[-1].split())
    assert "laxcosim.cli.compare" in loaded
    assert not HEAVY & loaded


@pytest.mark.slow
@pytest.mark.parametrize("way", ["wheel", "sdist", "git", "oldest"])
def test_a_fresh_installation_runs_the_examples_and_names_the_missing_extras(folder, fmus, way):
    if way == "git":
        wanted = [f"git+{(folder / 'clone').as_uri()}"]
    else:
        wanted = [build(folder / "clone", "sdist" if way == "sdist" else "wheel", folder)]
    if way == "oldest":
        # A later Python has no wheels of these, and building them would download more.
        wanted += ["--only-binary=:all:", *(one.replace(">=", "==") for one in PROJECT["dependencies"])]
    call(PYTHON, "-m", "venv", "env", cwd=folder)
    call(folder / "env/bin/python", "-m", "pip", "install", "--no-compile", *wanted, cwd=folder)
    assert not [*folder.glob("env/lib/*/site-packages/torch"), *folder.glob("env/lib/*/site-packages/ray")]
    command = folder / "env/bin/laxcosim"
    call(command, "example", "e", cwd=folder)
    for model, out in (("e/office.idf", "out"), (fmus / "three_zone.fmu", "fmu")):
        assert not re.search(r"\wWarning", call(command, "run", model, "-d", out, cwd=folder))
        summary = json.loads((folder / out / "summary.json").read_text())
        assert 0 < summary["controlled"]["cost"] < summary["baseline"]["cost"]
    for words, extra in (
        ("train e/office.idf --learner ppo", "train"),
        ("paper", "train"),
        ("run e/office.idf e/office.idf --ray local", "ray"),
    ):
        assert re.search(rf"pip install .*\[{extra}\]", call(command, *words.split(), cwd=folder, status=2))


@pytest.mark.slow
def test_make_run_works_in_a_fresh_clone(folder):
    call("make", "-C", "clone", "run", f"PYTHON={PYTHON}", cwd=folder)
    assert (folder / "clone/laxcosim-office/report.html").is_file()
    assert not call("git", "-C", "clone", "status", "--porcelain", cwd=folder)
