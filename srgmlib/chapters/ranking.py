"""The figures of the comparison."""

import matplotlib.pyplot as plt
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

import srgmlib as srgm
from srgmlib.chapters import figures

CONTROLS = ("nelder-mead", "cma-es", "differential-evolution", "random")


def plot_curves(result: srgm.Contest, names: list[str]) -> Figure:
    """Draw some entrants' curves and the controls', in each box."""
    figure, axes = figures.panels(
        ["With the papers' bounds", "With the bounds shifted"], sharey=True
    )
    figure.set_size_inches(7.2, 4.8)
    for ax, shifted in zip(axes, [False, True], strict=True):
        result.plot(ax, shifted=shifted, names=[*names, *CONTROLS])
        ax.set(xlabel="", ylabel="")
        ax.legend().remove()
    return figures.finish(figure, "Evaluations", "Targets reached (%)")


def plot_ranks(table: pd.DataFrame) -> Axes:
    """Draw the ranks with their intervals, best at the top."""
    ax = plt.subplots(figsize=(6.4, 5.4))[1]
    for y, (name, row) in enumerate(table.iterrows()):
        colour, marker = ("C1", "s") if name in CONTROLS else ("C0", "o")
        ax.plot([row["rank_lower"], row["rank_upper"]], [y, y], "-", color=colour)
        ax.plot(row["rank"], y, marker, color=colour)
    ax.set_yticks(range(len(table)), table.index, parse_math=False)
    ax.set_xticks([1, *range(5, len(table) + 1, 5)])
    ax.set(xlabel="Rank (1 is best)", ylim=(len(table) - 0.5, -0.5))
    return ax
