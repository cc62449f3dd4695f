"""The experiments of Lu and Ma 2018. Those on the workbook's series can be read from a record."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from srgmlib import _paths
from srgmlib._catalogue import load
from srgmlib._data import workbook
from srgmlib._data.failures import FailureData
from srgmlib._fitting.fit import fit
from srgmlib._fitting.result import Fit
from srgmlib._fitting.stages import StagedFit, fit_stages
from srgmlib._models import BUILT_IN
from srgmlib._optimizers import minimize
from srgmlib._papers import figures
from srgmlib._papers.cases import Case, study
from srgmlib._papers.chapter import Chapter, say
from srgmlib._papers.three_stage import BOX, ThreeStage, staged_mean
from srgmlib._parallel import parallel_map
from srgmlib._plots import plot_data
from srgmlib._records import describe, provenance, read_record, write_record
from srgmlib._types import Array

MODELS = ("goel-okumoto", "power", "delayed-s")
SERIES, IN_WORKBOOK = ("tohma-109", "tohma-111", "tohma-46"), ("tohma-109", "tohma-46")
POPULATION, KIND = 40, "whale-runs"

#: By "series, model": plain numbers and lists, so that a record can hold the same.
Cells = dict[str, dict[str, Any]]


def cases(name: str, data: FailureData) -> list[Case]:
    """Return the three single-stage models on a series."""
    return [Case(f"{name}, {model}", data, model, BOX) for model in MODELS]


def staged_runs(
    chapter: Chapter, problems: dict[str, tuple[ThreeStage, dict[str, bool]]]
) -> dict[str, Any]:
    """Run MWOA, with the switches given, on each three-stage problem."""

    def run(problem: ThreeStage, switches: dict[str, bool], seed: int) -> Any:
        return minimize(
            problem.many, problem.bounds, "mwoa",
            population=POPULATION, seed=seed, options=switches, workers=1, **settings,
        )  # fmt: skip

    settings: dict[str, Any] = chapter.settings
    calls = [(*pair, chapter.seed_for(label, "staged")) for label, pair in problems.items()]
    return dict(zip(problems, parallel_map(run, calls), strict=True))


def _run(chapter: Chapter, series: dict[str, FailureData]) -> Cells:
    chosen = [case for name, data in series.items() for case in cases(name, data)]
    single = study(chapter, chosen, ["WOA", "MWOA"], population=POPULATION)
    staged = staged_runs(chapter, {c.label: (ThreeStage(c.data, str(c.model)), {}) for c in chosen})
    cells = {}
    for case in chosen:
        exact, trials = fit_stages(case.data, case.model, 3, BOX), single[case.label]
        cells[case.label] = {
            "end": case.data.end,
            **{name: trial.runs.best.tolist() for name, trial in trials.items()},
            "staged": staged[case.label].best.tolist(),
            "single_params": list(trials["MWOA"].runs.params.values()),
            "staged_params": list(staged[case.label].params.values()),
            "exact": exact.rmse,
            "cuts": exact.cuts,
            "jumps": exact.jumps,
            "exact_unbounded": fit_stages(case.data, case.model, 3).rmse,
        }
    return cells


def experiments(chapter: Chapter) -> Cells:
    """Run every cell whose data is here; read the others from the record, and say so."""
    if chapter.data:
        return _marked(_run(chapter, {"your data": chapter.data}), recorded=False)
    here = [name for name in SERIES if name not in IN_WORKBOOK or workbook.find()]
    cells = _marked(_run(chapter, {name: load(name) for name in here}), recorded=False)
    source = "All three series were re-run."
    if len(here) < len(SERIES):
        record = read_record(_paths.BOOK / "mwoa" / "record.json", KIND)
        cells |= _marked(record["cells"], recorded=True)
        source = (
            "**`tohma-109` and `tohma-46` show recorded results**, because SFRAT's workbook is not "
            f"on this machine. `srgm data download` gets it. {describe(record)}"
        )
    say(source, plain="Where the results come from")
    return {f"{name}, {model}": cells[f"{name}, {model}"] for name in SERIES for model in MODELS}


def _marked(cells: Cells, recorded: bool) -> Cells:
    return {label: cell | {"recorded": recorded} for label, cell in cells.items()}


def write_workbook_record(path: Path, seed: int) -> None:
    """Run the paper's protocol on the workbook's two series, and record the results."""
    if path.exists():
        read_record(path, KIND)  # refuses to write over anything else
    chapter = Chapter("mwoa", seed=seed)
    cells = _run(chapter, {name: load(name) for name in IN_WORKBOOK})
    settings = chapter.settings | {"population": POPULATION, "seed": seed}
    write_record(path, KIND, {"provenance": provenance(), "settings": settings, "cells": cells})


def control_ranges(iterations: int, seed: int) -> Figure:
    """Draw the paper's Figure 1: the values that A and B take, and where they explore."""
    figure, axes = figures.panels(["WOA: A", "MWOA: B"], sharey=True)
    t = np.linspace(0, iterations, 1500)
    a, r = 2 * (1 - t / iterations), np.random.default_rng(seed).random(len(t))
    A, B = 2 * a * r - a, (a + 2) * r - 2
    for ax, values, explores in zip(axes, (A, B), (abs(A) >= 1, B >= 0), strict=True):
        ax.plot(t[~explores], values[~explores], ".", markersize=2, label="encircles the best")
        ax.plot(t[explores], values[explores], "x", markersize=3, label="explores")
    return figures.finish(figure, "Iteration", "Value drawn")


