"""The tables that Alneamy and Dabdoob's two papers share."""

from functools import cache
from typing import Any

import numpy as np
import pandas as pd
from scipy import optimize

import srgmlib as srgm
from srgmlib.book import (
    Case,
    Chapter,
    Readings,
    Trial,
    best,
    draws,
    load_code,
    lower,
    mean,
)

cycles, resampling = load_code("shared/cycles"), load_code("shared/resampling")

SWARM_RIVALS, GENETIC_RIVALS = ("PSO", "ABC", "DABC"), ("CGA", "MGA")

Study = dict[str, dict[str, Trial]]
Cells = dict[str, dict[str, Any]]


def against_swarms(results: Study, name: str) -> Cells:
    """Each optimizer's test RMSE, and the parameters that `name` found, for a single run."""
    cells: Cells = {}
    for label, trials in results.items():
        own = trials[name].runs
        cells[label] = {
            f"{n} test RMSE": draws(trials[n].test_rmse) if n in trials else None
            for n in (*SWARM_RIVALS, name)
        }
        cells[label] |= dict(zip(own.parameters, own.positions.T, strict=True))
    return cells


def against_quoted(chapter: Chapter, table: str, results: Study, name: str) -> Cells:
    """Our test RMSE against the rivals' quoted figures. The papers concede two cases to DABC."""
    cells: Cells = {}
    for label, trials in results.items():
        cells[label], ours = {}, trials[name].test_rmse
        for rival in SWARM_RIVALS:
            quoted = chapter.printed(table, f"{label}: {rival} test RMSE")
            if rival == "DABC" and label != "delayed-s":
                cells[label][f"DABC below {name}"] = lower(quoted, ours, 3, ".1f", of=1)
            else:
                cells[label][f"{name} below {rival}"] = lower(
                    ours, quoted, 3, ".1f", of=1
                )
    return cells


def single_runs(results: Study, name: str, recorded: Cells, saving: bool) -> Cells:
    """One run of the plain algorithm beside one of its hybrid, also as listed if recorded."""

    def columns(plain: dict[str, Any], hybrid: dict[str, Any]) -> dict[str, Any]:
        first_phase = np.minimum(hybrid["RGA phase"], hybrid["cycles"])
        values = {
            f"{name} test RMSE": plain["test RMSE"],
            f"{name} cycles": plain["cycles"],
            f"H{name} test RMSE": hybrid["test RMSE"],
            "RGA phase": first_phase,
            f"{name} phase": hybrid["cycles"] - first_phase,
            f"H{name} cycles": hybrid["cycles"],
        }
        if saving:
            values["saving, %"] = 100 * (
                1 - np.divide(hybrid["cycles"], np.maximum(plain["cycles"], 1))
            )
        return values

    cells: Cells = {}
    for label, kept in cycles.as_record(_pairs(results, name)).items():
        cells[label] = columns(kept[name], kept[f"H{name}"])
        if listed := recorded.get(label):
            for column, values in columns(listed[name], listed[f"H{name}"]).items():
                cells[label][column] = Readings(
                    cells[label][column], {"as listed": values}
                )
    return cells


def _pairs(results: Study, name: str) -> Study:
    return {
        label: {n: t[n] for n in (name, f"H{name}")} for label, t in results.items()
    }


def _least_mse(trial: Trial, runs: int) -> Any:
    return best(trial.runs.best**2, runs, optimum=trial.case.optimum**2)


def _mean_cycles(trial: Trial, others: dict[str, Any], runs: int) -> Readings:
    made = len(trial.cycles)
    return Readings(
        mean(trial.cycles), {k: draws(v, made, runs) for k, v in others.items()}
    )


def best_runs(
    results: Study, name: str, recorded: Cells, runs: int, digit: float
) -> Cells:
    """The least MSE of `runs`, printed to `digit`, with its parameters; and the mean cycles."""
    cells: Cells = {}
    for label, trials in results.items():
        trial = trials[name]
        others = cycles.other_means(trial, recorded.get(label, {}), name, runs)
        cells[label] = {
            f"{name} MSE": _least_mse(trial, runs),
            f"{name} mean cycles": _mean_cycles(trial, others, runs),
        }
        # The best of a paper's runs is this good, but for one chance in 10,000.
        tie = np.quantile(trial.runs.best**2, 1 - 1e-4 ** (1 / runs)) + digit
        found = _unmirrored(trial.runs.positions).T
        for parameter, values in zip(trial.runs.parameters, found, strict=True):
            band = _values_that_give(trial.case, parameter, tie)
            cells[label][parameter] = best(trial.runs.best, runs, values, band=band)
    return cells


def _unmirrored(positions: np.ndarray) -> np.ndarray:
    """Give inflection S a positive b: (a, b, c) and (-a / c, -b, 1 / c) are the same curve."""
    if positions.shape[1] != 3:
        return positions
    a, b, c = positions.T
    with np.errstate(all="ignore"):
        return np.where(b < 0, [-a / c, -b, 1 / c], [a, b, c]).T


