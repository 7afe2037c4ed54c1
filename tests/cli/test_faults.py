"""Real faults, done to real commands. Each fault meets one command by default, and all under `make trial`."""

import os
import shutil
import signal
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import pytest

from fmus.build import build
from tests.kit import OFFICE, ROOT
from tests.plants.fmu import kit

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="finds processes in /proc")

[WEATHER] = (ROOT / "weather").glob("*.epw")
DAY = ["--start", "07-10", "--days", "1"]
# Each is long enough to be caught at work.
COMMANDS = {
    "run": ["run", OFFICE, *DAY, "--controller", "llf"],
    "fleet": ["run", OFFICE, ROOT / "idf/ideal_loads.idf", "-w", WEATHER, *DAY, "--controller", "llf"],
    "compare": ["compare", OFFICE, *DAY],
    "flex": ["flex", OFFICE, *DAY],
    # From the cache, it would start no engine.
    "calibrate": ["calibrate", OFFICE, *DAY, "--no-cache"],
    "train": ["train", OFFICE, *DAY, "--episodes", "8"],
    "paper": ["paper", "--seeds", "1", "--effort", "0.01", "--workers", "2"],
}
EARLIER = {"summary.json": "earlier", "report.html": "earlier", "rc.json": "earlier"}


def slow(*values):
    return pytest.param(*values, marks=pytest.mark.slow)


def commands():
    return [name if name == "run" else slow(name) for name in COMMANDS]


def wait_for(condition, limit_s=120):
    deadline = time.monotonic() + limit_s
    while not (met := condition()) and time.monotonic() < deadline:
        time.sleep(0.05)
    assert met
    return met


class Bench:
    """A folder with an earlier result in `out`, and a temporary folder that marks the processes started."""

    def __init__(self, folder):
        self.folder, self.out, self.temporary = folder, folder / "out", folder / "tmp"
        self.out.mkdir()
        self.temporary.mkdir()
        for name, text in EARLIER.items():
            (self.out / name).write_text(text)

    def start(self, *words, before=()):
        return subprocess.Popen(
            [*before, sys.executable, "-m", "laxcosim", *map(str, words), "--quiet"],
            cwd=self.folder,
            env=os.environ | {"TMPDIR": str(self.temporary)},
            stdout=subprocess.DEVNULL,
            stderr=subprocess.PIPE,
            text=True,
            start_new_session=True,
            # A shell's background jobs inherit an ignored Ctrl-C.
            preexec_fn=lambda: [signal.signal(one, signal.SIG_DFL) for one in (signal.SIGINT, signal.SIGHUP)],
        )

    def processes(self, word=""):
        found = []
        for entry in Path("/proc").glob("[0-9]*"):
            with suppress(OSError):
                ours = os.fsencode(f"TMPDIR={self.temporary}") in (entry / "environ").read_bytes().split(
                    b"\0"
                )
                if ours and word.encode() in (entry / "cmdline").read_bytes():
                    found.append(int(entry.name))
        return found

    def engines(self):
        return self.processes(".worker") or self.processes("spawn_main")

    def at_work(self, name):
        process = self.start(*COMMANDS[name], "-d", "out")
        wait_for(self.engines)
        return process

    def end(self, process, status):
        """What it said, once it and all that it started have ended."""
        said = process.communicate(timeout=600)[1]
        assert process.returncode == status, said
        # Python itself complains, in a process that it was starting when the parent was killed.
        assert "Traceback" not in said or status == -signal.SIGKILL
        wait_for(lambda: not self.processes(), 20)
        return said

    def on_small_disk(self, folder, options, *words):
        """Run with a file system of its own on `folder`. What is left on that is listed in `left`."""
        script = (
            f'mount -t tmpfs -o {options} none {folder} || exit 99; "$@"; s=$?; ls -A {folder} >left; exit $s'
        )
        return self.start(*words, before=["unshare", "--map-root-user", "--mount", "sh", "-c", script, "sh"])

    def assert_unharmed(self):
        """`train` sets an earlier result aside when it starts."""
        for name, text in EARLIER.items():
            places = (self.out / name, self.out / "earlier" / name)
            assert text in [path.read_text() for path in places if path.exists()]

    def assert_clean(self):
        # Torch keeps an empty cache there, with the same name for every run.
        assert not [path for path in self.temporary.iterdir() if "torchinductor" not in path.name]
        assert not [*self.folder.rglob("laxcosim.*"), *self.folder.rglob("*.partial")]


