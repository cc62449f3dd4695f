"""Every optimizer on the same cases and the same budgets of evaluations."""

from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import NDArray
from scipy import stats

from srgmlib.book import Case, Chapter, Trial, load_code

figures = load_code("shared/figures")

#: A run has arrived when its RMSE is within this share of the optimum.
CLOSE = 1e-3
CONTROLS = ("differential-evolution", "random")

Array = NDArray[Any]
Study = dict[str, dict[str, Trial]]


def lengths(
    chapter: Chapter, case: Case, optimizers: list[str], budget: int, population: int
) -> dict[str, dict[str, int]]:
    """Give each optimizer the iterations that spend `budget`, as measured by a pilot run."""
    nominal = max(2, budget // population - 1)
    entrants: dict[str, dict[str, int]] = {name: {} for name in optimizers}
    pilot = chapter.study([case], entrants, population=population, runs=1, iterations=nominal)
    for name, trial in pilot[case.label].items():
        first, total = trial.runs.spent[:, [0, -1]].max(axis=0)
        stretch = min((budget - first) / max(total - first, 1), 4)
        entrants[name]["iterations"] = max(2, int(nominal * stretch))
    return entrants


def excess(results: Study, budget: float) -> Array:
    """Return the RMSE reached within a budget, over the optimum, less 1: (case, optimizer, run)."""
    return np.array(
        [
            [trial.runs.best_within(budget) / trial.case.optimum - 1 for trial in trials.values()]
            for trials in results.values()
        ]
    )


def ranks(excesses: Array, optimizers: list[str], seed: int) -> pd.DataFrame:
    """Return each optimizer's mean rank over the cases, with a 90% bootstrap interval.

    Within a case, optimizers are ranked by their median run; all within 1e-6 of the optimum tie.
    The bootstrap redraws the cases and the runs.
    """

    def mean_rank(values: Array) -> Array:
        return stats.rankdata(np.median(values, axis=2).clip(1e-6), axis=1).mean(axis=0)

    rng, (count, _, runs) = np.random.default_rng(seed), excesses.shape
    redrawn = [
        mean_rank(excesses[rng.integers(count, size=count)][..., rng.integers(runs, size=runs)])
        for _ in range(500)
    ]
    lower, upper = np.quantile(redrawn, [0.05, 0.95], axis=0)
    table = {"rank": mean_rank(excesses), "lower": lower, "upper": upper}
    return pd.DataFrame(table, index=optimizers).sort_values("rank")


def plot_ranks(table: pd.DataFrame) -> Axes:
    """Draw the ranks with their intervals, best at the top."""
    ax = plt.subplots(figsize=(6.4, 5.4))[1]
    for y, (name, (rank, lower, upper)) in enumerate(table.iterrows()):
        control = name in CONTROLS
        ax.plot([lower, upper], [y, y], "-", color="C1" if control else "C0")
        ax.plot(rank, y, "s" if control else "o", color="C1" if control else "C0")
    ax.set_yticks(range(len(table)), table.index)
    ax.set(xlabel="Mean rank (1 is best)", ylabel="Optimizer", ylim=(len(table) - 0.5, -0.5))
    return ax


def plot_arrivals(by_budget: dict[int, Study], order: list[str]) -> Figure:
    """Draw, for each optimizer, the share of all its runs that arrive against evaluations."""
    figure, axes = figures.panels(order, 3, sharex=True, sharey=True)
    figure.set_size_inches(7.2, 9.5)
    longest, spent = by_budget[max(by_budget)], np.geomspace(20, max(by_budget), 60)
    names = list(next(iter(longest.values())))
    during = np.array([(excess(longest, n) < CLOSE).mean(axis=(0, 2)) for n in spent])
    planned = np.array([(excess(r, n) < CLOSE).mean(axis=(0, 2)) for n, r in by_budget.items()])
    for ax, name in zip(axes, order, strict=True):
        i, control = names.index(name), names.index(CONTROLS[0])
        ax.semilogx(spent, 100 * during[:, i], label="during the longest run")
        ax.plot(
            list(by_budget), 100 * planned[:, i], "o", markersize=4, label="run for that budget"
        )
        ax.plot(spent, 100 * during[:, control], ":", color="grey", label="differential evolution")
    return figures.finish(
        figure, "Evaluations of the objective", "Runs within 0.1% of the optimum (%)"
    )
