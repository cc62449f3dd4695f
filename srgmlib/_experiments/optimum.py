"""The least error within the whole of some bounds: the yardstick for an optimizer's runs.

This is `fit`, except that `fit` keeps a built-in model to the parameters that make it a growth
curve. Where the bounds allow others, the model's formula is also searched as a user's would be.
That is a numerical search and no proof, so its callers also report any run that ends lower.
"""

from dataclasses import dataclass

import numpy as np

from srgmlib._base.errors import InputError
from srgmlib._base.types import Bounds
from srgmlib._data.failures import FailureData
from srgmlib._experiments.search import finite_bounds
from srgmlib._fitting.fit import fit, fit_formula
from srgmlib._fitting.objectives import box, require_enough
from srgmlib._fitting.result import Fit
from srgmlib._models import ModelLike, resolve_curve
from srgmlib._models.base import Model

#: Two values that differ by less than this share are the same optimum.
_SAME = 1e-9


@dataclass(frozen=True)
class Optimum:
    """The least error, the parameters that give it, and a remark if their curve is an odd one.

    `doubt` says why a lower error may exist, if the search was in doubt.
    """

    error: float
    params: dict[str, float]
    remark: str = ""
    doubt: str = ""


def find_optimum(
    data: FailureData,
    curve: ModelLike,
    bounds: Bounds,
    method: str,
    equivalent: tuple[str, Bounds] | None = None,
) -> Optimum:
    """Return the least RMSE or -log L of a curve within its bounds.

    `equivalent` is a built-in model and bounds with the same curves, for positive parameters.
    """
    model = resolve_curve(curve)
    require_enough(data, resolve_curve(equivalent[0]) if equivalent else model)
    exact = None
    if equivalent or model.axes:
        exact = _by_fit(data, method, *(equivalent or (model, bounds)))
    lower, upper = box(model, bounds)
    if exact and not np.isfinite([lower, upper]).all():  # an open side means positive values
        return exact
    has_negatives = any(lower[np.isin(model.parameters, model.signed, invert=True)] < 0)
    if exact and np.isfinite(exact.error) and not has_negatives:
        return exact
    if model.axes:
        finite_bounds(model, bounds)
    result = fit_formula(data, model, method, lower, upper)
    error, params = _error_of(result), dict(result.params)
    if exact and not error < exact.error - _SAME * abs(exact.error):
        return exact
    with np.errstate(all="ignore"):
        remark = _remark(data, model, params) if np.isfinite(error) and model.is_pointwise else ""
    return Optimum(
        error, params, remark, result.reason * (result.status in ("uncertain", "failed"))
    )


def _by_fit(data: FailureData, method: str, model: ModelLike, bounds: Bounds) -> Optimum | None:
    """Return a built-in model's best growth curve; None if these bounds allow none."""
    try:
        result = fit(data, model, method, bounds)
    except InputError:
        return None
    return Optimum(_error_of(result), dict(result.params))


def _error_of(result: Fit) -> float:
    return float(np.fmin(result.rmse if result.method == "lse" else -result.log_likelihood, np.inf))


def _remark(data: FailureData, model: Model, params: dict[str, float]) -> str:
    """Say why some parameters do not give a growth curve; nothing if they do."""
    first = data.curve()[0][0]
    observed, later = np.linspace(first, data.end, 1000), data.end * np.linspace(1, 50, 1000)
    seen, ahead = (model.mean(t, *np.array([*params.values()])) for t in (observed, later))
    rounding = _SAME * abs(seen).max()
    if not np.isfinite(seen).all() or (np.diff(seen) < -rounding).any() or seen[-1] <= 0:
        return "it falls or stays below zero, which a count of failures cannot do"
    rises = np.diff(ahead)
    if not np.isfinite(ahead).all() or rises[-1] > rises[-2] + rounding:
        return "its failure rate rises without limit"
    return "it turns and falls after the data end" if (rises < -rounding).any() else ""
