"""Four-day episodes per second on the ASHRAE medium office, beside Sinergym.

Run from the checkout: python -m benchmarks.sinergym_speed PYTHON, where PYTHON is an interpreter in which
Sinergym is installed and runs. Both sides take random actions at four engine steps an hour, in New York's
July, one environment at a time. Making the environment and its first episode are left out.
"""

import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import gymnasium

from laxcosim.plants.energyplus.engine import bundled_package

EPISODES = 3
PEER = """
import json, sys, time
import gymnasium, sinergym

days = {"runperiod": (10, 7, 2017, 13, 7, 2017), "timesteps_per_hour": 4}
env = gymnasium.make("Eplus-office-mixed-continuous-v1", building_config=days)
episodes = []
for _ in range(int(sys.argv[1]) + 1):
    began = time.perf_counter()
    env.reset()
    reset_s, steps, over = time.perf_counter() - began, 0, False
    while not over:
        last = time.perf_counter()
        over, steps = any(env.step(env.action_space.sample())[2:4]), steps + 1
    episodes.append((time.perf_counter() - began, reset_s, time.perf_counter() - last, steps))
weather = env.unwrapped.weather_path
env.close()
with open("times.json", "w") as file:
    json.dump({"weather": weather, "episodes": episodes[1:]}, file)
"""


def ours(weather: str) -> tuple[float, float]:
    """Seconds to make the environment, and per episode."""
    model = bundled_package() / "data" / "model" / "ASHRAE901_OfficeMedium_STD2019_Denver.idf"
    marks = [time.perf_counter()]
    with gymnasium.make(
        "laxcosim/Laxity-v0", model=model, weather=weather, start="2017-07-10", days=4
    ) as env:
        for _ in range(EPISODES + 1):
            marks.append(time.perf_counter())
            env.reset()
            while not env.step(env.action_space.sample())[3]:
                pass
        return marks[1] - marks[0], (time.perf_counter() - marks[2]) / EPISODES


def main(python: str) -> None:
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run([python, "-c", PEER, str(EPISODES)], cwd=folder, stdout=subprocess.DEVNULL, check=True)
        peer = json.loads(Path(folder, "times.json").read_text())
    episode_s, reset_s, last_s, steps = (
        sum(column) / EPISODES for column in zip(*peer["episodes"], strict=True)
    )
    making_s, our_s = ours(peer["weather"])
    print(f"Sinergym: {episode_s:.2f} s per episode of {steps:.0f} steps")
    print(f"  of which its reset {reset_s:.2f} s, and the last step's wait {last_s:.2f} s")
    print(f"laxcosim: {our_s:.2f} s per episode, after {making_s:.0f} s to calibrate and warm up once")
    print(f"{episode_s / our_s:.1f} x Sinergym's episodes per second")
    print(f"{(episode_s - last_s) / our_s:.1f} x with its wait left out")


if __name__ == "__main__":
    main(sys.argv[1])
