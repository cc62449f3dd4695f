"""Every optimizer on the same cases and the same budgets of evaluations."""

from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy import stats

from srgmlib._catalogue import load
from srgmlib._data.failures import FailureData
from srgmlib._decisions.backtest import score
from srgmlib._fitting.fit import fit
from srgmlib._models import MODELS
from srgmlib._optimizers import OPTIMIZERS
from srgmlib._papers import figures
from srgmlib._papers.cases import Case, Study, study
from srgmlib._papers.chapter import Chapter
from srgmlib._plots import COLOURS
from srgmlib._types import Array

POPULATION = 20
#: A run has arrived when its RMSE is within this share of the optimum.
CLOSE = 1e-3
CONTROLS = ("differential-evolution", "random")
_BOX = {"a": (0.0, 1000.0), "b": (0.0, 1.0)}


def cases(chapter: Chapter) -> list[Case]:
    """Return a two-parameter and a three-parameter model on each series of counts in the papers."""
    names = ("tohma-111", "ohba", "tandem-1", "wireless")
    series = {"your data": chapter.data} if chapter.data else {n: load(n) for n in names}
    boxes = {"goel-okumoto": _BOX, "inflection-s": _BOX | {"c": (0.0, 1000.0)}}
    return [
        Case(f"{n}, {m}", data, m, box) for n, data in series.items() for m, box in boxes.items()
    ]


def at_budget(chapter: Chapter, chosen: list[Case], budget: int) -> Study:
    """Give each optimizer the iterations that spend `budget`, as measured by a pilot run."""
    nominal = max(2, budget // POPULATION - 1)
    pilot = study(
        chapter, chosen[-1:], OPTIMIZERS, population=POPULATION, runs=1, iterations=nominal
    )
    lengths: dict[str, dict[str, Any]] = {}
    for name, trial in pilot[chosen[-1].label].items():
        first, total = trial.runs.spent[:, [0, -1]].max(axis=0)
        stretch = min((budget - first) / max(total - first, 1), 4)
        lengths[name] = {"iterations": max(2, int(nominal * stretch))}
    return study(chapter, chosen, lengths, population=POPULATION)


def excess(results: Study, budget: float) -> Array:
    """Return the RMSE reached within a budget, over the optimum, less 1: (case, optimizer, run)."""
    return np.array(
        [
            [trial.runs.best_within(budget) / trial.case.optimum - 1 for trial in trials.values()]
            for trials in results.values()
        ]
    )


def ranks(excesses: Array, seed: int) -> pd.DataFrame:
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
    return pd.DataFrame(table, index=list(OPTIMIZERS)).sort_values("rank")


def plot_ranks(table: pd.DataFrame) -> Axes:
    """Draw the ranks with their intervals, best at the top."""
    ax = plt.subplots(figsize=(6.4, 5.4))[1]
    for y, (name, (rank, lower, upper)) in enumerate(table.iterrows()):
        control = name in CONTROLS
        ax.plot([lower, upper], [y, y], "-", color=COLOURS[control])
        ax.plot(rank, y, "s" if control else "o", color=COLOURS[control])
    ax.set_yticks(range(len(table)), table.index)
    ax.set(xlabel="Mean rank (1 is best)", ylabel="Optimizer", ylim=(len(table) - 0.5, -0.5))
    return ax


def plot_arrivals(by_budget: dict[int, Study], order: list[str]) -> Figure:
    """Draw, for each optimizer, the share of all its runs that arrive against evaluations."""
    figure, axes = figures.panels(order, 3, sharex=True, sharey=True)
    figure.set_size_inches(7.2, 9.5)
    longest, spent = by_budget[max(by_budget)], np.geomspace(POPULATION, max(by_budget), 60)
    during = np.array([(excess(longest, n) < CLOSE).mean(axis=(0, 2)) for n in spent])
    planned = np.array([(excess(r, n) < CLOSE).mean(axis=(0, 2)) for n, r in by_budget.items()])
    for ax, name in zip(axes, order, strict=True):
        i, control = OPTIMIZERS.index(name), OPTIMIZERS.index(CONTROLS[0])
        ax.semilogx(spent, 100 * during[:, i], label="during the longest run")
        ax.plot(
            list(by_budget), 100 * planned[:, i], "o", markersize=4, label="run for that budget"
        )
        ax.plot(spent, 100 * during[:, control], ":", color="grey", label="differential evolution")
    return figures.finish(
        figure, "Evaluations of the objective", "Runs within 0.1% of the optimum (%)"
    )


def backtest_best_fit(data: FailureData) -> pd.DataFrame:
    """Backtest the usual practice: the best model by AIC, with a Poisson interval about it."""

    def usual(past: FailureData, ahead: float, level: float) -> tuple[float, float, float]:
        best = min((fit(past, model) for model in MODELS), key=lambda result: result.aic)
        mean = np.clip(best.mean(past.end + ahead) - best.mean(past.end), 1e-12, 1e9)
        lower, upper = stats.poisson.interval(level, mean)
        return mean, lower, upper

    return score(usual, data)
