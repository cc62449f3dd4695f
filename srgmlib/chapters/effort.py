"""The testing-effort models of Behera and Agarwal 2024, and the paper's effort curves."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import optimize

import srgmlib as srgm
from srgmlib.book import Case

Array = NDArray[Any]
Curve = Callable[..., Array]
Box = Mapping[str, tuple[float, float]]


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
    """Return a built-in model and bounds with the same curves, if all the bounds start at 0.

    Only products such as b alpha matter, so a model of three parameters has the same curves.
    """
    if not callable(model):
        return None
    needed = {"a", "b", "alpha", "beta", "k", "d"}
    if not needed <= set(box) or any(pair[0] != 0 for pair in box.values()):
        return None
    top = {name: pair[1] for name, pair in box.items()}
    effort = {"a": box["a"], "b": (0, top["b"] * top["alpha"]), "c": box["beta"]}
    return {
        etef: ("exponential-effort", effort),
        rtef: ("rayleigh-effort", effort),
        lym: ("weibull", {"a": box["a"], "c": (1, 1 + top["k"])}),
        pm: ("weibull", {"a": box["a"], "c": (1, 1 + top["k"] + top["d"])}),
    }.get(model)


#: For each model, a built-in one with the same curves.
STAND_INS: dict[Any, str] = {
    etef: "exponential-effort",
    rtef: "rayleigh-effort",
    lym: "weibull",
    pm: "weibull",
}


def sizes(model: Curve, best: Mapping[str, float]) -> dict[str, float]:
    """Return a model's parameters that depend on the units, given its stand-in's best fit."""
    if STAND_INS[model] == "weibull":
        return {"a": best["a"], "b": best["b"] * best["c"]}
    return {
        "a": best["a"],
        "b": best["b"] / 10,
        "beta": best["c"],
    }  # alpha can reach 10


def cases(
    series: Mapping[str, Any], models: Mapping[str, Curve], box: Box
) -> list[Case]:
    """Return each model on each series."""
    made = []
    for name, data in series.items():
        for label, model in models.items():
            simpler = equivalent(model, box)
            made.append(Case(f"{name}, {label}", data, model, box, equivalent=simpler))
            made[-1].series, made[-1].model_name = name, label
    return made


def per_hour(data: srgm.FailureTimes) -> srgm.FailureCounts:
    """Count failures, timed in CPU seconds, by the hour."""
    hours = np.ceil(data.times / 3600).astype(int)
    return srgm.FailureCounts(np.bincount(hours)[1:], unit="CPU hour")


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
