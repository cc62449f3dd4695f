"""The figures and tables of the whale chapter."""

from collections.abc import Callable, Mapping
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import NDArray

import srgmlib as srgm
from srgmlib.book import Trial, load_code

figures, three_stage = load_code("shared/figures"), load_code("shared/three_stage")

Array = NDArray[Any]
#: By "series, model": plain numbers and lists, so that a record can hold the same.
Cells = dict[str, dict[str, Any]]


def as_cells(
    single: dict[str, dict[str, Trial]], staged: dict[str, srgm.Runs]
) -> Cells:
    """Return what the tables need of each case's runs, beside its exact three-stage fit."""
    cells = {}
    for label, trials in single.items():
        case = trials["MWOA"].case
        exact = srgm.fit_stages(case.data, case.model, 3, case.bounds)
        cells[label] = {
            "end": case.data.end,
            **{name: trial.runs.best.tolist() for name, trial in trials.items()},
            "staged": staged[label].best.tolist(),
            "single_params": list(trials["MWOA"].runs.params.values()),
            "staged_params": list(staged[label].params.values()),
            "exact": exact.rmse,
            "cuts": exact.cuts,
            "jumps": exact.jumps,
            "exact_unbounded": srgm.fit_stages(case.data, case.model, 3).rmse,
        }
    return cells


def by_series(cells: Cells) -> dict[str, Cells]:
    """Return the cells by series, then by model."""
    grouped: dict[str, Cells] = {}
    for label, cell in cells.items():
        series, model = label.split(", ")
        grouped.setdefault(series, {})[model] = cell
    return grouped


def by_reading(
    cells: Cells, name: str, reading: str, statistic: Callable[[list[float]], float]
) -> pd.DataFrame:
    """Return a statistic of an algorithm's errors under our reading and under another."""
    rows = {
        label: {
            "ours": statistic(cell[name]),
            reading: statistic(cell[f"{name}, {reading}"]),
        }
        for label, cell in cells.items()
        if f"{name}, {reading}" in cell  # an older record has only our reading
    }
    return pd.DataFrame(rows).T


def least(cells: Cells) -> pd.Series:
    """Return the least one-stage RMSE of any run in each cell."""
    return pd.Series(
        {
            label: min(min(errors) for name, errors in cell.items() if "WOA" in name)
            for label, cell in cells.items()
        }
    )


def scatter(errors: list[float]) -> Array:
    """Return each run's distance from the median run."""
    return abs(np.array(errors) - np.median(errors))


def control_ranges(iterations: int, seed: int) -> Figure:
    """Draw the paper's Figure 1: the values that A and B take, and where they explore."""
    figure, axes = figures.panels(["WOA: A", "MWOA: B"], sharey=True)
    t = np.linspace(0, iterations, 1500)
    a, r = 2 * (1 - t / iterations), np.random.default_rng(seed).random(len(t))
    A, B = 2 * a * r - a, (a + 2) * r - 2
    for ax, values, explores in zip(axes, (A, B), (abs(A) >= 1, B >= 0), strict=True):
        ax.plot(
            t[~explores],
            values[~explores],
            ".",
            markersize=2,
            label="encircles the best",
        )
        ax.plot(t[explores], values[explores], "x", markersize=3, label="explores")
    return figures.finish(figure, "Iteration", "Value drawn")


def fitted_curves(data: srgm.FailureCounts, by_model: Cells, staged: bool) -> Axes:
    """Draw MWOA's best curve for each model over a series."""
    ax, times = data.plot(plt.subplots()[1]), data.curve()[0]
    for model, cell in by_model.items():
        if staged:
            curve = three_stage.staged_mean(model)(times, *cell["staged_params"])
        else:
            curve = three_stage.MEANS[model](times, *cell["single_params"])
        ax.plot(times, curve, label=model)
    ax.legend()
    return ax


def held_out(
    data: srgm.FailureCounts,
    model: str,
    share: float,
    box: Mapping[str, tuple[float, float]],
) -> dict[str, Any]:
    """Fit one stage and three to the start of a series; score both on the next fifth."""
    times, observed = data.curve()
    seen = int(share * len(times))
    past, later = data.until(times[seen - 1]), slice(seen, seen + len(times) // 5)
    three = srgm.fit_stages(past, model, 3, box)
    fits: dict[str, srgm.Fit | srgm.StagedFit] = {
        "one": srgm.fit(past, model, "lse", box),
        "three": three,
    }
    row = {"series": data.name, "model": model, "step": min(three.jumps), "fit": three}
    for label, result in fits.items():
        row[f"{label}, fitted"] = result.rmse
        row[f"{label}, held out"] = _rms(result.mean(times[later]) - observed[later])
        # Going on from the last count removes the credit for merely ending near it.
        further = result.mean(times[later]) - result.mean(past.end)
        row[f"{label}, anchored"] = _rms(past.failures + further - observed[later])
    return row


def _rms(errors: Array) -> float:
    return float(np.sqrt(np.mean(errors**2)))
