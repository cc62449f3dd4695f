"""Calculations for Alneamy and Dabdoob's two papers, on grey wolves and on flower pollination.

Both papers print mean counts of iterations, which they call cycles, and neither defines them. Most
of this file counts our runs' iterations in other ways than the book's own.
"""

from collections import Counter
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from srgmlib.book import Case, Chapter, Readings, Study, Trial, lower
from srgmlib.chapters import bootstrap
from srgmlib.chapters.wording import percent, some_of

#: The interpretation that averages only the runs which tie for the least error.
TIED = "tied runs"
#: The papers print errors to four decimals at most, so this is the least change that they show.
_PRINTED_DIGIT = 1e-4
#: An algorithm and its hybrid need different seeds, or their samples would pick the same runs.
_PLAIN_SEED, _HYBRID_SEED = 3, 4
_RECOUNTS = ("own MSE", "own fitness", "last gain", "the optimum")
_COLUMNS = {way: f"cycles_by_{way.lower().replace(' ', '_')}" for way in _RECOUNTS}
_KEYS = ["case", "optimizer", "interpretation"]


def with_positive_rate(results: pd.DataFrame) -> pd.DataFrame:
    """Give inflection S a positive b: (a, b, c) and (-a / c, -b, 1 / c) are the same curve."""
    results = results.copy()
    if (results["model"] == "inflection-s").any():
        mirrored = (results["model"] == "inflection-s") & (results["b"] < 0)
        a, b, c = (results.loc[mirrored, name] for name in "abc")
        results.loc[mirrored, ["a", "b", "c"]] = np.column_stack([-a / c, -b, 1 / c])
    return results


def last_digit(case: Case) -> float:
    """Return a unit of the last digit that MATLAB displays of a case's best fitness."""
    try:
        fitness = 1 / (case.points * case.optimum**2)
    except (ValueError, ZeroDivisionError):
        # The study says why such a case is left out.
        return _PRINTED_DIGIT
    # MATLAB shows four decimals, but five significant digits below 0.001.
    if fitness >= 1e-3 or fitness == 0:
        return _PRINTED_DIGIT
    return float(10 ** (np.floor(np.log10(fitness)) - 4))


def _fitness_history(trial: Trial) -> np.ndarray:
    return 1 / (trial.case.points * trial.runs.history**2)


def _first_within(history: np.ndarray, tolerance: float) -> np.ndarray:
    """Return the first iteration at which each run is within a tolerance of its final value."""
    with np.errstate(invalid="ignore"):
        return (abs(history - history[:, -1:]) <= tolerance).argmax(axis=1)


def _trials(study: Study) -> list[Trial]:
    return [trial for trials in study.values() for trial in trials.values()]


def as_interpretations(results: pd.DataFrame, unnamed: str) -> pd.DataFrame:
    """Split a label such as "HGWO, no mutation" into an optimizer and an interpretation."""
    labels = results["optimizer"].str.partition(", ")
    interpretation = labels[2].replace("", unnamed)
    return results.assign(optimizer=labels[0], interpretation=interpretation)


def counted_by_fitness(study: Study) -> pd.DataFrame:
    """Return a study's runs, counting iterations until the displayed fitness stops changing."""
    results = as_interpretations(study.to_frame(), TIED)
    results["cycles"] = np.concatenate(
        [
            _first_within(_fitness_history(trial), last_digit(trial.case))
            for trial in _trials(study)
        ]
    )
    results["rounded_mse"] = (results["error"] ** 2).round(4)
    return results[[*_KEYS, "run", "cycles", "handover", "rounded_mse", "experiment"]]


def recounted(study: Study, optimizers: Iterable[str]) -> pd.DataFrame:
    """Return some optimizers' runs four times over, each time with another count of iterations."""
    results, frames = study.to_frame().join(other_counts(study)), []
    chosen = results[results["optimizer"].isin(list(optimizers))]
    for _, runs in chosen.groupby(["case", "optimizer"], sort=False):
        for way, column in _COLUMNS.items():
            counted = runs[["case", "optimizer", "experiment"]].assign(
                interpretation=way, cycles=runs[column]
            )
            counted = counted[np.isfinite(counted["cycles"])]
            if len(counted) >= len(runs) / 10:  # a handful of runs gives no mean
                frames.append(counted)
    return pd.concat(frames, ignore_index=True) if frames else pd.DataFrame()


def other_counts(study: Study) -> pd.DataFrame:
    """Return each run's iterations under the other ways of counting, a column for each way."""
    frames = []
    for trial in _trials(study):
        history = trial.runs.history
        counts = [
            _first_within(history**2, _PRINTED_DIGIT),
            _first_within(_fitness_history(trial), _PRINTED_DIGIT),
            _first_within(history, 0),
            trial.iterations,
        ]
        frames.append(pd.DataFrame(dict(zip(_COLUMNS.values(), counts, strict=True))))
    return pd.concat(frames, ignore_index=True)


