"""Ray runs in processes of its own here, with its own home, folders and ports."""

import json
import os
import re
import secrets
import shutil
import socket
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from importlib.util import find_spec
from pathlib import Path

import pytest

import laxcosim
from laxcosim.study.fleet import cluster
from tests.kit import ROOT
from tests.study.fleet.kit import CAPPED, FLATS, HOMES, write_fleet

needs_ray = pytest.mark.skipif(
    not find_spec("ray") or sys.platform != "linux", reason="needs the extra 'ray', and /proc"
)


def loopback_only():
    """The words that run a command in a network of its own, where this system allows one."""
    words = ["unshare", "-rn", "sh", "-c", 'ip link set lo up && exec "$@"', "sh"]
    works = shutil.which("unshare") and not subprocess.run([*words, "true"], capture_output=True).returncode
    return words if works else []


def still_running(token):
    found = []
    for file in Path("/proc").glob("[0-9]*/environ"):
        with suppress(OSError):
            found += [file.parent.name] * (token.encode() in file.read_bytes())
    return found


@pytest.fixture
def apart():
    """Runs a command, and checks that it leaves no process. Ray's sockets need a short path."""
    with tempfile.TemporaryDirectory(dir="/tmp", prefix="") as folder:
        own = dict.fromkeys(("HOME", "TMPDIR", "RAY_TMPDIR"), folder)
        own |= {"RAY_AUTH_MODE": "token", "RAY_AUTH_TOKEN": secrets.token_hex(), "PYTHONPATH": str(ROOT)}

        def run(*words):
            words = [*loopback_only(), *map(str, words)]
            done = subprocess.run(words, env=os.environ | own, capture_output=True, text=True, timeout=900)
            assert done.returncode == 0, done.stderr
            deadline = time.monotonic() + 30
            while (left := still_running(f"RAY_TMPDIR={folder}")) and time.monotonic() < deadline:
                time.sleep(0.2)
            assert not left
            return done.stdout

        yield run, Path(folder)


@needs_ray
def test_local_ray_gives_the_same_figures_and_speaks_to_loopback_alone(apart, tmp_path):
    run, folder = apart
    path, log = write_fleet(tmp_path, HOMES, FLATS), tmp_path / "calls"
    trace = [
        "strace",
        "-f",
        "--seccomp-bpf",
        "-e",
        "trace=connect,bind,sendto,execve",
        "-s",
        "200",
        "-o",
        log,
    ]
    can_trace = (
        shutil.which("strace") and not subprocess.run([*trace, "true"], capture_output=True).returncode
    )
    flags = ["--controller", "llf", "--cap", "85%", "--ray", "local", "-d", tmp_path / "out"]
    run(*(trace if can_trace else []), sys.executable, "-m", "laxcosim", "run", path, *flags)
    summary = json.loads((tmp_path / "out" / "summary.json").read_text())
    assert summary["controlled"] == pytest.approx(
        laxcosim.run(path, **CAPPED).summary["controlled"], rel=1e-9
    )
    assert not list(folder.glob("laxcosim.*"))
    if not can_trace:
        pytest.skip("the figures agree, but watching the addresses needs strace")
    calls = log.read_text(errors="replace")
    addresses = set(re.findall(r'(?:inet_addr\(|AF_INET6, )"(?:::ffff:)?([^"]*)"', calls))
    assert "127.0.0.1" in addresses and addresses <= {"127.0.0.1", "::1"}
    assert "htons(53)" not in calls and "dashboard.py" not in calls


@needs_ray
@pytest.mark.slow
def test_a_mixed_fleet_on_two_nodes_needs_no_shared_disk_and_survives_a_killed_actor(mixed, apart, tmp_path):
    (run, _), (path, local) = apart, mixed
    shutil.copytree(path.parent, tmp_path / "fleet", ignore=shutil.ignore_patterns("out"))
    printed = run(sys.executable, "-m", "tests.study.fleet.two_nodes", tmp_path / "fleet" / path.name)
    summary = json.loads(printed.splitlines()[-1])
    assert summary["nodes"] == 2
    assert summary["controlled"] == pytest.approx(local.summary["controlled"], rel=1e-9)
    assert any(warning.startswith("office:") and "restarted" in warning for warning in summary["warnings"])


@needs_ray
@pytest.mark.slow
def test_sigterm_on_local_ray_prints_no_stack_and_leaves_no_folder(apart, tmp_path):
    """The stop comes while the members are busy, so Ray kills them before they can tidy up."""
    run, folder = apart
    script = f"""
import os, signal, sys
from laxcosim.cli import main
from laxcosim.study.fleet.pool import _Line
receive = _Line.receive
_Line.receive = lambda line: signal.raise_signal(signal.SIGTERM) if line.calls else receive(line)
os.dup2(1, 2)
try:
    main(["run", {str(write_fleet(tmp_path, HOMES))!r}, "--ray", "local", "-d", {str(tmp_path / "out")!r}])
except SystemExit as stop:
    sys.exit(stop.code - 1)
"""
    said = run(sys.executable, "-c", script)
    assert "Stopped." in said and "SIGTERM received" not in said
    assert not list(folder.glob("laxcosim.*"))


@needs_ray
def test_under_uv_run_ray_installs_nothing_for_its_workers(monkeypatch):
    with cluster.silenced():
        from ray._private import worker
        from ray._private.runtime_env import uv_runtime_env_hook as uv

        monkeypatch.setattr(uv, "_get_uv_run_cmdline", lambda: ["uv", "run", "laxcosim"])
        monkeypatch.setattr(uv, "hook", lambda environment: {"py_executable": "uv run"})
        assert worker._maybe_modify_runtime_env(None, False) is None


def test_a_missing_extra_is_named_with_its_install_command(tmp_path, monkeypatch):
    monkeypatch.setattr(cluster, "find_spec", lambda name: None)
    with pytest.raises(laxcosim.InputError, match=re.escape("pip install 'laxcosim[ray]'")):
        laxcosim.run(write_fleet(tmp_path, HOMES), ray="local", quiet=True)


@needs_ray
def test_an_address_where_no_cluster_is_is_refused_at_once(tmp_path):
    path = write_fleet(tmp_path, HOMES)
    with pytest.raises(laxcosim.InputError, match="HOST:PORT"):
        laxcosim.run(path, ray="somewhere", quiet=True)
    with socket.socket() as deaf, pytest.raises(laxcosim.InputError, match="No Ray cluster answers"):
        deaf.bind((cluster.LOOPBACK, 0))
        laxcosim.run(path, ray=f"{cluster.LOOPBACK}:{deaf.getsockname()[1]}", quiet=True)


def test_a_short_folder_for_rays_sockets_lasts_as_long_as_the_session():
    session = cluster._Session()
    with session._stack:
        folder = session._short(Path("long" * 20))
        assert folder.is_dir()
    assert not folder.exists()