def fitted_curves(chapter: Chapter, cells: Cells, staged: bool) -> Axes:
    """Draw MWOA's best curves on the last series, with its points if they are on this machine."""
    last = dict(zip(MODELS, list(cells.values())[-3:], strict=True))
    ax = figures.panels([""])[1][0]
    ax.figure.set_size_inches(6.4, 3.8)  # type: ignore[union-attr]
    if last["power"]["recorded"]:
        ax.set(xlabel="Time (days)", ylabel="Cumulative failures")
        ax.set_title("Recorded curves; the observed points need the workbook", fontsize=10)
        times = np.arange(1, last["power"]["end"] + 1)
    else:
        data = chapter.data or load(SERIES[-1])
        times = data.curve()[0]
        plot_data(data, ax)
    for model, cell in last.items():
        if staged:
            curve = staged_mean(model, times, np.array([cell["staged_params"]]))[0]
        else:
            curve = BUILT_IN[model].mean(times, *cell["single_params"])
        ax.plot(times, curve, label=model)
    ax.legend()
    return ax


def held_out(series: Iterable[tuple[str, FailureData]]) -> pd.DataFrame:
    """Fit one stage and three to the start of each series; score both on the next fifth."""
    rows = []
    for name, data in series:
        times, observed = data.curve()
        for model in MODELS:
            for share in (0.5, 0.65, 0.8):
                seen = int(share * len(times))
                past, later = data.until(times[seen - 1]), slice(seen, seen + len(times) // 5)
                one, three = fit(past, model, "lse", BOX), fit_stages(past, model, 3, BOX)
                row: dict[str, Any] = {"series": name, "model": model}
                fits: dict[str, Fit | StagedFit] = {"one": one, "three": three}
                for label, result in fits.items():
                    row[f"{label}, fitted"] = result.rmse
                    row[f"{label}, held out"] = _rms(result.mean(times[later]) - observed[later])
                    # Going on from the last count removes the credit for merely ending near it.
                    further = result.mean(times[later]) - result.mean(past.end)
                    row[f"{label}, anchored"] = _rms(past.failures + further - observed[later])
                rows.append(row | {"step": min(three.jumps), "fit": three})
    return pd.DataFrame(rows)


def _rms(errors: Array) -> float:
    return float(np.sqrt(np.mean(errors**2)))
