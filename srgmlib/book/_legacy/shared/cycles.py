"""The ways to read the mean cycles of Alneamy and Dabdoob, which they do not define."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from srgmlib.book import Case, Chapter, Trial, load_code

resampling = load_code("shared/resampling")

Array = NDArray[Any]
Study = dict[str, dict[str, Trial]]
#: What is kept of some runs: a list for each measure.
Kept = dict[str, list[float]]
#: By case, then by entrant. A variant's label is its algorithm's, a comma and its own name.
Recorded = dict[str, dict[str, Kept]]

TIED = "tied runs"


def last_digit(case: Case) -> float:
    """Return a unit of the last digit that MATLAB displays of a case's best fitness."""
    fitness = 1 / (case.points * case.optimum**2)
    # It shows four decimals, but five significant digits below 0.001.
    return 1e-4 if fitness >= 1e-3 else float(10 ** (np.floor(np.log10(fitness)) - 4))


def _fitness(trial: Trial) -> Array:
    return 1 / (trial.case.points * trial.runs.history**2)


def _first_within(history: Array, tolerance: float) -> Array:
    return (abs(history - history[:, -1:]) <= tolerance).argmax(axis=1)


def as_record(results: Study) -> Recorded:
    """Keep what the reading by tied runs needs; or what the table of a daily case does."""

    def kept(trial: Trial) -> Kept:
        measures = {"RGA phase": trial.runs.handover}
        if trial.case.data != trial.case.whole:
            measures |= {"cycles": trial.cycles, "test RMSE": trial.test_rmse.round(5)}
        else:
            cycles = _first_within(_fitness(trial), last_digit(trial.case))
            measures |= {"cycles": cycles, "MSE": (trial.runs.best**2).round(4)}
        return {name: values.tolist() for name, values in measures.items()}

    return {
        label: {name: kept(trial) for name, trial in trials.items()}
        for label, trials in results.items()
    }


def variants(recorded: dict[str, Kept], name: str, plainly: str) -> dict[str, Kept]:
    """Return an algorithm's recorded runs by the name of their reading."""
    parts = {label.partition(", "): kept for label, kept in recorded.items()}
    return {own or plainly: kept for (of, _, own), kept in parts.items() if of == name}


def other_means(
    trial: Trial, recorded: dict[str, Kept], name: str, runs: int
) -> dict[str, Array]:
    """Return the mean cycles that pretend papers would print, under each other reading."""
    means, seed = {}, len(name)  # an algorithm and its hybrid are drawn apart
    for reading, kept in variants(recorded, name, TIED).items():
        errors = resampling.drawn_again(kept["MSE"], runs, seed)
        cycles = resampling.drawn_again(kept["cycles"], runs, seed)
        tied = errors == errors.min(axis=1, keepdims=True)
        means[reading] = np.mean(cycles, axis=1, where=tied)
    history = trial.runs.history
    counts = {
        "own MSE": _first_within(history**2, 1e-4),
        "own fitness": _first_within(_fitness(trial), 1e-4),
        "last gain": _first_within(history, 0),
        "the optimum": trial.iterations[trial.arrived],
    }
    for reading, cycles in counts.items():
        if len(cycles) >= len(history) / 10:  # a handful of arrivals gives no mean
            means[reading] = resampling.drawn_again(cycles, runs, seed).mean(axis=1)
    return means


def by_reading(
    chapter: Chapter,
    table: str,
    results: Study,
    recorded: Recorded,
    name: str,
    runs: int,
) -> pd.DataFrame:
    """Return an algorithm's mean cycles as printed, and typically under each reading."""
    rows = {}
    for label, trials in results.items():
        means = other_means(trials[name], recorded.get(label, {}), name, runs)
        rows[label] = {
            "paper": chapter.printed(table, f"{label}: {name} mean cycles"),
            "ours": trials[name].cycles.mean(),
        } | {reading: np.median(values) for reading, values in means.items()}
    return pd.DataFrame(rows).T
