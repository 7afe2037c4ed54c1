"""The files of `laxcosim paper`."""

from pathlib import Path
from typing import Any

from laxcosim.paper import cluster, plots, setting
from laxcosim.paper.experiments import METHODS, Experiments
from laxcosim.report.folder import write_json
from laxcosim.report.page import write_page

# The paper's Table II: ATD and TEC in each of its three cases.
TABLE_II = {
    "mpc": ((0.452, 75.422), (0.466, 31.470), (0.431, 47.671)),
    "centralized": ((0.945, 85.739), (0.823, 56.356), (0.872, 66.418)),
    "proposed": ((0.814, 79.626), (0.823, 32.610), (0.799, 46.826)),
}
TABLE_II_STARTS = ("2015-02-01", "2015-05-01", "2015-08-01")


def write_paper(folder: Path, summary: dict[str, Any], experiments: Experiments) -> None:
    # The paper draws one request and one step from its second case.
    shown = experiments.cases[min(1, len(experiments.cases) - 1)]
    write_page(
        folder / "report.html",
        "paper.html",
        title="The paper's experiments" + (", on generated data" if summary["generated_data"] else ""),
        warnings=summary["warnings"],
        summary=summary,
        lead=economy_sentence(summary),
        methods=METHODS,
        table_ii=TABLE_II,
        table_ii_starts=TABLE_II_STARTS,
        cluster=cluster,
        setting=setting,
        shown=shown,
        fronts=plots.fronts(summary["cases"]),
        request=plots.one_request(shown),
        dispatch=plots.one_dispatch(shown),
        learning=plots.learning_curves(summary["learning"]),
        courses=[plots.course(trial) for trial in experiments.cases],
        three_zone=plots.course(experiments.three_zone[0]),
        week=plots.course(experiments.week),
    )
    write_json(folder / "summary.json", summary)


def result_rows(trials: list[dict[str, Any]]) -> list[list[str]]:
    return [
        [method, *("{atd_k:.3f} / {tec:.1f}".format(**trial["results"][method]) for trial in trials)]
        for method in METHODS
    ]


def economy_sentence(summary: dict[str, Any]) -> str:
    return (
        "improved_economy strays by {atd_k:.2f} K, and costs {over_front:.2f} × the optimum at that comfort. "
        "A dead band that ignores prices costs {dead_band_over_front:.2f} ×."
    ).format(**summary["economy"])
