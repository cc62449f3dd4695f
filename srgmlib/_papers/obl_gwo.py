"""The models and cases of Behera and Agarwal 2024, on series that are public."""

import numpy as np
import pandas as pd
from scipy import optimize

from srgmlib._catalogue import load
from srgmlib._data.failures import FailureCounts, FailureData
from srgmlib._fitting.fit import fit
from srgmlib._models.base import Curve
from srgmlib._papers.cases import Case, Study
from srgmlib._papers.chapter import Chapter
from srgmlib._papers.rules import Claim, lower
from srgmlib._types import Array, Bounds


def etef(t: Array, a: Array, b: Array, alpha: Array, beta: Array) -> Array:
    """Exponential testing effort."""
    return a * (1 - np.exp(-b * alpha * (1 - np.exp(-beta * t))))


def rtef(t: Array, a: Array, b: Array, alpha: Array, beta: Array) -> Array:
    """Rayleigh testing effort."""
    return a * (1 - np.exp(-b * alpha * (1 - np.exp(-beta * t**2))))


def lym(t: Array, a: Array, b: Array, alpha: Array, k: Array) -> Array:
    """Power-law effort, with a constant rate of detection (Li and Yi)."""
    return a * (1 - np.exp(-b * alpha / (k + 1) * np.exp((k + 1) * np.log(t))))


def pm(t: Array, a: Array, b: Array, alpha: Array, k: Array, beta: Array, d: Array) -> Array:
    """The proposed model: power-law effort, with a rate of detection b beta t^d."""
    return a * (1 - np.exp(-b * alpha * beta / (k + d + 1) * np.exp((k + d + 1) * np.log(t))))


#: Our box; the paper says only that all models share one.
BOX = {"a": (0, 1000), "b": (0, 1), "alpha": (0, 10), "beta": (0, 1), "k": (0, 2), "d": (0, 2)}
_EFFORT: Bounds = {"a": (0, 1000), "b": (0, 10), "c": (0, 1)}
#: Each model's function and parameters, then the built-in model and bounds with the same curves.
MODELS: dict[str, tuple[Curve, str, tuple[str, Bounds]]] = {
    "ETEF": (etef, "a b alpha beta", ("exponential-effort", _EFFORT)),
    "RTEF": (rtef, "a b alpha beta", ("rayleigh-effort", _EFFORT)),
    "LYM": (lym, "a b alpha k", ("weibull", {"a": (0, 1000), "c": (1, 3)})),
    "PM": (pm, "a b alpha k beta d", ("weibull", {"a": (0, 1000), "c": (1, 5)})),
}
OPTIMIZERS = ("PSO", "GWO", "OBL-GWO")


def series(chapter: Chapter) -> dict[str, FailureData]:
    """Return the stand-ins for the paper's series. The first has 25 periods, as theirs does."""
    if chapter.data:
        return {"your data": chapter.data}
    hours = np.ceil(load("sys1").curve()[0] / 3600).astype(int)
    hourly = FailureCounts(np.bincount(hours)[1:], unit="CPU hour")
    names = ("ohba", "tandem-1", "tandem-2", "tandem-3", "tandem-4")
    return {"sys1 hourly": hourly} | {name: load(name) for name in names}


def cases(chosen: dict[str, FailureData]) -> list[Case]:
    """Return the four models on each series."""
    return [
        Case(f"{name}, {label}", data, function, {p: BOX[p] for p in names.split()}, None, same)
        for name, data in chosen.items()
        for label, (function, names, same) in MODELS.items()
    ]


def pooled(results: Study, name: str, model: str = "") -> Array:
    """Return an optimizer's RMSE above the optimum, in percent, over all cases of a model."""
    trials = [t[name] for label, t in results.items() if label.endswith(model)]
    return np.concatenate([100 * trial.gap.clip(0) / trial.case.optimum for trial in trials])


def proposed_beats(results: Study, rival: str) -> Claim:
    """Test that PM's RMSE under OBL-GWO is below a rival model's on every series."""
    names = [label.removesuffix(", PM") for label in results if label.endswith(", PM")]
    best = {label: trials["OBL-GWO"].runs.best for label, trials in results.items()}
    tests = [lower(best[f"{name}, PM"], best[f"{name}, {rival}"], 2) for name in names]
    wins = sum(bool(test.supported) for test in tests)
    return Claim(wins == len(tests), f"on {wins} of {len(tests)} series")


_EFFORT_CURVES: dict[str, Curve] = {
    "exponential": lambda t, rate: -np.expm1(-rate * t),
    "Rayleigh": lambda t, rate: -np.expm1(-rate * t**2),
    "power law": lambda t, power: t**power,
}


def effort_curves(name: str) -> dict[str, Array]:
    """Fit the paper's three effort curves to a Tandem release's CPU hours; return their values."""
    hours = load(name, effort=True).curve()[0]
    time = np.arange(1, len(hours) + 1) / len(hours)

    def best(shape: Curve) -> Array:
        def curve(x: float) -> Array:
            values = shape(time, np.exp(x))
            return values * (values @ hours) / (values @ values)

        found = optimize.minimize_scalar(lambda x: ((curve(x) - hours) ** 2).sum(), bounds=(-12, 4))
        return curve(found.x)

    return {"observed": hours} | {label: best(shape) for label, shape in _EFFORT_CURVES.items()}


def effort_table(names: list[str]) -> pd.DataFrame:
    """Return each effort curve's RMSE, and Goel-Okumoto's log-likelihood on each time axis."""
    rows = {}
    for name in names:
        curves = effort_curves(name)
        hours = curves.pop("observed")
        rows[name] = {label: np.sqrt(np.mean((c - hours) ** 2)) for label, c in curves.items()}
        for axis, effort in {"weeks": False, "CPU hours": True}.items():
            rows[name][f"log L on {axis}"] = fit(load(name, effort=effort)).log_likelihood
    return pd.DataFrame(rows).T
