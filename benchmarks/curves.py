"""Curves from the literature on every series of the catalogue, beside two methods of SciPy's.

Every error is computed again from its parameters, in mpmath with 60 digits.
"""

import time
import warnings
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from types import SimpleNamespace
from typing import Any

import mpmath
import numpy as np
import pandas as pd
from scipy import optimize

import srgmlib as srgm
from benchmarks import Rows, row
from benchmarks.literature import HELD_BACK, Box, curves, sensible_bounds
from srgmlib._base.types import Array
from srgmlib._data.failures import FailureData
from srgmlib._models.custom import parameters_of

#: The numbers of starts of `least_squares` that are scored, and each start's most evaluations.
STARTS, EVALUATIONS = (1, 3, 10, 30), 100
#: A fit is short if its sum of squares is more than this multiple of the best that is known.
SHORT = 1.001
#: A reported error is untrue if it differs from the true one by more than this share.
UNTRUE = 1e-6
CURVES = curves(np)
_EXACT = curves(
    SimpleNamespace(
        exp=mpmath.exp,
        log=mpmath.log,
        minimum=min,
        maximum=max,
        where=lambda condition, first, second: first if condition else second,
    )
)
_HOPELESS = 1e8


def true_squares(name: str, data: FailureData, values: Iterable[float]) -> float:
    """Return the sum of squares that some parameters really give."""
    with mpmath.workdps(60):
        exact = [mpmath.mpf(float(value)) for value in values]
        try:
            means = [_EXACT[name](mpmath.mpf(float(t)), *exact) for t in data.curve()[0]]
            total = sum((m - int(y)) ** 2 for m, y in zip(means, data.curve()[1], strict=True))
            return float(np.fmin(float(total), np.inf))
        except (ArithmeticError, TypeError, ValueError):  # undefined, or a complex number
            return np.inf


def _timed(work: Callable[..., Any], *arguments: Any, **options: Any) -> tuple[Any, float]:
    began = time.process_time()
    return work(*arguments, **options), time.process_time() - began


@dataclass
class Problem:
    """One curve on one series."""

    name: str
    data: FailureData

    @property
    def bounds(self) -> Box:
        """The bounds of the curve's parameters, in their order."""
        return {each: sensible_bounds(self.data)[each] for each in parameters_of(CURVES[self.name])}

    def peers(self) -> dict[str, tuple[float, float]]:
        """Return the true sum of squares and the CPU time of each of SciPy's set-ups."""
        times, observed = self.data.curve()
        lower, upper = np.array([*self.bounds.values()], dtype=float).T
        rng = np.random.default_rng(0)

        def residuals(x: Array) -> Array:
            return np.fmin(CURVES[self.name](times, *x) - observed, _HOPELESS).clip(-_HOPELESS)

        # Half of the coordinates are even in their range, and half in its last six decades.
        shape = (STARTS[-1], len(lower))
        shares = np.where(rng.random(shape) < 0.5, rng.random(shape), 1e-6 ** rng.random(shape))
        settings = {"bounds": (lower, upper), "x_scale": "jac", "max_nfev": EVALUATIONS}
        runs = [
            _timed(optimize.least_squares, residuals, start, **settings)
            for start in lower + (upper - lower) * shares
        ]
        found = {
            f"least_squares, best of {count}": (
                min((run for run, _ in runs[:count]), key=lambda run: run.cost).x,
                sum(seconds for _, seconds in runs[:count]),
            )
            for count in STARTS
        }
        evolved, seconds = _timed(
            optimize.differential_evolution,
            lambda x: (residuals(x[..., None]) ** 2).sum(axis=-1),
            optimize.Bounds(lower, upper),
            tol=1e-5,
            vectorized=True,
            updating="deferred",
            rng=rng,
        )
        found["differential_evolution"] = evolved.x, seconds
        return {
            label: (true_squares(self.name, self.data, x), seconds)
            for label, (x, seconds) in found.items()
        }

    def ours(self, bounded: bool) -> dict[str, Any]:
        """Return our fit's status, its reported and its true sum of squares, and its CPU time."""
        bounds = self.bounds if bounded else None
        fit, seconds = _timed(srgm.fit, self.data, CURVES[self.name], "lse", bounds)
        return {
            "status": fit.status,
            "reported": fit.rmse**2 * len(self.data.curve()[0]),
            "true": true_squares(self.name, self.data, fit.params.values()),
            "seconds": seconds,
        }


def problems(held_back: bool) -> list[Problem]:
    """Return each curve on each series that the library ships."""
    catalogue = srgm.catalogue()
    series = [srgm.load(name) for name in catalogue.index if name not in ("tohma-109", "tohma-46")]
    return [Problem(n, data) for n in CURVES if (n in HELD_BACK) == held_back for data in series]


def _score(label: str, chosen: list[Problem]) -> Rows:
    results = [(each.peers(), each.ours(True), each.ours(False)) for each in chosen]
    errors, seconds = (
        pd.DataFrame([{name: pair[i] for name, pair in peers.items()} for peers, _, _ in results])
        for i in (0, 1)
    )
    bounded, free = (pd.DataFrame([result[i] for result in results]) for i in (1, 2))
    rows = []
    for name, ours in {"within bounds": bounded, "with no bounds": free}.items():
        sure = ours["status"].isin(["ok", "at-bound"])
        untrue = int((sure & ~(abs(ours["reported"] / ours["true"] - 1) <= UNTRUE)).sum())
        short = int((sure & (ours["true"] > SHORT * errors.min(axis=1))).sum())
        doubted = int(ours["status"].isin(["uncertain", "failed"]).sum())
        where, count = f"{label}, {name}", len(ours)
        rows += [
            row(f"{where}: errors that are untrue", f"{untrue} of {count}", "none", not untrue),
            row(
                f"{where}: over 0.1% above a peer",
                f"{short} of {count}",
                "under 1%",
                short < count / 100,
            ),
            row(
                f"{where}: failed or uncertain",
                f"{doubted} of {count}",
                "under 10%" * (ours is bounded),
                doubted < count / 10,
            ),
        ]
    least = np.minimum(errors.min(axis=1), bounded["true"])
    right, took = (bounded["true"] <= SHORT * least).sum(), bounded["seconds"].sum()
    rows.append(row(f"{label}: ours", f"{right} right, in {took / len(least):.2f} s each"))
    # If no set-up is right as often as we are, the rival is the one that comes nearest.
    counts, totals = errors.le(SHORT * least, axis=0).sum(), seconds.sum()
    rival = totals[counts >= min(right, counts.max())].idxmin()
    return rows + [
        row(
            f"{label}: {name}",
            f"{counts[name]} right, in {totals[name] / took:.2f} times our time",
            "no quicker than ours" * (name == rival),
            totals[name] >= took,
        )
        for name in errors
    ]


def measure() -> Rows:
    """Score the curves on which the search was developed, and those that were held back."""
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore")
        return _score("Development", problems(False)) + _score("Held back", problems(True))
