"""The study's trained policies. Each is saved as it is finished, so that a stopped study resumes."""

import hashlib
from contextlib import suppress
from dataclasses import astuple, replace
from functools import partial
from pathlib import Path

import numpy as np

from laxcosim import __version__
from laxcosim.control.policy_file import Policy, read_policy, write_policy
from laxcosim.errors import InputError
from laxcosim.paper.plan import Lesson
from laxcosim.paper.training import fit
from laxcosim.paper.workers import run_jobs
from laxcosim.progress import Progress


class Shelf:
    """Policies under `folder/policies/FINGERPRINT/seed-N/NAME.json`.

    The fingerprint covers all that training depends on, so other inputs neither reuse nor replace them.
    """

    def __init__(self, folder: Path, lessons: dict[str, Lesson], source: str) -> None:
        self.lessons, self.source = lessons, source
        self.folder = folder / "policies" / _fingerprint(lessons)

    def fill(self, seeds: range, workers: int, progress: Progress) -> dict[str, list[Policy]]:
        """Each lesson's policy for each seed, trained unless it is on the shelf already."""
        keys = [(name, seed) for seed in seeds for name in self.lessons]
        found = {key: policy for key in keys if (policy := self._load(*key))}
        if found:
            progress.note(f"Resuming: {len(found)} of {len(keys)} policies are in {self.folder}.")
        jobs = {
            (name, seed): partial(fit, *self.lessons[name], seed)
            for name, seed in keys
            if (name, seed) not in found
        }
        with progress.task("Training", total=len(jobs)) as advance:

            def keep(key: tuple[str, int], policy: Policy) -> None:
                path = self._path(*key)
                path.parent.mkdir(parents=True, exist_ok=True)
                found[key] = replace(policy, notes=policy.notes | {"data": self.source})
                write_policy(path, found[key])
                progress.note(f"Trained {key[0]}, seed {key[1]} ({len(found)} of {len(keys)}).")
                advance(1)

            run_jobs(jobs, workers, keep)
        return {name: [found[name, seed] for seed in seeds] for name in self.lessons}

    def _path(self, name: str, seed: int) -> Path:
        return self.folder / f"seed-{seed}" / f"{name}.json"

    def _load(self, name: str, seed: int) -> Policy | None:
        task = self.lessons[name].task
        # One that is missing or damaged is simply trained again.
        with suppress(InputError):
            policy = read_policy(self._path(name, seed), task.encoding, task.sizes)
            return policy if "curve" in policy.notes else None
        return None


def _fingerprint(lessons: dict[str, Lesson]) -> str:
    setting = next(iter(lessons.values())).task.setting
    scenario, market, years = setting.scenario, setting.market, setting.market.training_rows
    methods = {name: lesson.method for name, lesson in lessons.items()}
    digest = hashlib.sha256(repr((__version__, methods, scenario.steps, scenario.target_c)).encode())
    starts = setting.training_starts - years.start
    for part in (*astuple(scenario.cluster), market.price_per_kwh[years], market.outdoor_c[years], starts):
        digest.update(np.asarray(part, dtype=float).tobytes())
    return digest.hexdigest()[:10]
