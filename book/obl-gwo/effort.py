"""The models of Behera and Agarwal 2024, and the chapter's tables."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import optimize

import srgmlib as srgm
from srgmlib.book import Case, Claim, Trial, lower

Array = NDArray[Any]
Curve = Callable[..., Array]
Box = Mapping[str, tuple[float, float]]
Study = dict[str, dict[str, Trial]]


def etef(t: Array, a: Array, b: Array, alpha: Array, beta: Array) -> Array:
    """Exponential testing effort."""
    return a * (1 - np.exp(-b * alpha * (1 - np.exp(-beta * t))))


def rtef(t: Array, a: Array, b: Array, alpha: Array, beta: Array) -> Array:
    """Rayleigh testing effort."""
    return a * (1 - np.exp(-b * alpha * (1 - np.exp(-beta * t**2))))


def lym(t: Array, a: Array, b: Array, alpha: Array, k: Array) -> Array:
    """Power-law effort, with a constant rate of detection (Li and Yi)."""
    return a * (1 - np.exp(-b * alpha / (k + 1) * np.exp((k + 1) * np.log(t))))


def pm(
    t: Array, a: Array, b: Array, alpha: Array, k: Array, beta: Array, d: Array
) -> Array:
    """The proposed model: power-law effort, with a rate of detection b beta t^d."""
    return a * (
        1 - np.exp(-b * alpha * beta / (k + d + 1) * np.exp((k + d + 1) * np.log(t)))
    )


def equivalent(model: Curve, box: Box) -> tuple[str, Any] | None:
    """Return the built-in model and bounds that give a model's curves, for a box from zero."""
    top = {name: pair[1] for name, pair in box.items()}
    effort = {"a": box["a"], "b": (0, top["b"] * top["alpha"]), "c": box["beta"]}
    return {
        etef: ("exponential-effort", effort),
        rtef: ("rayleigh-effort", effort),
        lym: ("weibull", {"a": box["a"], "c": (1, 1 + top["k"])}),
        pm: ("weibull", {"a": box["a"], "c": (1, 1 + top["k"] + top["d"])}),
    }.get(model)


def cases(
    series: Mapping[str, Any], models: Mapping[str, Curve], box: Box
) -> list[Case]:
    """Return each model on each series."""
    return [
        Case(f"{name}, {label}", data, model, box, equivalent=equivalent(model, box))
        for name, data in series.items()
        for label, model in models.items()
    ]


def per_hour(data: srgm.FailureTimes) -> srgm.FailureCounts:
    """Count failures, timed in CPU seconds, by the hour."""
    hours = np.ceil(data.times / 3600).astype(int)
    return srgm.FailureCounts(np.bincount(hours)[1:], unit="CPU hour")


def pooled(results: Study, name: str, model: str = "") -> Array:
    """Return an optimizer's RMSE above the optimum, in percent, over all cases of a model."""
    trials = [t[name] for label, t in results.items() if label.endswith(model)]
    return np.concatenate(
        [100 * trial.gap.clip(0) / trial.case.optimum for trial in trials]
    )


def scatter(results: Study, name: str, model: str) -> Array:
    """Return each run's distance from its case's median run, in percent of the optimum."""
    trials = [t[name] for label, t in results.items() if label.endswith(model)]
    return np.concatenate(
        [100 * abs(t.gap - np.median(t.gap)) / t.case.optimum for t in trials]
    )


def best_beats(results: Study, model: str, rival: str) -> Claim:
    """Check that OBL-GWO's best run is below a rival's on every series."""
    chosen = [trials for label, trials in results.items() if label.endswith(model)]
    leads = np.array(
        [t[rival].runs.best.min() - t["OBL-GWO"].runs.best.min() for t in chosen]
    )
    wins, losses = int((leads >= 0.005).sum()), int((leads <= -0.005).sum())
    detail = f"{wins} lower, {len(leads) - wins - losses} equal, {losses} higher"
    return Claim(wins == len(leads), detail, sum(len(t[rival].gap) for t in chosen))


def proposed_beats(results: Study, rival: str) -> Claim:
    """Test that PM's RMSE under OBL-GWO is below a rival model's on every series."""
    names = [label.removesuffix(", PM") for label in results if label.endswith(", PM")]
    best = {label: trials["OBL-GWO"].runs.best for label, trials in results.items()}
    tests = [lower(best[f"{name}, PM"], best[f"{name}, {rival}"], 2) for name in names]
    wins = sum(bool(test.supported) for test in tests)
    return Claim(
        wins == len(tests),
        f"on {wins} of {len(tests)} series",
        sum(t.runs for t in tests),
    )


_EFFORT_CURVES: dict[str, Curve] = {
    "exponential": lambda t, rate: -np.expm1(-rate * t),
    "Rayleigh": lambda t, rate: -np.expm1(-rate * t**2),
    "power law": lambda t, power: t**power,
}


def effort_curves(name: str) -> dict[str, Array]:
    """Fit the paper's three effort curves to a Tandem release's CPU hours; return their values."""
    hours = srgm.load(name, effort=True).curve()[0]
    time = np.arange(1, len(hours) + 1) / len(hours)

    def best(shape: Curve) -> Array:
        def curve(x: float) -> Array:
            values = shape(time, np.exp(x))
            return values * (values @ hours) / (values @ values)

        found = optimize.minimize_scalar(
            lambda x: ((curve(x) - hours) ** 2).sum(), bounds=(-12, 4)
        )
        return curve(found.x)

    return {"observed": hours} | {
        label: best(shape) for label, shape in _EFFORT_CURVES.items()
    }


def effort_table(names: list[str]) -> pd.DataFrame:
    """Return each effort curve's RMSE, and Goel-Okumoto's log-likelihood on each time axis."""
    rows = {}
    for name in names:
        curves = effort_curves(name)
        hours = curves.pop("observed")
        rows[name] = {
            label: np.sqrt(np.mean((c - hours) ** 2)) for label, c in curves.items()
        }
        for axis, effort in {"weeks": False, "CPU hours": True}.items():
            rows[name][f"log L on {axis}"] = srgm.fit(
                srgm.load(name, effort=effort)
            ).log_likelihood
    return pd.DataFrame(rows).T
