"""A study: optimizers run on cases, each beside the case's exact optimum."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import joblib
import numpy as np

from srgmlib._data.failures import FailureData
from srgmlib._fitting.fit import fit
from srgmlib._models import ModelLike, resolve_model
from srgmlib._objectives import columns
from srgmlib._optimizers.runs import Runs
from srgmlib._papers.chapter import Chapter
from srgmlib._parallel import parallel_map
from srgmlib._search import search
from srgmlib._types import Array, Bounds

#: A run has arrived when its RMSE is within this of the exact optimum.
ARRIVAL = 1e-4
#: Names a folder, new for each build, through which notebooks share the runs that they repeat.
SHARED_RUNS = "_SRGMLIB_SHARED_RUNS"


@dataclass(frozen=True, eq=False)
class Case:
    """A model, the data it is fitted to and the box; `whole` also holds the days kept back."""

    label: str
    data: FailureData
    model: ModelLike
    bounds: Mapping[str, tuple[float, float]]
    whole: FailureData | None = None
    #: A built-in model and bounds that give the same curves, where `model` has spare parameters.
    equivalent: tuple[str, Bounds] | None = None

    @cached_property
    def optimum(self) -> float:
        """The least RMSE in the box."""
        model, bounds = self.equivalent or (self.model, self.bounds)
        return fit(self.data, model, "lse", bounds).rmse

    @property
    def points(self) -> int:
        """The number of points fitted."""
        return len(self.data.curve()[0])

    def test_rmse(self, positions: Array) -> Array:
        """Return the RMSE of each row of parameters on the days kept back."""
        times, observed = (part[self.points :] for part in (self.whole or self.data).curve())
        with np.errstate(all="ignore"):
            errors = resolve_model(self.model).mean(times, *columns(positions)) - observed
            return np.sqrt((errors**2).mean(axis=1))


@dataclass(frozen=True)
class Trial:
    """The runs of one optimizer on one case."""

    case: Case
    runs: Runs

    @property
    def cycles(self) -> Array:
        """The iteration at which each run arrived; infinity if it did not."""
        return self.runs.iterations_to(self.case.optimum + ARRIVAL)

    @property
    def evaluations(self) -> Array:
        """The evaluations that each run took to arrive; infinity if it did not."""
        return self.runs.evaluations_to(self.case.optimum + ARRIVAL)

    @property
    def arrived(self) -> Array:
        """Whether each run arrived."""
        return np.isfinite(self.cycles)

    @property
    def gap(self) -> Array:
        """Each run's final RMSE less the optimum."""
        return self.runs.best - self.case.optimum

    @property
    def test_rmse(self) -> Array:
        """Each run's RMSE on the days kept back."""
        return self.case.test_rmse(self.runs.positions)

    @property
    def best_mse(self) -> float:
        """The least MSE of all the runs."""
        return float(self.runs.best.min() ** 2)


Study = dict[str, dict[str, Trial]]


def study(
    chapter: Chapter,
    cases: Iterable[Case],
    optimizers: Iterable[str] | Mapping[str, dict[str, Any]],
    **shared: Any,
) -> Study:
    """Run each optimizer on each case, in parallel. Index the result by case, then optimizer.

    A mapping gives each name its own arguments of `search`; `shared` ones go to all. Runs and
    iterations are the chapter's unless given.
    """
    named = optimizers if isinstance(optimizers, Mapping) else {n: {} for n in optimizers}
    protocol = {k: v for k, v in chapter.settings.items() if k in ("runs", "iterations")}
    cells = [(case, name) for case in cases for name in named]
    calls = [
        (
            os.environ.get(SHARED_RUNS),
            *(case.data, case.model),
            {"optimizer": name.lower(), "bounds": dict(case.bounds), **protocol, **shared}
            | {"seed": chapter.seed_for(case.label, name), **named[name]},
        )
        for case, name in cells
    ]
    results: Study = {}
    for (case, name), runs in zip(cells, parallel_map(_search, calls), strict=True):
        results.setdefault(case.label, {})[name] = Trial(case, runs)
    return results


def _search(
    folder: str | None, data: FailureData, model: ModelLike, arguments: dict[str, Any]
) -> Runs:
    return joblib.Memory(folder, verbose=0).cache(search)(data, model, workers=1, **arguments)


def merged(*studies: Study) -> Study:
    """Return several studies of the same cases as one."""
    return {label: {k: v for s in studies for k, v in s[label].items()} for label in studies[0]}


def with_bounds(case: Case, label: str, **bounds: tuple[float, float]) -> Case:
    """Return a case with another box."""
    return replace(case, label=label, bounds={**case.bounds, **bounds})
