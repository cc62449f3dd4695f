"""The tables that Alneamy and Dabdoob's two papers share."""

from typing import Any

import numpy as np
import pandas as pd

from srgmlib.book import Chapter, Trial, best, draws, lower, mean

SWARM_RIVALS, GENETIC_RIVALS = ("PSO", "ABC", "DABC"), ("CGA", "MGA")

Study = dict[str, dict[str, Trial]]
Cells = dict[str, dict[str, Any]]


def _errors(trial: Trial, runs: int) -> Any:
    return best(trial.runs.best**2, runs)


def unmirrored(positions: np.ndarray) -> np.ndarray:
    """Give inflection S a positive b: (a, b, c) and (-a / c, -b, 1 / c) are the same curve."""
    if positions.shape[1] != 3:
        return positions
    a, b, c = positions.T
    with np.errstate(all="ignore"):
        return np.where(b < 0, [-a / c, -b, 1 / c], [a, b, c]).T


def against_swarms(results: Study, name: str) -> Cells:
    """Each optimizer's test RMSE, and the parameters that `name` found, for a single run."""
    cells: Cells = {}
    for label, trials in results.items():
        own = trials[name].runs
        cells[label] = {
            f"{n} test RMSE": draws(trials[n].test_rmse) for n in (*SWARM_RIVALS, name)
        }
        cells[label] |= {
            p: draws(v) for p, v in zip(own.parameters, own.positions.T, strict=True)
        }
    return cells


def against_quoted(chapter: Chapter, table: str, results: Study, name: str) -> Cells:
    """Our test RMSE against the rivals' quoted figures. The papers concede two cases to DABC."""
    cells: Cells = {}
    for label, trials in results.items():
        cells[label], ours = {}, trials[name].test_rmse
        for rival in SWARM_RIVALS:
            quoted = chapter.printed(table, f"{label}: {rival} test RMSE")
            if rival == "DABC" and label != "delayed-s":
                cells[label][f"DABC below {name}"] = lower(quoted, ours, 3, ".3f")
            else:
                cells[label][f"{name} below {rival}"] = lower(ours, quoted, 3, ".3f")
    return cells


def against_genetic(results: Study, name: str, runs: int) -> Cells:
    """Each optimizer's least MSE of `runs` and its mean cycles, and the best run's parameters."""
    cells: Cells = {}
    for label, trials in results.items():
        cells[label], own = {}, trials[name].runs
        for each in (*GENETIC_RIVALS, name):
            cells[label][f"{each} MSE"] = _errors(trials[each], runs)
            cells[label][f"{each} mean cycles"] = mean(trials[each].cycles)
        for parameter, values in zip(
            own.parameters, unmirrored(own.positions).T, strict=True
        ):
            cells[label][parameter] = best(own.best, runs, values)
    return cells


def claims_of_speed(results: Study, name: str) -> Cells:
    """The hybrid's cycles against the plain algorithm's; and who reaches the optimum first."""
    cells: Cells = {}
    for label, trials in results.items():
        plain, hybrid = trials[name], trials[f"H{name}"]
        cells[label] = {
            f"H{name} before {name}": lower(hybrid.cycles, plain.cycles, style=".0f")
        }
        for rival in GENETIC_RIVALS:
            if rival in trials:
                claim = lower(plain.iterations, trials[rival].iterations, style=".0f")
                cells[label][f"{name} before {rival}"] = claim
    return cells


def against_hybrid(
    results: Study, name: str, runs: int = 1, improvement: bool = False
) -> Cells:
    """The plain algorithm beside its hybrid: a single run, or the best and the mean of `runs`."""
    cells: Cells = {}
    for label, trials in results.items():
        plain, hybrid = trials[name], trials[f"H{name}"]
        single = (
            plain.case.data != plain.case.whole
        )  # the first group, with its test days
        error, cycles = ("test RMSE", "cycles") if single else ("MSE", "mean cycles")
        summary = draws if single else mean
        first_phase = np.minimum(hybrid.runs.handover, hybrid.cycles)
        cells[label] = {
            f"{name} {error}": draws(plain.test_rmse)
            if single
            else _errors(plain, runs),
            f"{name} {cycles}": summary(plain.cycles),
            f"H{name} {error}": draws(hybrid.test_rmse)
            if single
            else _errors(hybrid, runs),
            "RGA phase": draws(first_phase),
            f"{name} phase": draws(hybrid.cycles - first_phase),
            f"H{name} {cycles}": summary(hybrid.cycles),
        }
        if improvement:
            cells[label]["saving, %"] = summary(
                _savings(plain.cycles, hybrid.cycles, single)
            )
    return cells


