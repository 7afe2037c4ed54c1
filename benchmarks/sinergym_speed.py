"""Four-day episodes per second on the ASHRAE medium office, beside Sinergym.

Run from the checkout: python -m benchmarks.sinergym_speed PYTHON, where PYTHON is an interpreter in which
Sinergym is installed and runs. Both sides take random actions at four engine steps an hour, in New York's
July, one environment at a time. Making the environment and its first episode are left out.
On a busy machine, trust the CPU times, to which Sinergym's fixed wait is added. Linux only.
"""

import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import gymnasium

from benchmarks.engine_speed import ZONES, family_cpu_s
from laxcosim.plants.energyplus.engine import bundled_package

EPISODES = 3
PEER = """
import json, sys, time
import gymnasium, sinergym

days = {"runperiod": (10, 7, 2017, 13, 7, 2017), "timesteps_per_hour": 4}
env = gymnasium.make("Eplus-office-mixed-continuous-v1", building_config=days)
episodes = []
for _ in range(int(sys.argv[1]) + 1):
    began, began_cpu = time.perf_counter(), time.process_time()
    env.reset()
    over = False
    while not over:
        last = time.perf_counter()
        over = any(env.step(env.action_space.sample())[2:4])
    now = time.perf_counter()
    episodes.append((now - began, time.process_time() - began_cpu, now - last))
weather = env.unwrapped.weather_path
env.close()
with open("times.json", "w") as file:
    json.dump({"weather": weather, "episodes": episodes[1:]}, file)
"""


def ours(weather: str) -> tuple[float, float]:
    """Seconds and CPU seconds per episode."""
    model = bundled_package() / "data" / "model" / "ASHRAE901_OfficeMedium_STD2019_Denver.idf"
    case, marks = {"model": model, "weather": weather, "start": "2017-07-10", "days": 4}, []
    with gymnasium.make("laxcosim/Laxity-v1", **case, **ZONES) as env:
        for _ in range(EPISODES + 1):
            env.reset()
            while not env.step(env.action_space.sample())[3]:
                pass
            marks.append((time.perf_counter(), family_cpu_s()))
    return (marks[-1][0] - marks[0][0]) / EPISODES, (marks[-1][1] - marks[0][1]) / EPISODES


def main(python: str) -> None:
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run([python, "-c", PEER, str(EPISODES)], cwd=folder, stdout=subprocess.DEVNULL, check=True)
        peer = json.loads(Path(folder, "times.json").read_text())
    peer_s, peer_cpu_s, wait_s = (sum(column) / EPISODES for column in zip(*peer["episodes"], strict=True))
    our_s, our_cpu_s = ours(peer["weather"])
    print(
        f"Sinergym: {peer_s:.2f} s and {peer_cpu_s:.2f} CPU s an episode; its last step waits {wait_s:.2f} s"
    )
    print(f"laxcosim: {our_s:.2f} s and {our_cpu_s:.2f} CPU s an episode")
    print(f"{peer_s / our_s:.1f} x Sinergym's episodes per second, by the clock")
    print(f"{(peer_cpu_s + wait_s) / our_cpu_s:.1f} x by CPU time and that wait")
    print(f"{peer_cpu_s / our_cpu_s:.1f} x by CPU time alone")


if __name__ == "__main__":
    main(sys.argv[1])
