"""The figures of the whale chapter, and its test of prediction."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

import srgmlib as srgm
from srgmlib.book import Case, say
from srgmlib.chapters import figures, three_stage


def control_ranges(iterations: int, seed: int) -> Figure:
    """Draw the paper's Figure 1: the values that A and B take, and where they explore."""
    figure, axes = figures.panels(["WOA: A", "MWOA: B"], sharey=True)
    t = np.linspace(0, iterations, 1500)
    a, r = 2 * (1 - t / iterations), np.random.default_rng(seed).random(len(t))
    A, B = 2 * a * r - a, (a + 2) * r - 2
    for ax, values, explores in zip(axes, (A, B), (abs(A) >= 1, B >= 0), strict=True):
        ax.plot(t[~explores], values[~explores], ".", ms=2, label="encircles the best")
        ax.plot(t[explores], values[explores], "x", ms=3, label="explores")
    return figures.finish(figure, "Iteration", "Value drawn")


def fitted_curves(results: pd.DataFrame, series: Mapping[str, Any]) -> Figure:
    """Draw the best run's curve for each of the paper's models, on one series or two.

    The paper draws tohma-46, whose data may be absent. So a series that is here stands beside it.
    """
    results = results[results["model"].isin(list(three_stage.MEANS))]
    ran = list(results["series"].unique())
    here = sorted(
        (name for name in ran if name in series), key=lambda n: n != "tohma-111"
    )
    names = list(dict.fromkeys([*here[:1], *{"tohma-46"} & set(ran)]))
    figure, axes = figures.panels(names)
    figure.set_size_inches(7.2, 4)
    looks: dict[str, dict[str, Any]] = {}
    for ax, name in zip(axes, names, strict=True):
        if name in series:
            times, failures = series[name].curve()
            gid = "optional" if name == "tohma-46" else None
            ax.plot(times, failures, ".", color="#444444", label="observed", gid=gid)
        else:
            times = np.arange(1.0, srgm.catalogue().loc[name, "points"] + 1)
        own, highest = results[results["series"] == name], 1.0
        for (model, optimizer), runs in own.groupby(["model", "optimizer"], sort=False):
            run = runs.loc[runs["error"].idxmin()]
            if run["stages"] == 3:
                curve = three_stage.staged_mean(model)(
                    times, *run[three_stage.PARAMETERS]
                )
            else:
                curve = three_stage.MEANS[model](times, run["a"], run["b"])
            label = (
                model
                if results["optimizer"].nunique() == 1
                else f"{model}, {optimizer}"
            )
            look = {
                "color": f"C{len(looks)}",
                "linestyle": ["-", "--", "-.", ":"][len(looks) % 4],
            }
            ax.plot(
                times,
                curve,
                label=label.removesuffix(", three stages"),
                **looks.setdefault(label, look),
            )
            highest = max(highest, curve.max())
        ax.set(
            xlim=(0, 1.03 * times[-1]),
            ylim=(0, None if name != "tohma-46" else 1.1 * highest),
        )
    return figures.finish(figure, "Time", "Failures")


def plot_deviations(table: pd.DataFrame) -> Figure:
    """Draw the `printed` standard deviations against ours, with a panel for each interpretation.

    Ours is the `typical` one of a paper's runs, and lies between `low` and `high` 95% of the time.
    """
    by_name = dict(list(table.groupby("interpretation", sort=False)))
    figure, axes = figures.panels(by_name, 2, sharex=True, sharey=True)
    figure.set_size_inches(7.2, 0.9 + 3 * ((len(by_name) + 1) // 2))
    ends = [table["printed"].min() / 30, table["printed"].max() * 30]
    for ax, rows in zip(axes, by_name.values(), strict=True):
        ax.loglog(ends, ends, ":", color="grey", linewidth=1, label="the same")
        for i, (name, own) in enumerate(rows.groupby("optimizer", sort=False)):
            reach = [own["typical"] - own["low"], own["high"] - own["typical"]]
            look: dict[str, Any] = {
                "color": f"C{i}",
                "linestyle": "none",
                "elinewidth": 1,
            }
            ax.errorbar(
                own["printed"],
                own["typical"],
                reach,
                marker="os"[i % 2],
                ms=4,
                label=name,
                **look,
            )
        ax.minorticks_off()
    return figures.finish(
        figure, "Standard deviation printed in Table I", "Ours, in 30 runs"
    )


def predictions(cases: list[Case], shares: list[float]) -> pd.DataFrame:
    """Fit one stage and three to the start of each series, and score both on what follows."""
    rows = []
    for case in cases:
        for share in shares:
            try:
                rows.append(_held_out(case, share))
            except srgm.InputError as error:
                say(
                    f"**Left out:** `{case.label}` on {share:.0%} of its series. {error}"
                )
    if not rows:
        raise srgm.InputError(
            "No series is long enough for three stages. Give a longer one."
        )
    return pd.DataFrame(rows)


def _held_out(case: Case, share: float) -> dict[str, Any]:
    """Return the RMSE of each fit on the points it saw, and on the next fifth of the series."""
    times, observed = case.data.curve()
    seen = max(1, int(share * len(times)))
    past, later = case.data.until(times[seen - 1]), slice(seen, seen + len(times) // 5)
    three = srgm.fit_stages(past, case.model, 3, case.bounds)
    fits: dict[str, srgm.Fit | srgm.StagedFit] = {
        "one": srgm.fit(past, case.model, "lse", case.bounds),
        "three": three,
    }
    row = {
        "series": past.name,
        "model": three.model,
        "step": min(three.jumps),
        "fit": three,
    }
    for label, result in fits.items():
        row[f"{label}, fitted"] = result.rmse
        row[f"{label}, held out"] = _rms(result.mean(times[later]) - observed[later])
        # Going on from the last count removes the credit for merely ending near it.
        further = result.mean(times[later]) - result.mean(past.end)
        row[f"{label}, anchored"] = _rms(past.failures + further - observed[later])
    return row


def _rms(errors: np.ndarray) -> float:
    return float(np.sqrt(np.mean(errors**2)))
