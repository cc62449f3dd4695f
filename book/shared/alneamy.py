"""The tables that Alneamy and Dabdoob's two papers share."""

from typing import Any

import numpy as np
import pandas as pd

import srgmlib as srgm
from srgmlib.book import Case, Claim, Trial, draws, lower, mean

SWARM_RIVALS, GENETIC_RIVALS = ("PSO", "ABC", "DABC"), ("CGA", "MGA")

Study = dict[str, dict[str, Trial]]
Cells = dict[str, dict[str, Any]]


def best_mse(trial: Trial) -> float:
    """Return the least MSE of all the runs."""
    return float(trial.runs.best.min() ** 2)


def _parameters(trial: Trial) -> dict[str, Any]:
    return dict(zip(trial.runs.parameters, map(draws, trial.runs.positions.T), strict=True))


def against_swarms(results: Study, name: str) -> Cells:
    """Each optimizer's test RMSE, and the parameters that `name` found."""
    return {
        label: {f"{n} test RMSE": draws(trials[n].test_rmse) for n in (*SWARM_RIVALS, name)}
        | _parameters(trials[name])
        for label, trials in results.items()
    }


def beats_swarms(results: Study, name: str) -> Cells:
    """The claims of a lower test RMSE: than PSO and ABC always, and than DABC on delayed S."""
    return {
        label: {
            f"{name} below {rival}": lower(
                trials[name].test_rmse, trials[rival].test_rmse, 3, ".3f"
            )
            for rival in SWARM_RIVALS
            if rival != "DABC" or label == "delayed-s"
        }
        for label, trials in results.items()
    }


def against_genetic(results: Study, name: str) -> Cells:
    """Each optimizer's least MSE and its mean cycles to arrive, and the parameters of `name`."""
    cells: Cells = {}
    for label, trials in results.items():
        cells[label] = {}
        for each in (*GENETIC_RIVALS, name):
            cells[label][f"{each} MSE"] = best_mse(trials[each])
            cells[label][f"{each} mean cycles"] = mean(trials[each].cycles[trials[each].arrived])
        cells[label] |= _parameters(trials[name])
    return cells


def exact_on_the_bound(cells: Cells, column: str, cases: list[Case]) -> Cells:
    """Put the exact MSE in a column, for each case whose optimum is on the edge of the box."""
    for case in cases:
        if srgm.fit(case.data, case.model, "lse", case.bounds).status == "at-bound":
            cells[case.label][column] = case.optimum**2
    return cells


def fewer_cycles(trials: dict[str, Trial], name: str, rival: str) -> Claim:
    """Test that `name` arrives in fewer cycles; a run that never arrives ranks last."""
    return lower(trials[name].cycles, trials[rival].cycles, style=".0f")


def against_hybrid(results: Study, name: str, improvement: bool = False) -> Cells:
    """The plain algorithm beside its hybrid. Cycles are of the runs that arrived."""
    cells: Cells = {}
    for label, trials in results.items():
        plain, hybrid = trials[name], trials[f"H{name}"]
        alone, both = plain.cycles[plain.arrived], hybrid.cycles[hybrid.arrived]
        first_phase = np.minimum(hybrid.runs.handover[hybrid.arrived], both)
        single = plain.case.data != plain.case.whole  # the first group reports one run, not 100
        error, cycles = ("test RMSE", "cycles") if single else ("MSE", "mean cycles")
        summary = draws if single else mean
        cells[label] = {
            f"{name} {error}": draws(plain.test_rmse) if single else best_mse(plain),
            f"{name} {cycles}": summary(alone),
            f"H{name} {error}": draws(hybrid.test_rmse) if single else best_mse(hybrid),
            "RGA phase": draws(first_phase),
            f"{name} phase": draws(both - first_phase),
            f"H{name} {cycles}": summary(both),
        }
        if improvement:
            cells[label]["saving, %"] = summary(_savings(alone, both, single))
    return cells


def _savings(alone: np.ndarray, both: np.ndarray, single: bool) -> np.ndarray:
    """Return one saving a pair of runs: their own, or terms whose mean is the means' saving."""
    count = min(len(alone), len(both))
    if single or not count:
        return 100 * (1 - both[:count] / np.maximum(alone[:count], 1))
    ratio = both.mean() / alone.mean()
    residuals = (both[:count] - ratio * alone[:count]) / alone.mean()
    return 100 * (1 - ratio - (residuals - residuals.mean()))


def of_series(cells: Cells, series: str) -> Cells:
    """Return the rows of one series; or all, on a reader's own data."""
    return {label: row for label, row in cells.items() if label.startswith((series, "your data"))}


def medians(results: Study, measure: str) -> pd.DataFrame:
    """Return the median of one of a trial's measures, by case and optimizer."""
    table = {
        label: {name: np.median(getattr(trial, measure)) for name, trial in trials.items()}
        for label, trials in results.items()
    }
    return pd.DataFrame(table).T


def speed_table(results: Study, names: list[str]) -> pd.DataFrame:
    """Return the median evaluations to arrive, with the share of runs that do, by case."""

    def cell(trial: Trial) -> str:
        median = np.median(trial.evaluations)
        return (
            f"{f'{median:,.0f}' if np.isfinite(median) else 'never'} ({trial.arrived.mean():.0%})"
        )

    return pd.DataFrame({n: {label: cell(t[n]) for label, t in results.items()} for n in names})


def cycles_to_displayed_fitness(trial: Trial) -> float:
    """Return the mean cycles until the fitness looks final in MATLAB's default display.

    That shows four decimals, but five significant digits for a number below 0.001.
    """
    final = 1 / (trial.case.points * trial.case.optimum**2)
    unit = 1e-4 if final >= 1e-3 else 10 ** (np.floor(np.log10(final)) - 4)
    cycles = trial.runs.iterations_to(
        (trial.case.points * (round(final / unit) - 0.5) * unit) ** -0.5
    )
    return mean(cycles[np.isfinite(cycles)]).value