def bootstrap_means(results: pd.DataFrame, size: int) -> pd.DataFrame:
    """Return the mean iterations that many papers of `size` runs would print, one in each row.

    Where the runs have a `rounded_mse`, only those that tie for a sample's least are averaged.
    """
    frames = []
    results = results.reindex(
        columns=[*dict.fromkeys([*results, *_KEYS, "rounded_mse", "recorded"])]
    )
    results["interpretation"] = results["interpretation"].astype(object).fillna("")
    for labels, runs in results.groupby(_KEYS, sort=False):
        seed = _HYBRID_SEED if labels[1].startswith("H") else _PLAIN_SEED
        cycles = bootstrap.samples(runs["cycles"], size, seed)
        errors = bootstrap.samples(runs["rounded_mse"].fillna(0), size, seed)
        tied = errors == errors.min(axis=1, keepdims=True)
        columns = dict(zip(_KEYS, labels, strict=True))
        columns |= {"sample": range(len(cycles)), "sample_size": size}
        columns |= runs[["experiment", "recorded"]].iloc[0].to_dict()
        frames.append(
            pd.DataFrame(columns | {"cycles": cycles.mean(axis=1, where=tied)})
        )
    return pd.concat(frames, ignore_index=True)


def savings(means: pd.DataFrame, plain: str) -> pd.DataFrame:
    """Return the hybrid's saving in each bootstrap sample, in percent of the plain iterations."""
    keys = ["case", "interpretation", "sample"]
    alone = means[means["optimizer"] == plain].set_index(keys)["cycles"]
    hybrid = means[means["optimizer"] == f"H{plain}"].copy()
    # A variant changes only the hybrid, so it is paired with the plain algorithm's tied runs.
    is_variant = ~hybrid["interpretation"].isin(["", *_RECOUNTS])
    partner = hybrid[keys].assign(
        interpretation=hybrid["interpretation"].mask(is_variant, TIED)
    )
    baseline = alone.reindex(pd.MultiIndex.from_frame(partner)).to_numpy()
    hybrid["saving"] = 100 * (1 - hybrid.pop("cycles") / baseline.clip(1))
    return hybrid.dropna(subset="saving")


def against_quoted(
    chapter: Chapter, table: str, results: pd.DataFrame
) -> dict[str, dict[str, Any]]:
    """Test one optimizer's test RMSE against the figures that a table quotes for its rivals.

    The papers concede two of the nine comparisons to DABC.
    """
    claims: dict[str, dict[str, Any]] = {}
    if chapter.data is not None:  # the quoted figures are for Tohma's data
        return claims
    for (case, name), runs in results.dropna(subset="test_rmse").groupby(
        ["case", "optimizer"], sort=False
    ):
        if case not in ("goel-okumoto", "power", "delayed-s"):
            continue
        claims[case], ours = {}, runs["test_rmse"]
        for rival in ("PSO", "ABC", "DABC"):
            quoted = chapter.printed(table, f"{case}: {rival} test RMSE")
            if rival == "DABC" and case != "delayed-s":
                claims[case][f"DABC below {name}"] = lower(quoted, ours, 3, ".1f", of=1)
            else:
                claims[case][f"{name} below {rival}"] = lower(
                    ours, quoted, 3, ".1f", of=1
                )
    return claims


def hybrid_is_quicker(
    results: pd.DataFrame, plain: str, size: int, saved: pd.DataFrame
) -> dict[str, dict[str, Any]]:
    """Test the claim that the hybrid needs fewer iterations than the plain algorithm.

    A case that is among the `saved` samples is judged by means of `size` runs, as in the papers,
    and any other by single runs. If our runs refute the claim, other interpretations are tried.
    """
    claims = {}
    for case, runs in results.groupby("case", sort=False):
        cycles = {name: own["cycles"] for name, own in runs.groupby("optimizer")}
        if not {plain, f"H{plain}"} <= set(cycles):
            continue
        samples = saved[saved["case"] == case]
        of = 1 if samples.empty else size
        own, others = lower(cycles[f"H{plain}"], cycles[plain], style=".0f", of=of), {}
        if own.supported is False:
            for name, rows in samples.groupby("interpretation", sort=False):
                if name:
                    others[name] = bootstrap.claim(rows["saving"] > 0, own.runs)
        claims[case] = {f"H{plain} before {plain}": Readings(own, others)}
    return claims


def cost_of_reaching(results: pd.DataFrame) -> pd.DataFrame:
    """Return the median evaluations to reach the optimum and the success rate, as text."""

    def describe(runs: pd.DataFrame) -> str:
        median = runs["evaluations_to_optimum"].median()
        cost = f"{median:,.0f}" if np.isfinite(median) else "never"
        return f"{cost} ({percent(runs['arrived'].mean())})"

    cells = results.groupby(["case", "optimizer"], sort=False).apply(describe)
    order = {
        "index": results["case"].unique(),
        "columns": results["optimizer"].unique(),
    }
    return cells.unstack().reindex(**order).rename_axis(index=None, columns=None)


def papers_rows(chapter: Chapter) -> pd.DataFrame:
    """Return the verdicts on the paper's own rows; or no rows, if any of them lacks one."""
    rows = pd.DataFrame(chapter.rows).query("rule != ''")
    return rows[:0] if (rows["verdict"] == "not-applicable").any() else rows


def within_our_range(counts: Counter[str]) -> str:
    """Say how many printed numbers our own interpretation gives, as in "2 of the 6"."""
    return some_of(counts["reproduced"] + counts["inconclusive"], counts.total())


def who_gives_the_means(optimizer: str, counts: Counter[str]) -> str:
    """Say which interpretations give an optimizer's printed mean iterations."""
    return (
        f"Our own interpretation gives {within_our_range(counts)} printed means of {optimizer}. "
        f"Other interpretations give {counts['otherwise'] or 'no'} more, which leaves "
        f"{counts['differs'] or 'none'} unexplained."
    )
