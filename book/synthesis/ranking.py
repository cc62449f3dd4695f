"""The figures of the comparison."""

import matplotlib.pyplot as plt
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

import srgmlib as srgm
from srgmlib.book import load_code

figures = load_code("shared/figures")

CONTROLS = ("nelder-mead", "cma-es", "differential-evolution", "random")
IN_WORDS = {
    "gwo": "Grey wolves",
    "hgwo": "Grey wolf hybrid",
    "obl-gwo": "Opposition-based wolves",
    "mwoa": "Modified whales",
    "hfpa": "Flower pollination hybrid",
    "pso": "Particle swarm",
    "differential-evolution": "Differential evolution",
    "cma-es": "CMA-ES",
    "nelder-mead": "Nelder-Mead, restarted",
}


def plot_shift(table: pd.DataFrame) -> Figure:
    """Draw each optimizer's share of runs that arrive, in its box and in the shifted one."""
    shown = 100 * table.loc[list(IN_WORDS), ["arrived", "arrived_shifted"]]
    figure, ax = plt.subplots(figsize=(7.2, 4.2))
    rows = range(len(shown))
    ax.hlines(
        rows,
        shown["arrived_shifted"],
        shown["arrived"],
        color="#bbbbbb",
        linestyle="-",
        lw=3,
    )
    ax.plot(shown["arrived"], rows, "o", color="C0", ms=11, label="in the papers' box")
    ax.plot(
        shown["arrived_shifted"],
        rows,
        "D",
        color="C1",
        ms=6,
        label="with the box shifted",
    )
    ax.set_yticks(rows, IN_WORDS.values())
    ax.set(
        xlabel="Runs that reach the optimum (%)",
        xlim=(-2, 103),
        ylim=(len(shown) - 0.5, -0.5),
    )
    figure.legend(loc="outside upper right", ncols=2)
    return figure


def plot_curves(result: srgm.Contest, names: list[str]) -> Figure:
    """Draw some entrants' curves and the controls', in each box."""
    figure, axes = figures.panels(
        ["In the papers' box", "With the box shifted"], sharey=True
    )
    figure.set_size_inches(7.2, 4.8)
    for ax, shifted in zip(axes, [False, True], strict=True):
        result.plot(ax, shifted=shifted, names=[*names, *CONTROLS])
        ax.set(xlabel="", ylabel="")
        ax.get_legend().remove()
    return figures.finish(figure, "Evaluations", "Targets reached (%)")


def plot_ranks(table: pd.DataFrame) -> Axes:
    """Draw the ranks with their intervals, best at the top."""
    ax = plt.subplots(figsize=(6.4, 5.4))[1]
    for y, (name, row) in enumerate(table.iterrows()):
        colour, marker = ("C1", "s") if name in CONTROLS else ("C0", "o")
        ax.plot([row["rank_lower"], row["rank_upper"]], [y, y], "-", color=colour)
        ax.plot(row["rank"], y, marker, color=colour)
    ax.set_yticks(range(len(table)), table.index)
    ax.set_xticks([1, *range(5, len(table) + 1, 5)])
    ax.set(xlabel="Rank (1 is best)", ylim=(len(table) - 0.5, -0.5))
    return ax
