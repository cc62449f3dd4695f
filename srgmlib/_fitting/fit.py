"""Fit one model."""

import numpy as np

from srgmlib._base.errors import one_of
from srgmlib._base.types import Array, Bounds
from srgmlib._data.failures import FailureCounts, FailureData, FailureTimes
from srgmlib._fitting.criteria import Criterion, ProfileLikelihood, Squares, coarsened
from srgmlib._fitting.curve import FittedCurve
from srgmlib._fitting.objectives import METHODS, Likelihood, box, require_enough
from srgmlib._fitting.result import Fit, Params
from srgmlib._fitting.space import Space, shape_space
from srgmlib._models import ModelLike, axes, resolve_model
from srgmlib._models.base import Model
from srgmlib._models.custom import FOREVER


def fit(
    data: FailureData,
    model: ModelLike = "goel-okumoto",
    method: str = "mle",
    bounds: Bounds | None = None,
) -> Fit:
    """Fit a model to failure data. No starting values are needed.

    Parameters
    ----------
    data : FailureTimes or FailureCounts
    model : str or callable, optional
        A name from `MODELS`, or a NumPy function ``f(t, a, ...)`` that returns `a` times a
        shape. Its parameters are taken to be positive unless their bounds say otherwise.
    method : {"mle", "lse"}, optional
        Maximum likelihood, or least squares on the cumulative failures.
    bounds : mapping, optional
        ``(lower, upper)`` for any of the parameters; None leaves a side open. Parts of a range
        in which a built-in model is not a growth curve, such as ``b < 0``, are ignored.

    Returns
    -------
    Fit
        Read its `status` before its numbers.

    Raises
    ------
    DataError
        If there are too few failures or points for the model.
    """
    model, method = resolve_model(model), one_of("method", method, METHODS)
    require_enough(data, model)
    lower, upper = box(model, bounds)
    if upper[0] <= 0:
        raise ValueError(f"{model.parameters[0]} is positive, so its upper bound must be.")
    with np.errstate(all="ignore"):
        # The model's own coordinates are the more exact, so try them before bounding the shape.
        free = np.where(np.arange(len(lower)) > 0, [[-np.inf], [np.inf]], [lower, upper])
        if model.axes and not np.array_equal(free, [lower, upper]):
            result = _fit(data, model, method, *free)
            shape = np.array([*result.params.values()])[1:]
            if ((lower[1:] <= shape) & (shape <= upper[1:])).all():
                return result
        return _fit(data, model, method, lower, upper)


def failed(data: FailureData, model: Model, method: str, reason: str) -> Fit:
    """Return the fit that stands for a failure."""
    params = dict.fromkeys(model.parameters, np.nan)
    return Fit(data, model.name, method, "failed", reason, Params(params))


def time_unit(data: FailureData, model: Model) -> float:
    """Return the time of the last failure; or 1 for a user's model, which cannot be rescaled."""
    times, total = data.curve()
    return float(times[total.argmax()]) if model.axes else 1.0