@pytest.fixture
def bench(tmp_path):
    yield (bench := Bench(tmp_path))
    for process in bench.processes():
        with suppress(ProcessLookupError):
            os.kill(process, signal.SIGKILL)


@pytest.fixture(scope="module")
def room(tmp_path_factory):
    return build(ROOT / "tests/plants/fmu/room.c", tmp_path_factory.mktemp("room") / "room.fmu", 2)


@pytest.fixture(scope="module")
def mounts(tmp_path_factory):
    trial = [
        "unshare",
        "--map-root-user",
        "--mount",
        "mount",
        "-t",
        "tmpfs",
        "none",
        tmp_path_factory.mktemp("m"),
    ]
    if not shutil.which("unshare") or subprocess.run(trial, capture_output=True).returncode:
        pytest.skip("needs `unshare`, to mount a small disk that only the test sees")


@pytest.mark.parametrize("name", commands())
@pytest.mark.parametrize(
    "stop", [signal.SIGINT, signal.SIGTERM, slow(signal.SIGHUP)], ids=lambda one: one.name
)
def test_a_stopped_command_cleans_up_and_says_what_it_kept(bench, name, stop):
    process = bench.at_work(name)
    # A terminal signals the whole group.
    (os.kill if stop == signal.SIGTERM else os.killpg)(process.pid, stop)
    stopped, kept = bench.end(process, 1).splitlines()
    assert (stopped, "kept" in kept) == ("Stopped.", True)
    bench.assert_clean()
    bench.assert_unharmed()


@pytest.mark.parametrize("name", commands())
def test_a_command_killed_outright_leaves_no_process_and_the_next_run_clears_up(bench, room, name):
    process = bench.at_work(name)
    process.kill()
    bench.end(process, -signal.SIGKILL)
    bench.assert_unharmed()
    (bench.folder / "map.toml").write_text(kit.faulty(kit.REFUSE))
    bench.end(bench.start("run", room, "--map", "map.toml", "-d", "out"), 2)
    bench.assert_clean()


@pytest.mark.parametrize("name", commands())
def test_a_killed_engine_is_an_error(bench, name):
    process = bench.at_work(name)
    while process.poll() is None:
        for engine in bench.engines():
            with suppress(ProcessLookupError):
                os.kill(engine, signal.SIGKILL)
        time.sleep(0.05)
    assert ("process died" if name == "paper" else "signal 9") in bench.end(process, 1)
    bench.assert_clean()
    bench.assert_unharmed()


@pytest.mark.parametrize("stop", [slow(signal.SIGINT), signal.SIGKILL], ids=lambda one: one.name)
def test_a_hung_fmu_ends_with_its_command(bench, room, stop):
    (bench.folder / "map.toml").write_text(kit.faulty(kit.HANG, 14.5 * 86400))
    process = bench.start("run", room, "--map", "map.toml")
    wait_for(lambda: any("stuck" in log.read_text() for log in bench.temporary.glob("*/worker.log")))
    process.send_signal(stop)
    bench.end(process, 1 if stop == signal.SIGINT else -stop)
    # The folder that the killed run chose is cleared and used again, and removed as that run fails too.
    assert "hung" in bench.end(bench.start("run", room, "--map", "map.toml", "--step-limit", "1"), 1)
    assert not list(bench.folder.glob("laxcosim-*"))
    bench.assert_clean()


