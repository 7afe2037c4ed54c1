"""`laxcosim paper`: train, score and report."""

from collections.abc import Sequence
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path
from typing import Any

from laxcosim.errors import InputError
from laxcosim.learn.recipe import require_training
from laxcosim.paper.claims import claims
from laxcosim.paper.data import SOURCE, data_files, read_market
from laxcosim.paper.experiments import Experiments, run_experiments
from laxcosim.paper.figures import figures
from laxcosim.paper.market import generated_market
from laxcosim.paper.plan import lessons
from laxcosim.paper.policies import Shelf
from laxcosim.paper.report import write_paper
from laxcosim.paper.scenario import read_scenario
from laxcosim.paper.setting import Setting
from laxcosim.paper.workers import default_workers
from laxcosim.progress import Progress
from laxcosim.report.folder import held, staged
from laxcosim.study.results.provenance import fingerprint, versions
from laxcosim.study.setup.options import user_path

FORMAT = 1
GENERATED = "generated data"
_MOST_SEEDS, _MOST_EFFORT = 1000, 100


@dataclass(frozen=True)
class PaperResult:
    """`summary` holds what summary.json does."""

    summary: dict[str, Any]
    experiments: Experiments
    directory: Path


def paper(
    *,
    data: Sequence[Path | str] | Path | str = (),
    scenario: Path | str | None = None,
    seeds: int = 3,
    seed: int = 0,
    effort: float = 1.0,
    workers: int | None = None,
    output_directory: Path | str | None = None,
    quiet: bool = False,
) -> PaperResult:
    """Run the paper's experiments. Keywords are the flags of `laxcosim paper`."""
    _check_options(seeds, seed, effort)
    progress = Progress(quiet)
    paths = data_files([user_path(one) for one in ([data] if isinstance(data, Path | str) else data)])
    scenario = user_path(scenario) if scenario else None
    source = " and ".join(path.name for path in paths) or GENERATED
    setting, warnings = _read_setting(paths, scenario, source)
    require_training()
    if not paths:
        progress.note(warnings[0])
    if effort < 1:
        warnings.append(
            f"Training was cut to {effort:g} of its usual length, so the learners are not at their best."
        )
    with held(output_directory, "paper", inputs=paths, resumable="Finished policies") as directory:
        with progress.task("Choosing the weight of improved_economy"):
            plan = lessons(setting, effort)
        shelf = Shelf(directory, plan, source)
        policies = shelf.fill(range(seed, seed + seeds), workers or default_workers(), progress)
        with progress.task("Scoring and writing the report"), staged(directory, progress) as stage:
            experiments = run_experiments(setting, plan, policies)
            found = figures(experiments, setting.scenario.cases, plan, policies)
            summary = {
                "format": FORMAT,
                "data": source,
                "generated_data": not paths,
                "city": setting.scenario.city if paths else None,
                "warnings": warnings + _front_warnings(found["cases"]),
                **found,
                "claims": [one._asdict() for one in claims(found)],
                "policies": shelf.folder.relative_to(directory).as_posix(),
                **_provenance(
                    {"seed": seed, "seeds": seeds, "effort": effort},
                    [*paths, scenario],
                ),
            }
            write_paper(stage, summary, experiments)
    return PaperResult(summary, experiments, directory)


def _check_options(seeds: int, seed: int, effort: float) -> None:
    if not 1 <= seeds <= _MOST_SEEDS:
        raise InputError(f"--seeds is {seeds}.\nGive a count from 1 to {_MOST_SEEDS}.")
    if not 0 <= seed < 2**31:
        raise InputError(f"--seed is {seed}.\nGive a whole number from 0 to {2**31 - 1}.")
    if not 0 < effort <= _MOST_EFFORT:
        raise InputError(
            f"--effort is {effort:g}.\nGive a factor above 0 and up to {_MOST_EFFORT}, such as 0.1."
        )


def _read_setting(paths: list[Path], scenario_path: Path | None, source: str) -> tuple[Setting, list[str]]:
    scenario = read_scenario(scenario_path)
    if paths:
        market, warnings = read_market(paths, scenario.city)
    else:
        market = generated_market()
        warnings = [
            "Prices and weather are generated, so these are not the paper's experiments. "
            f"For those, download {SOURCE}, and name its folder with --data."
        ]
    setting = Setting(scenario, market)
    setting.check(source)
    return setting, warnings


def _front_warnings(cases: list[dict[str, Any]]) -> list[str]:
    starts = [case["start"] for case in cases if case["front_source"].endswith("differs")]
    if not starts:
        return []
    return [
        f"The scenario's optimal_atd_tec does not fit these data and buildings for {', '.join(starts)}. "
        "The front was computed instead."
    ]


def _provenance(options: dict[str, Any], inputs: list[Path | None]) -> dict[str, Any]:
    record = versions() | fingerprint(options, inputs)
    record["versions"] |= {name: version(name) for name in ("stable-baselines3", "torch")}
    return record