def _fit(data: FailureData, model: Model, method: str, lower: Array, upper: Array) -> Fit:
    unit, scale_bounds = time_unit(data, model), (lower[0], upper[0])
    space = shape_space(model, lower[1:], upper[1:], unit, data.end)
    exact: Criterion
    rough: Criterion
    if method == "mle":
        exact = ProfileLikelihood(data, model, unit, scale_bounds)
        rough = ProfileLikelihood(coarsened(data), model, unit, scale_bounds, rough=True)
    else:
        times, observed = data.curve()
        some = np.unique(np.linspace(0, len(times) - 1, 64).round().astype(int))
        exact = Squares(times, observed, model, unit, scale_bounds)
        rough = Squares(times[some], observed[some], model, unit, scale_bounds)
    loss = space.objective(exact, exact.width)
    x, value = space.minimise(loss, space.starts(space.objective(rough, rough.width)))
    if not np.isfinite(value):
        x, value = space.minimise(loss, space.starts(loss))
    if not np.isfinite(value):
        at_zero = isinstance(data, FailureTimes) and data.times[0] == 0
        reason = (
            "A failure at time 0 is impossible, or infinitely likely, in this model. Measure "
            "time from the start of testing, not from the first failure."
            if at_zero and method == "mle"
            else "No parameters within the bounds give a finite fit."
        )
        return failed(data, model, method, reason)

    shape = space.shape(x)
    curve = exact.curve(shape)
    params = curve.params()
    remaining = max(float(np.nan_to_num(curve.mean(np.inf), nan=np.inf)) - curve.expected, 0.0)
    remaining = np.inf if remaining > 1e300 else remaining
    status, reason = _status(data, curve, space, x, remaining, lower, upper)
    if status != "ok" and upper[0] == np.inf:  # what is huge next to a limit is infinite at it
        huge = (1e6 if model.axes else 1e3) * data.failures
        if remaining > huge:
            remaining = np.inf
            reason += " The total cannot be estimated."
        if params[model.parameters[0]] > huge:
            params[model.parameters[0]] = np.inf
    for name, low, high in zip(params, lower, upper, strict=True):
        params[name] = next((float(b) for b in (low, high) if _on(params[name], b)), params[name])

    likelihood = Likelihood(data, model, unit)
    log_likelihood = likelihood.shape_term(shape).item() + likelihood.count_term(curve.expected)
    times, observed = data.curve()
    rmse = np.sqrt(np.mean((curve.mean(times) - observed) ** 2))
    return Fit(
        *(data, model.name, method, status, reason, Params(params)),
        log_likelihood=float(log_likelihood),
        rmse=float(rmse),
        remaining=remaining,
        _curve=curve,
        _bounded=bool(np.isfinite([lower, upper]).any()),
    )


def _on(value: float, bound: float) -> bool:
    return bool(np.isfinite(bound) and abs(value - bound) <= 1e-8 * abs(bound))


def _status(
    data: FailureData,
    curve: FittedCurve,
    space: Space,
    x: Array,
    remaining: float,
    lower: Array,
    upper: Array,
) -> tuple[str, str]:
    """Say whether the optimum is interior, on a bound, or at a limit of the model."""
    model, params = curve.model, curve.params()
    stuck = [
        f"{name} is at its {side} bound, {bound:g}"
        for (name, value), *pair in zip(params.items(), lower, upper, strict=True)
        for side, bound in zip(("lower", "upper"), pair, strict=True)
        if _on(value, bound)
    ]
    if stuck:
        return "at-bound", "; ".join(stuck) + "."

    limits = [
        axis.at_lower if at <= axis.lower else axis.at_upper
        for axis, at in zip(space.axes, x, strict=True)
        if not axis.lower < at < axis.upper
    ]
    early, late = curve.intensity([data.end / 20, data.end]) if limits else (np.nan, np.nan)
    if abs(early - late) < 1e-5 * late:
        return "unbounded", f"The data show no growth: the best fit is {axes.CONSTANT}."
    if zero := [name for name in model.may_be_zero if params[name] < 1e-12]:
        return "at-bound", f"{zero[0]} is at its lower bound, 0, which is {axes.EXPONENTIAL}."
    if limits:
        return "unbounded", f"No finite parameters are best: the fit tends to {limits[0]}."
    # A user's formula runs into rounding before it reaches an edge.
    if not model.axes and remaining > 1e3 * data.failures:
        if remaining < np.inf or model.mean(np.array([FOREVER]), 1.0, *curve.shape) <= 1:
            return "unbounded", "The fit keeps improving as the total grows."
    if isinstance(data, FailureCounts) and (empty := data.counts == 0).any():
        if np.diff(curve.mean(data.ends), prepend=0)[empty].sum() < 1e-6 and (~empty).sum() < 3:
            return "unbounded", "The failures are so bunched that the fit tends to a step."
    return "ok", ""