@pytest.mark.parametrize("fault", [kit.HANG, kit.CHILD], ids=["hung", "with a process of its own"])
def test_an_fmu_started_from_a_thread_ends_with_a_killed_parent(bench, room, fault):
    script = f"""
import pathlib, threading, time
from tests.plants.fmu import kit
building = kit.opened(pathlib.Path({str(room)!r}), pathlib.Path(), kit.faulty({fault}, 14 * 86400))
plant = []
(thread := threading.Thread(target=lambda: plant.append(building.plant(kit.DAY)))).start()
thread.join()
plant[0].reset()
print(flush=True)
plant[0].step(None)
time.sleep(600)
"""
    environment = os.environ | {"TMPDIR": str(bench.temporary), "PYTHONPATH": str(ROOT)}
    options = {"cwd": bench.folder, "env": environment, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", script], **options) as parent:
        assert parent.stdout.readline()
        wait_for(lambda: fault == kit.CHILD or "stuck" in next(bench.temporary.glob("*/*.log")).read_text())
        assert len(bench.engines()) == 1 + (fault == kit.CHILD)
        parent.kill()
    wait_for(lambda: not bench.processes(), 20)


@pytest.mark.parametrize("name", commands())
def test_a_second_run_into_the_same_folder_is_refused_and_the_first_goes_on(bench, name):
    first = bench.at_work(name)
    first.send_signal(signal.SIGSTOP)
    second = bench.start(*COMMANDS[name], "-d", "out")
    assert "Another run is writing to out" in second.communicate()[1]
    assert second.returncode == 2
    first.send_signal(signal.SIGCONT)
    bench.end(first, 0)
    assert (bench.out / "report.html").read_text(encoding="utf-8").rstrip().endswith("</html>")
    bench.assert_clean()
    bench.assert_unharmed()


@pytest.mark.slow
def test_two_runs_at_once_with_no_folder_named_each_get_their_own(bench, room):
    (bench.folder / "map.toml").write_text(kit.ROOM_MAP)
    both = [bench.start("run", room, "--map", "map.toml", *DAY, "--controller", "llf") for _ in range(2)]
    assert [process.wait() for process in both] == [0, 0]
    first, second = (path.read_text() for path in bench.folder.glob("laxcosim-room*/summary.json"))
    assert first == second
    bench.assert_clean()


@pytest.mark.parametrize("name", commands())
def test_a_read_only_folder_is_refused(bench, mounts, name):
    process = bench.on_small_disk("out", "ro", *COMMANDS[name], "-d", "out")
    assert "Can't write results to out: Read-only" in bench.end(process, 2)
    bench.assert_clean()


@pytest.mark.parametrize("name", commands())
def test_a_full_disk_is_named_and_leaves_no_part_of_a_result(bench, mounts, name):
    process = bench.on_small_disk("out", "size=32k", *COMMANDS[name], "-d", "out")
    assert "The disk that holds out is full" in bench.end(process, 1)
    resumable = {"checkpoint", "policy.json", "policies", "stopped.csv"}
    assert set((bench.folder / "left").read_text().split()) <= resumable
    bench.assert_clean()


# The smaller disk fills before an engine starts, and the larger as a lone one writes its own output.
@pytest.mark.parametrize(
    ("name", "size"), [("run", "1800k"), *(slow(name, "1m") for name in COMMANDS if name != "paper")]
)
def test_a_full_temporary_disk_is_named_and_the_model_is_not_blamed(bench, mounts, name, size):
    # A cached baseline would need no room there.
    words = [*COMMANDS[name], "--no-cache", "-d", "out"]
    said = bench.end(bench.on_small_disk("tmp", f"size={size}", *words), 1)
    assert "Free some space" in said
    assert "TMPDIR" in said
    assert not (bench.folder / "left").read_text()
    bench.assert_clean()
    bench.assert_unharmed()


def test_a_full_disk_under_standard_output_is_an_error():
    with Path("/dev/full").open("w") as full:
        words = [sys.executable, "-m", "laxcosim", "tariff", ROOT / "benchmarks/tariff.toml", "--quiet"]
        done = subprocess.run(words, stdout=full, stderr=subprocess.PIPE, text=True)
    assert (done.returncode, len(done.stderr.splitlines())) == (1, 2)
    assert "No space left" in done.stderr
