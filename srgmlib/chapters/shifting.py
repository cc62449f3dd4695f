"""The shift test: move a problem away from zero, and count the runs that still succeed."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from srgmlib.book import Case, Chapter, least_squares, minimize, progress
from srgmlib.chapters import figures

MEANS: dict[str, Callable[..., Any]] = {
    "goel-okumoto": lambda t, a, b: a * (1 - np.exp(-b * t)),
    "inflection-s": lambda t, a, b, c: (
        a * (1 - np.exp(-b * t)) / (1 + c * np.exp(-b * t))
    ),
}
#: The shifts of all the parameters at once, in widths of the search bounds.
SIZES = ["0", "0.01", "0.03", "0.1", "0.3", "1"]
#: The column of results for each of those, and for a shift of one parameter alone.
COLUMNS = {size: f"success_at_shift_{size}" for size in SIZES}
COLUMNS |= {name: f"success_with_{name}_shifted" for name in "abc"}
#: A run succeeds if its error is at most this multiple of the optimum, as in the contest.
SUCCESS = 1.001
#: Each optimizer's agents and iterations in its own paper. PSO, the control, has GWO's.
PROTOCOLS = {
    "gwo": (20, 1000),
    "hgwo": (20, 1000),
    "obl-gwo": (30, 500),
    "mwoa": (40, 1000),
    "fpa": (20, 1000),
    "hfpa": (20, 1000),
    "pso": (20, 1000),
}
#: About what an iteration of 20 agents costs, where that is not 20 evaluations. A hybrid's genetic
#: phase is cheap and brief, and HGWO then runs only half of its iterations.
_COSTS = {"hgwo": 10.5, "hfpa": 15, "obl-gwo": 43.5}


def experiment(
    chapter: Chapter, cases: list[Case], budget: int, runs: int
) -> pd.DataFrame:
    """Return one row for each run, with a column for each shift that holds 1 if it succeeded.

    `protocol` is "small" for runs within the `budget`, and "own" for the paper's own protocol.
    GWO's small runs also have a column for a shift of each parameter alone, by one width.
    """
    parts = []
    for name, (agents, iterations) in progress(PROTOCOLS.items(), "Shifting"):
        affordable = affordable_iterations(name, 20, budget)
        protocols = {
            "small": (20, affordable, budget),
            "own": (agents, iterations, np.inf),
        }
        for protocol, (population, length, limit) in protocols.items():
            shifts = {
                COLUMNS[size]: dict.fromkeys("abc", float(size)) for size in SIZES
            }
            if (name, protocol) == ("gwo", "small"):
                shifts |= {COLUMNS[parameter]: {parameter: 1.0} for parameter in "abc"}
            settings = {"runs": runs, "population": population, "iterations": length}
            for case in (case for case in cases if case.model in MEANS):
                seed = chapter.seed_for(case.label, name)
                columns = {
                    label: successes(case, name, widths, limit, seed=seed, **settings)
                    for label, widths in shifts.items()
                }
                described = {"case": case, "optimizer": name, "budget": limit}
                parts.append(
                    (
                        pd.DataFrame({"protocol": protocol} | columns),
                        described | settings,
                    )
                )
    return chapter.collect(parts)


def affordable_iterations(optimizer: str, agents: int, budget: int) -> int:
    """Return the iterations that a budget of evaluations pays for."""
    return max(2, int(budget / (_COSTS.get(optimizer, 20) * agents / 20)) - 1)


def successes(
    case: Case,
    optimizer: str,
    widths: Mapping[str, float],
    budget: float,
    **settings: Any,
) -> np.ndarray:
    """Say which runs succeed, once the error and its bounds have moved by so many widths."""
    lower, upper = np.array(list(case.bounds.values())).T
    shift = (upper - lower) * [widths.get(name, 0) for name in case.bounds]
    rmse = least_squares(case.data, MEANS[str(case.model)]).shifted(shift)
    pairs = zip(lower + shift, upper + shift, strict=True)
    runs = minimize(
        rmse, dict(zip(case.bounds, pairs, strict=True)), optimizer, **settings
    )
    return (runs.best_within(budget) <= SUCCESS * case.optimum).astype(int)


def plot(by_budget: Mapping[str, pd.DataFrame]) -> Figure:
    """Draw success against the size of the shift, from tables of optimizers by shifts."""
    figure, axes = figures.panels(by_budget, sharey=True)
    figure.set_size_inches(7.2, 4.4)
    for ax, table in zip(axes, by_budget.values(), strict=True):
        for (name, rates), marker in zip(table.iterrows(), "os^vDPX", strict=False):
            ax.plot(100 * rates.to_numpy(), marker=marker, label=str(name).upper())
        ax.set_xticks(range(len(table.columns)), table.columns)
        ax.set_ylim(-3, 103)
    return figures.finish(
        figure, "Shift, in widths of the search bounds", "Success rate (%)"
    )