def _savings(alone: np.ndarray, both: np.ndarray, single: bool) -> np.ndarray:
    """Return one saving a pair of runs: their own, or terms whose mean is the means' saving."""
    if single:
        return 100 * (1 - both / np.maximum(alone, 1))
    ratio = both.mean() / alone.mean()
    return 100 * (1 - ratio - (both - ratio * alone) / alone.mean())


def of_series(cells: Cells, series: str) -> Cells:
    """Return the rows of one series; or all, on a reader's own data."""
    return {
        label: row
        for label, row in cells.items()
        if label.startswith((series, "your data"))
    }


def medians(results: Study, measure: str) -> pd.DataFrame:
    """Return the median of one of a trial's measures, by case and optimizer."""
    table = {
        label: {
            name: np.median(getattr(trial, measure)) for name, trial in trials.items()
        }
        for label, trials in results.items()
    }
    return pd.DataFrame(table).T


def speed_table(results: Study, names: list[str]) -> pd.DataFrame:
    """Return the median evaluations to arrive, with the share of runs that do, by case."""

    def cell(trial: Trial) -> str:
        median = np.median(trial.evaluations)
        cost = f"{median:,.0f}" if np.isfinite(median) else "never"
        return f"{cost} ({trial.arrived.mean():.0%})"

    return pd.DataFrame(
        {n: {label: cell(t[n]) for label, t in results.items()} for n in names}
    )


def _first_within(history: np.ndarray, tolerance: float) -> np.ndarray:
    return (abs(history - history[:, -1:]) <= tolerance).argmax(axis=1)


def readings_of_cycles(trial: Trial) -> dict[str, np.ndarray]:
    """Return each run's cycles under each reading of the papers' undefined count."""
    rmse = trial.runs.history
    fitness = 1 / (trial.case.points * rmse**2)
    # MATLAB shows four decimals, but five significant digits below 0.001.
    final = fitness[:, -1].max()
    displayed = 1e-4 if final >= 1e-3 else 10 ** (np.floor(np.log10(final)) - 4)
    return {
        "own RMSE": trial.cycles,
        "own MSE": _first_within(rmse**2, 1e-4),
        "own fitness": _first_within(fitness, 1e-4),
        "displayed fitness": _first_within(np.round(fitness / displayed), 0),
        "last gain": _first_within(rmse, 0),
        "the optimum": trial.iterations[trial.arrived],
    }


def mean_cycles(
    chapter: Chapter, table: str, results: Study, name: str
) -> pd.DataFrame:
    """Return the mean cycles of an algorithm and its hybrid by each reading, and as printed."""
    rows = {}
    for label, trials in results.items():
        for each in (name, f"H{name}"):
            readings = readings_of_cycles(trials[each])
            rows[label, each] = {
                reading: pd.Series(c).mean() for reading, c in readings.items()
            }
            rows[label, each]["paper"] = chapter.printed(
                table, f"{label}: {each} mean cycles"
            )
    return pd.DataFrame(rows).T


def near_the_paper(counts: pd.DataFrame) -> pd.Series:
    """Count, for each reading in `mean_cycles`, the means within a tenth of the paper's."""
    return (
        abs(counts.drop(columns="paper").div(counts["paper"], axis=0) - 1) < 0.1
    ).sum()


def genetic_phases(
    chapter: Chapter, table: str, on_fitness: Study, on_rmse: Study, hybrid: str
) -> pd.DataFrame:
    """Return the percentage of runs whose RGA phase is the printed one, under each stop."""
    rows = {}
    for label in on_rmse:
        printed = chapter.printed(table, f"{label}: RGA phase")
        rows[label] = {"printed phase": printed}
        for stop, results in {"on fitness": on_fitness, "on RMSE": on_rmse}.items():
            rows[label][stop] = 100 * np.mean(
                results[label][hybrid].runs.handover == printed
            )
    return pd.DataFrame(rows).T


def saving(plain: Trial, hybrid: Trial, budget: int | None = None) -> float:
    """Return the hybrid's saving in mean evaluations to arrive, in percent.

    No run is charged more than the `budget`, by default all that plain runs spend.
    """
    budget = budget or plain.runs.evaluations.max()
    alone, both = (
        np.minimum(trial.evaluations, budget).mean() for trial in (plain, hybrid)
    )
    return float(100 * (1 - both / alone))
