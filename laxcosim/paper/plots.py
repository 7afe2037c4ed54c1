"""The drawings of the paper's report. Those of single runs show the first seed."""

import math
from typing import Any

import numpy as np
from markupsafe import Markup
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from laxcosim.paper.claims import SIZES
from laxcosim.paper.experiments import LEARNED, Trial
from laxcosim.report.page import BLUE, GREEN, GREY, ORANGE, PURPLE, RED, figure, svg

_COLOURS = {
    "mpc": "black",
    "centralized": ORANGE,
    "proposed": BLUE,
    "improved_comfort": PURPLE,
    "improved_economy": GREEN,
    "every_laxity": RED,
}
_REQUEST_STEPS = 48


def fronts(cases: list[dict[str, Any]]) -> Markup:
    rows = math.ceil(len(cases) / 3)
    drawing, axes = figure(rows, min(len(cases), 3), height=0.6 + 3.4 * rows)
    for case, one in zip(cases, axes, strict=False):
        one.plot(*np.transpose(case["front_atd_tec"]), color="black", label="optimal front")
        one.plot(*np.transpose(case["dead_band_atd_tec"]), "--", color=GREY, label="dead band")
        for method in LEARNED:
            points = np.transpose(case["results"][method]["seeds_atd_tec"])
            one.plot(*points, "o", color=_COLOURS[method], markersize=5, alpha=0.75, label=method)
        widest_k = max(atd_k for result in case["results"].values() for atd_k, _ in result["seeds_atd_tec"])
        one.set(title=case["start"], xlabel="ATD, K", xlim=(0, max(1.2, 1.1 * widest_k)), ylim=(0, None))
    for one in axes[len(cases) :]:
        one.set_visible(False)
    axes[0].set_ylabel("TEC")
    return _with_legend(drawing, axes[0])


def one_request(trial: Trial) -> Markup:
    run, step_h = trial.runs["proposed"][0], trial.cluster.step_h
    steps = min(_REQUEST_STEPS, trial.signals.steps)
    hours, target_c = np.arange(steps + 1) * step_h, trial.signals.target_c[0]
    drawing, (warmth, laxity, power) = figure(3, height=5.2, share_x=True)
    warmth.axhspan(target_c - trial.cluster.band_k, target_c + trial.cluster.band_k, color=GREEN, alpha=0.1)
    warmth.axhline(target_c, color=GREEN, linewidth=1, label="target and band")
    warmth.plot(hours, [trial.cluster.initial_c[0], *run.temperature_c[:steps, 0]], color=BLUE, label="zone")
    warmth.stairs(trial.signals.outdoor_c[:steps], hours, baseline=None, color=GREY, label="outdoors")
    laxity_h = run.laxity_h[:steps, 0]
    laxity.bar(hours[:-1], laxity_h, 0.85 * step_h, align="edge", color=np.where(laxity_h < 0, RED, BLUE))
    power.bar(hours[:-1], run.heat_kw[:steps, 0], 0.85 * step_h, align="edge", color=BLUE)
    warmth.set_ylabel("°C")
    laxity.set_ylabel("Laxity, h")
    power.set(ylabel="Heat, kW", xlabel=f"Hours from {trial.start}")
    return _with_legend(drawing, warmth)


def one_dispatch(trial: Trial) -> Markup:
    """The step in which the number of zones served is nearest to the six in ten of the paper's figure."""
    run = trial.runs["proposed"][0]
    step = int(np.abs((run.heat_kw != 0).mean(axis=1) - 0.6).argmin())
    queue = run.laxity_h[step].argsort(kind="stable")
    places, heat_kw = np.arange(len(queue)), run.heat_kw[step, queue]
    drawing, (laxity, power) = figure(1, 2, height=2.8)
    laxity.bar(places, run.laxity_h[step, queue], color=np.where(heat_kw != 0, BLUE, GREY))
    power.bar(places, heat_kw, color=BLUE)
    laxity.set(ylabel="Laxity, h", title=f"Step {step}: the zones in blue are served")
    power.set(ylabel="Heat, kW", title=f"{np.abs(heat_kw).sum():.1f} kW in all")
    named = slice(None, None, math.ceil(len(queue) / 15))
    for one in (laxity, power):
        one.set(xlabel="Building, by rising laxity", xticks=places[named], xticklabels=queue[named] + 1)
    return svg(drawing)


