"""Figures that several chapters share."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import suppress
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.legend import Legend
from numpy.typing import NDArray

import srgmlib as srgm
from srgmlib.book import Case, Chapter, Trial

Array = NDArray[Any]
Study = dict[str, dict[str, Trial]]

#: A marker and a colour for each verdict that compares two numbers.
LOOKS = {
    "reproduced": ("o", "#007a5a"),
    "inconclusive": ("s", "#e69f00"),
    "improved": ("^", "#56b4e9"),
    "not reproduced, with a possible explanation": ("+", "#cc79a7"),
    "not reproduced": ("x", "#b8430b"),
    "unverifiable": ("d", "#6b6b6b"),
    "not-applicable": (".", "#6b6b6b"),
}


def panels(
    titles: Iterable[str], columns: int = 3, **sharing: Any
) -> tuple[Figure, list[Axes]]:
    """Return a figure with one titled panel each."""
    titles = list(titles)
    columns = max(1, min(columns, len(titles)))
    rows = max(1, math.ceil(len(titles) / columns))
    size = (7.2, 0.9 + 2.3 * rows)
    figure, grid = plt.subplots(rows, columns, figsize=size, squeeze=False, **sharing)
    for ax, title in zip(grid.flat, titles, strict=False):
        ax.set_title(title, fontsize=10, parse_math=False)
        ax.tick_params(labelsize=9)
    for ax in grid.flat[len(titles) :]:
        ax.remove()
    return figure, list(grid.flat[: len(titles)])


def as_text(legend: Legend) -> None:
    """Keep a dollar sign in a reader's label from starting a formula."""
    for text in legend.get_texts():
        text.set_parse_math(False)


def finish(figure: Figure, xlabel: str, ylabel: str) -> Figure:
    """Label the panels' shared axes, and put one legend above them."""
    figure.supxlabel(xlabel, fontsize=11)
    figure.supylabel(ylabel, fontsize=11)
    handles: dict[str, Any] = {}
    for ax in figure.axes:
        lines, labels = ax.get_legend_handles_labels()
        handles |= dict(zip(labels, lines, strict=True))
    if handles:
        columns = min(len(handles), 4, max(1, 80 // (max(map(len, handles)) + 6)))
        legend = figure.legend(
            handles.values(), list(handles), loc="outside upper center", ncols=columns
        )
        as_text(legend)
    return figure


def curves(data: Any, means: Mapping[str, Callable[[Array], Array]]) -> Axes:
    """Draw a series and some fitted means."""
    ax, times = data.plot(), np.linspace(0, data.end, 500)[1:]
    for label, mean in means.items():
        ax.plot(times, mean(times), label=label)
    as_text(ax.legend())
    return ax


def exact_fits(cases: list[Case]) -> Axes:
    """Draw the first case's series, where its training ends, and each model's exact fit."""
    means = {}
    for case in cases:
        with suppress(srgm.InputError):  # not every curve has an exact fit
            means[case.label] = srgm.fit(case.data, case.model, "lse").mean
    ax = curves(cases[0].whole, means)
    ax.axvline(cases[0].data.end, color="grey", linestyle=":")
    return ax


def _each(
    results: Study, names: Iterable[str], figure_axes: list[Axes]
) -> Iterator[tuple[Axes, str, Trial]]:
    for ax, trials in zip(figure_axes, results.values(), strict=True):
        yield from ((ax, name, trials[name]) for name in names if name in trials)


def convergence(
    results: Study, names: Iterable[str], by_evaluations: bool = False
) -> Figure:
    """Draw the median run's gap to the optimum, with the middle half of the runs shaded."""
    figure, axes = panels(results, 3 if len(results) % 3 == 0 else 2, sharey=True)
    for ax, name, trial in _each(results, names, axes):
        gaps = np.clip(trial.runs.history - trial.case.optimum, 1e-9, 1e4)
        low, median, high = np.quantile(gaps, [0.25, 0.5, 0.75], axis=0)
        x = (
            np.median(trial.runs.spent, axis=0) / 1000
            if by_evaluations
            else np.arange(len(median))
        )
        (line,) = ax.semilogy(x, median, label=name)
        ax.fill_between(x, low, high, color=line.get_color(), alpha=0.15, linewidth=0)
        ax.minorticks_off()
    xlabel = "Evaluations (thousands)" if by_evaluations else "Iteration"
    return finish(figure, xlabel, "Error above the optimum")


def fitness(results: Study, names: Iterable[str]) -> Figure:
    """Draw the median run's fitness, 1 / (sum of squares)."""
    figure, axes = panels(results, 2)
    for ax, name, trial in _each(results, names, axes):
        median = np.median(1 / (trial.case.points * trial.runs.history**2), axis=0)
        ax.semilogx(np.arange(1, len(median)), 1000 * median[1:], label=name)
        ax.minorticks_off()
    return finish(figure, "Iteration", "Fitness × 1000")


def arrivals(
    costs: Mapping[str, Mapping[str, Array]], most: float, least: float
) -> Figure:
    """Draw the share of runs at the optimum against evaluations, by panel and optimizer."""
    figure, axes = panels(
        costs, 2 if len(costs) in (2, 4) else 3, sharey=True, sharex=True
    )
    budgets = np.linspace(least, most, 200)
    for ax, by_name in zip(axes, costs.values(), strict=True):
        for name, cost in by_name.items():
            ax.plot(
                budgets / 1000,
                100 * (cost[:, None] <= budgets).mean(axis=0),
                label=name,
            )
        ax.set_ylim(-3, 103)
    return finish(figure, "Evaluations (thousands)", "Runs at the optimum (%)")


def agreement(chapter: Chapter) -> Axes:
    """Draw each positive number that a paper printed against ours."""
    rows = pd.DataFrame(chapter.rows)
    numbers = rows[["published", "ours"]].apply(pd.to_numeric, errors="coerce")
    shown = (numbers > 0).all(axis=1) & (rows["rule"] != "quoted")
    shown &= np.isfinite(numbers).all(axis=1)
    if (rows["band"] != "").any():
        shown &= rows["band"] != ""
    outcomes = rows["verdict"].replace("differs", "not reproduced")
    outcomes[rows["reading"] != ""] = "not reproduced, with a possible explanation"
    ax = plt.subplots(figsize=(6.4, 4.2))[1]
    ends = [numbers[shown].min(axis=None), numbers[shown].max(axis=None)]
    ax.loglog(ends, ends, color="grey", linestyle=":", linewidth=1, label="the same")
    for verdict, (marker, colour) in LOOKS.items():
        if len(points := numbers[shown & (outcomes == verdict)]):
            label = f"{verdict} ({len(points)})"
            ax.plot(
                *points.T.values, marker, color=colour, fillstyle="none", label=label
            )
    ax.set(xlabel="Printed in the paper", ylabel="Ours")
    ax.minorticks_off()
    ax.legend(loc="upper left")
    return ax