def _values_that_give(case: Case, parameter: str, mse: float) -> tuple[float, float]:
    """Return the range of a parameter in which the others can bring the error down to `mse`."""
    box = {name: (0.0, pair[1]) for name, pair in case.bounds.items()}
    exact = srgm.fit(case.data, case.model, "lse", box)

    @cache  # the search for a root asks again for both of its ends
    def excess(value: float) -> float:  # as a root, it is nearly straight
        held = srgm.fit(case.data, case.model, "lse", box | {parameter: (value, value)})
        return np.sqrt(abs(held.rmse**2 - exact.rmse**2)) - np.sqrt(mse - exact.rmse**2)

    centre = exact.params[parameter]
    low, high = (
        optimize.brentq(excess, centre, far, rtol=1e-6) if excess(far) > 0 else far
        for far in (centre / 1.25, min(1.25 * centre, box[parameter][1]))
    )
    return low, high


def genetic_rivals(results: Study, runs: int) -> Cells:
    """The least MSE and the mean cycles of our two genetic algorithms."""
    cells: Cells = {label: {} for label in results}
    for label, trials in results.items():
        for rival in GENETIC_RIVALS:
            cells[label][f"{rival} MSE"] = _least_mse(trials[rival], runs)
            cells[label][f"{rival} mean cycles"] = mean(trials[rival].cycles)
    return cells


def _paired_means(
    trials: dict[str, Trial], name: str, recorded: dict[str, Any], runs: int
) -> dict[str, tuple[np.ndarray, np.ndarray]]:
    """Return pretend papers' mean cycles, plain and hybrid, by reading. Ours has no name."""
    plain, hybrid = (
        {"": resampling.drawn_again(trials[n].cycles, runs, len(n)).mean(axis=1)}
        | cycles.other_means(trials[n], recorded, n, runs)
        for n in (name, f"H{name}")
    )
    # A variant of RGA changes only the hybrid.
    for variant in cycles.variants(recorded, f"H{name}", cycles.TIED):
        plain.setdefault(variant, plain[cycles.TIED])
    return {k: (plain[k], hybrid[k]) for k in hybrid if k in plain}


def many_runs(
    results: Study, name: str, recorded: Cells, runs: int, saving: bool
) -> Cells:
    """The plain algorithm beside its hybrid: the least MSE and the mean cycles of `runs`."""
    cells: Cells = {}
    for label, trials in results.items():
        plain, hybrid, kept = trials[name], trials[f"H{name}"], recorded.get(label, {})
        others = cycles.other_means(hybrid, kept, f"H{name}", runs)
        variants = cycles.variants(kept, f"H{name}", cycles.TIED)
        first = {k: np.array(v["RGA phase"]) for k, v in variants.items()}
        second = {k: (v["cycles"] - first[k]).clip(0) for k, v in variants.items()}
        first_phase = np.minimum(hybrid.runs.handover, hybrid.cycles)
        cells[label] = {
            f"{name} MSE": _least_mse(plain, runs),
            f"{name} mean cycles": mean(plain.cycles),
            f"H{name} MSE": _least_mse(hybrid, runs),
            "RGA phase": Readings(draws(first_phase), first),
            f"{name} phase": Readings(draws(hybrid.cycles - first_phase), second),
            f"H{name} mean cycles": _mean_cycles(hybrid, others, runs),
        }
        if saving:
            savings = {
                reading: draws(
                    100 * (1 - both / alone.clip(1)), len(plain.cycles), runs
                )
                for reading, (alone, both) in _paired_means(
                    trials, name, kept, runs
                ).items()
            }
            cells[label]["saving, %"] = Readings(savings.pop(""), savings)
    return cells


def hybrid_is_quicker(results: Study, name: str, recorded: Cells, runs: int) -> Cells:
    """Test the claim of fewer cycles: for one run each on Tohma's days, and else for means."""
    cells: Cells = {}
    for label, trials in results.items():
        plain, hybrid, others = trials[name], trials[f"H{name}"], {}
        single = plain.case.data != plain.case.whole
        own = lower(hybrid.cycles, plain.cycles, style=".0f", of=1 if single else runs)
        if own.supported is False and not single:
            means = _paired_means(trials, name, recorded.get(label, {}), runs)
            others = {
                k: resampling.claim(h < p, own.runs) for k, (p, h) in means.items() if k
            }
        cells[label] = {f"H{name} before {name}": Readings(own, others)}
    return cells


def of_series(cells: Cells, series: str) -> Cells:
    """Return the rows of one series."""
    return {label: row for label, row in cells.items() if label.startswith(series)}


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
        return f"{cost} ({resampling.percent(trial.arrived.mean())})"

    return pd.DataFrame(
        {n: {label: cell(t[n]) for label, t in results.items()} for n in names}
    )


def saving(plain: Trial, hybrid: Trial, budget: int | None = None) -> float:
    """Return the hybrid's saving in mean evaluations to arrive, in percent.

    No run is charged more than the `budget`, by default all that plain runs spend.
    """
    budget = budget or plain.runs.evaluations.max()
    alone, both = (
        np.minimum(trial.evaluations, budget).mean() for trial in (plain, hybrid)
    )
    return float(100 * (1 - both / alone))