def learning_curves(learning: dict[str, Any]) -> Markup:
    drawing, axes = figure(3, 3, height=6.6, share_x=True)
    for column, size in enumerate(SIZES):
        objective, *rewards = axes[column::3]
        for method, reward in zip(("proposed", "centralized"), rewards, strict=True):
            for name in (method, "every_laxity") if method + size == "proposed" else (method,):
                _curve(objective, learning[name + size], "objective", name)
                _curve(reward, learning[name + size], "reward", name)
        objective.set(title=f"{learning['proposed' + size]['zones']} zones", ylim=(0, None))
        rewards[-1].set_xlabel("Thousands of steps")
    for one, name in zip(axes[::3], ("Objective (5)", "Laxity reward", "Centralized reward"), strict=True):
        one.set_ylabel(name)
    return _with_legend(drawing, axes[0])


def course(trial: Trial) -> Markup:
    """Price and weather, then the zones' mean temperature with its spread, then total power."""
    signals = trial.signals
    hours = np.arange(signals.steps + 1) * trial.cluster.step_h
    drawing, (price, warmth, paper_power, our_power) = figure(4, height=7.2, share_x=True)
    price.stairs(1000 * signals.price_per_kwh[: signals.steps], hours, baseline=None, color="black")
    outdoors = price.twinx()
    outdoors.stairs(signals.outdoor_c[: signals.steps], hours, baseline=None, color=RED)
    outdoors.set_ylabel("Outdoors, °C", color=RED)
    outdoors.spines["top"].set_visible(False)
    warmth.stairs(signals.target_c[: signals.steps], hours, baseline=None, color=GREY, ls=":", label="target")
    for method in ("mpc", *LEARNED):
        run, colour = trial.runs[method][0], _COLOURS[method]
        style: dict[str, Any] = {"color": colour, "linestyle": "--" if method == "improved_comfort" else "-"}
        mean_c, spread_k = run.temperature_c.mean(axis=1), run.temperature_c.std(axis=1)
        warmth.plot(hours[1:], mean_c, linewidth=1.3, label=method, **style)
        warmth.fill_between(hours[1:], mean_c - spread_k, mean_c + spread_k, color=colour, alpha=0.13, lw=0)
        own_power = our_power if method.startswith("improved") else paper_power
        for power in (paper_power, our_power) if method == "mpc" else (own_power,):
            power.stairs(np.abs(run.heat_kw).sum(axis=1), hours, baseline=None, linewidth=1.3, **style)
    price.set_ylabel("Price per MWh")
    warmth.set_ylabel("Zones, °C")
    paper_power.set_ylabel("The paper's, kW")
    our_power.set(ylabel="Ours, kW", xlabel=f"Hours from {trial.start}", xlim=(0, hours[-1]))
    return _with_legend(drawing, warmth)


def _curve(axes: Axes, curve: dict[str, Any], key: str, name: str) -> None:
    thousands, seeds = np.array(curve["steps"]) / 1000, np.array(curve[key])
    axes.plot(thousands, seeds.mean(axis=0), color=_COLOURS[name], label=name)
    axes.fill_between(thousands, seeds.min(axis=0), seeds.max(axis=0), color=_COLOURS[name], alpha=0.15, lw=0)


def _with_legend(drawing: Figure, source: Axes) -> Markup:
    drawing.legend(*source.get_legend_handles_labels(), loc="outside upper center", ncols=6, frameon=False)
    return svg(drawing)
