"""Fit one model by maximum likelihood or by least squares.

A mean value function is a scale `a` times a shape, and for any shape the best scale has a closed
form (see `criteria`). A fit therefore has these steps:

1. Search for the best shape, with a grid followed by Newton's method (see `space`).
2. Decide whether that optimum is interior, on a bound, or at a limit of the model (see `status`).
3. Report the parameters, with infinity for those that grow without limit.

Those steps are for a built-in model. A user's function may have any form, so `any_curve` searches
it. If it is a scale times a simple shape, step 1 gives that search a guess to check.
"""

import math
from dataclasses import dataclass

import numpy as np

from srgmlib._base.errors import InputError, one_of, option
from srgmlib._base.types import Array, Bounds, Objective
from srgmlib._data.failures import FailureData, FailureTimes
from srgmlib._fitting.any_curve.curve import FormulaCurve, as_fitted
from srgmlib._fitting.any_curve.search import Search
from srgmlib._fitting.criteria import Criterion, ProfileLikelihood, Squares, coarsened, manageable
from srgmlib._fitting.curve import FittedCurve
from srgmlib._fitting.gaps import best_curve
from srgmlib._fitting.newton import finish
from srgmlib._fitting.objectives import METHODS, Likelihood, box, require_enough
from srgmlib._fitting.result import AnyCurve, Fit, Params
from srgmlib._fitting.space import SAME_LOSS, Space, shape_space
from srgmlib._fitting.status import has_spike, is_on, status_of, zero_parameters
from srgmlib._models import GAP_MODELS, ModelLike, is_gap_model, resolve_curve
from srgmlib._models.base import Model
from srgmlib._models.custom import name_of, parameters_of

_AT_ZERO = (
    "A failure at time 0 is impossible, or infinitely likely, in this model. Measure time from the "
    f"start of testing; or start the clock at that failure, with {option('start', 0)} or "
    "data.since(0), which leaves it out."
)
#: The points of a series that least squares uses on the grid, which only has to find the basins.
_ROUGH_POINTS = 64
#: The grid of step 1 is fine enough for a user's shape with up to this many parameters.
_MOST_ON_A_GRID = 3
#: A scale within this share of one of its bounds may have been stopped by the kink at that bound.
_NEAR_SCALE_BOUND = 0.01
#: At a built-in model's limit, a total above this multiple of the failures seen is infinite.
_INFINITE_MULTIPLE = 1e6
#: A quantity is diverging if it grows by more than this factor on the last step to a limit.
_STILL_GROWING = 1.001
#: The last two for a user's model, whose formula loses its digits further from the limit.
_INFINITE_MULTIPLE_BY_FORMULA, _STILL_GROWING_BY_FORMULA = 1e3, 1.1
#: Growth by less than this many failures does not count, in case almost none remain.
_NEGLIGIBLE_FAILURES = 1e-3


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
        A name from `MODELS`; ``"jelinski-moranda"`` or ``"geometric"``, for failure times; an
        alias such as ``"duane"``; or any NumPy function ``f(t, a, b, ...)``. Its parameters are
        taken to be positive unless their bounds say otherwise. If it is not 0 at time 0, maximum
        likelihood fits its rise since then, f(t) - f(0).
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

    Examples
    --------
    >>> import srgmlib as srgm
    >>> fit = srgm.fit(srgm.load("sys1"), "weibull")
    >>> fit.status, round(fit.params["a"], 1), round(fit.log_likelihood, 2)
    ('ok', 172.5, -966.08)
    """
    if is_gap_model(model):
        return _fit_gaps(data, model, method, bounds)
    model = resolve_curve(model)
    method = one_of("method", method, METHODS)
    require_enough(data, model)
    lower, upper = box(model, bounds)
    if not model.axes:
        return fit_formula(data, model, method, lower, upper)
    if upper[0] <= 0:
        raise InputError(f"{model.parameters[0]} is positive, so its upper bound must be.")
    with np.errstate(all="ignore"):
        # The model's own coordinates are the most accurate, but they cannot express bounds on the
        # shape. So fit with only the scale bounded first, and keep that fit if it obeys them all.
        if bounds and np.isfinite([lower[1:], upper[1:]]).any():
            is_shape = np.arange(len(lower)) > 0
            relaxed = np.where(is_shape, [[-np.inf], [np.inf]], [lower, upper])
            result = _fit(data, model, method, *relaxed)
            shape = np.array([*result.params.values()])[1:]
            if ((lower[1:] <= shape) & (shape <= upper[1:])).all():
                return result
        return _fit(data, model, method, lower, upper)


def failed(data: FailureData, model: ModelLike, method: str, reason: str) -> Fit:
    """Return a `Fit` with the status "failed". A `model` that is a string is a model of gaps."""
    if isinstance(model, str):
        name, parameters = model, tuple(GAP_MODELS[model])
    elif isinstance(model, Model):
        name, parameters = model.name, model.parameters
    else:
        name, parameters = name_of(model), parameters_of(model)
    return Fit(data, name, method, "failed", reason, Params(dict.fromkeys(parameters, np.nan)))


def _fit_gaps(data: FailureData, name: str, method: str, bounds: Bounds | None) -> Fit:
    """Fit a model of the times between failures."""
    if one_of("method", method, METHODS) != "mle" or bounds:
        raise InputError(f'{name} is fitted with method="mle" only, and without bounds.')
    require_enough(data)
    curve, status, reason = best_curve(data, name)
    return Fit(
        data,
        name,
        method,
        status,
        reason,
        Params(curve.params()),
        log_likelihood=curve.log_likelihood(),
        rmse=_rmse(data, curve),
        remaining=curve.remaining(),
        _curve=curve,
    )


@np.errstate(all="ignore")
def fit_formula(data: FailureData, model: Model, method: str, lower: Array, upper: Array) -> Fit:
    """Fit a model by its formula alone. A parameter is positive unless its bounds say otherwise."""
    times = data.curve()[0]
    least = np.where((lower == -np.inf) & (upper > 0), 0, lower)
    search = Search(data, as_fitted(model, times, method), method, least, upper)
    on_a_grid = len(lower) <= 1 + _MOST_ON_A_GRID and upper[0] > 0 and not search.changes.edges
    has_guess = on_a_grid and not (model.axes or model.obstacle_to_fit)
    found = search.run(_guess(data, model, method, lower, upper) if has_guess else None)
    fails_at_zero = _fails_at_zero(data, method)
    if found is None:
        return failed(data, model, method, _AT_ZERO if fails_at_zero else _no_fit(model, method))
    curve, further_in = (
        FormulaCurve(model, tuple(values.tolist()), times, data.end, method)
        for values in (found.values, found.further_in)
    )
    if fails_at_zero and has_spike(curve.intensity, data):
        return failed(data, model, method, _AT_ZERO)

    reason, remaining = found.reason, curve.remaining()
    if_settled = _STILL_GROWING_BY_FORMULA * further_in.remaining() + _NEGLIGIBLE_FAILURES
    if_finite = min(_INFINITE_MULTIPLE_BY_FORMULA * data.failures, if_settled)
    if found.status == "unbounded" and remaining > if_finite:
        remaining = np.inf
        reason += " The total cannot be estimated."
    return Fit(
        data,
        model.name,
        method,
        found.status,
        reason,
        Params(curve.params()),
        log_likelihood=curve.log_likelihood(data),
        rmse=_rmse(data, curve),
        remaining=remaining,
        _curve=curve,
        _bounded=bool(np.isfinite([lower, upper]).any()),
    )


def _guess(
    data: FailureData, model: Model, method: str, lower: Array, upper: Array
) -> Array | None:
    """Return the parameters that step 1 finds for a scale times a shape, if it finds any."""
    problem = _problem(data, model, method, lower, upper)
    criterion = problem.criterion(data, problem.scale_bounds)
    x, value = _search(problem, criterion)
    if not np.isfinite(value):
        return None
    x, value = _follow_scale_bounds(problem, criterion, x, value)
    params = _snapped_to_bounds(criterion.curve(problem.space.shape(x)).params(), lower, upper)
    values = np.array([*params.values()]).clip(lower, upper)
    return values if np.isfinite(values).all() else None


def _no_fit(model: Model, method: str) -> str:
    """Say why a formula has no fit."""
    if method == "mle" and not model.is_pointwise:
        return (
            "The formula reads its whole array of times, and gives no likelihood. Write the time "
            'that it needs into the formula, or use method="lse".'
        )
    needs = "is finite" if method == "lse" else "is finite, never falls, and rises at each failure"
    return (
        f"The search found no parameters whose curve {needs}. Check the formula and the bounds; a "
        "parameter is positive unless its bounds say otherwise."
    )


def _fails_at_zero(data: FailureData, method: str) -> bool:
    return bool(method == "mle" and isinstance(data, FailureTimes) and data.times[0] == 0)


def _rmse(data: FailureData, curve: AnyCurve) -> float:
    times, observed = data.curve()
    return math.sqrt(((curve.mean(times) - observed) ** 2).sum() / len(times))


def time_unit(data: FailureData, model: Model) -> float:
    """Return the unit in which a fit measures time, so that one grid suits every series.

    It is the time of the last failure. For a user's model it is 1, because we do not know how that
    model's parameters change with the unit.
    """
    times, total = data.curve()
    return float(times[total.argmax()]) if model.axes else 1.0


@dataclass
class _Problem:
    """What one fit has to solve. `lower` and `upper` bound the scale and then the shape."""

    data: FailureData
    model: Model
    method: str
    lower: Array
    upper: Array
    unit: float
    space: Space

    @property
    def scale_bounds(self) -> tuple[float, float]:
        """The lower and the upper bound of the scale."""
        return self.lower[0], self.upper[0]

    def criterion(
        self, data: FailureData, scale_bounds: tuple[float, float], rough: bool = False
    ) -> Criterion:
        """Return the method's loss on some data. A `rough` loss is a cheap one, for the grid."""
        if self.method == "mle":
            used = coarsened(data) if rough else data
            return ProfileLikelihood(used, self.model, self.unit, scale_bounds, rough)
        times, observed = data.curve()
        if rough:
            kept = np.unique(np.linspace(0, len(times) - 1, _ROUGH_POINTS).round().astype(int))
            times, observed = times[kept], observed[kept]
        return Squares(times, observed, self.model, self.unit, scale_bounds)

    def loss(self, criterion: Criterion) -> Objective:
        """Return a criterion as a function of the search coordinates."""
        return self.space.objective(criterion, criterion.width)


def _problem(data: FailureData, model: Model, method: str, lower: Array, upper: Array) -> _Problem:
    unit = time_unit(data, model)
    space = shape_space(model, lower[1:], upper[1:], unit, data.end)
    return _Problem(data, model, method, lower, upper, unit, space)


def _fit(data: FailureData, model: Model, method: str, lower: Array, upper: Array) -> Fit:
    """Fit a built-in model whose arguments have been checked."""
    problem = _problem(data, model, method, lower, upper)
    unit, space = problem.unit, problem.space
    criterion = problem.criterion(data, problem.scale_bounds)
    fails_at_zero = _fails_at_zero(data, method)

    # 1. Search for the best shape.
    x, value = _search(problem, criterion)
    if not np.isfinite(value):
        reason = _AT_ZERO if fails_at_zero else "No parameters within the bounds give a finite fit."
        return failed(data, model, method, reason)
    x, value = _follow_scale_bounds(problem, criterion, x, value)
    shape = space.shape(x)
    curve = criterion.curve(shape)

    # 2. Classify the optimum. With a failure at time 0, the likelihood may have no maximum.
    if fails_at_zero and (
        (model.spikes and np.isinf(upper[1])) or has_spike(curve.intensity, data)
    ):
        return failed(data, model, method, _AT_ZERO)
    status, reason = status_of(data, curve, space, x, lower, upper)

    # 3. Replace the numbers that only stand for infinity, for zero or for a bound.
    params = curve.params()
    remaining = curve.remaining()
    if status != "ok" and upper[0] == np.inf:
        further_in = criterion.curve(space.shape(space.off_the_edge(x)))
        if _remaining_diverges(curve, further_in, data):
            remaining = np.inf
            reason += " The total cannot be estimated."
        if _scale_diverges(curve, further_in, data):
            params[model.parameters[0]] = np.inf
    if status == "at-bound":
        params |= dict.fromkeys(zero_parameters(curve), 0.0)

    if method == "mle":
        log_likelihood = -value
    else:
        likelihood = Likelihood(data, model, unit)
        log_likelihood = likelihood.shape_term(shape).item() + likelihood.count_term(curve.expected)
    return Fit(
        data,
        model.name,
        method,
        status,
        reason,
        _snapped_to_bounds(params, lower, upper),
        log_likelihood=float(log_likelihood),
        rmse=_rmse(data, curve),
        remaining=remaining,
        _curve=curve,
        _bounded=bool(np.isfinite([lower, upper]).any()),
    )


def _search(problem: _Problem, criterion: Criterion) -> tuple[Array, float]:
    """Return the coordinates of the best shape, and its loss, which is infinite if none fits."""
    data, model, space = problem.data, problem.model, problem.space
    by_likelihood = problem.method == "mle"
    loss = problem.loss(criterion)
    rough_loss = problem.loss(problem.criterion(data, problem.scale_bounds, rough=True))
    starts = space.starts(rough_loss, prune=not model.long_ridge)
    if by_likelihood and model.one_peak and np.isinf([problem.lower, problem.upper]).all():
        starts = starts[:1]

    summary = manageable(data) if by_likelihood else data
    if summary is data:
        x, value = space.minimise(loss, starts)
    else:
        # The series is very long, so search on a summary of it. The summary's optimum is so close
        # that the full data needs only a step or two from there.
        surrogate = problem.loss(problem.criterion(summary, problem.scale_bounds))
        near_optimum, _ = space.minimise(surrogate, starts)
        x, value = finish(loss, surrogate, near_optimum, space.lower, space.upper)

    if not np.isfinite(value):
        # The rough loss has chosen starts that the full data rules out. Use the exact loss.
        x, value = space.minimise(loss, space.starts(loss))
    return x, value


def _follow_scale_bounds(
    problem: _Problem, criterion: Criterion, x: Array, value: float
) -> tuple[Array, float]:
    """Improve an optimum whose scale is near a bound, by searching with the scale held there.

    Where the best scale meets its bound, the loss has a kink, on which Newton's method can stop
    short. With the scale held at that bound, the loss is smooth.
    """
    for bound in filter(np.isfinite, problem.scale_bounds):
        scale = _scale_of(criterion.curve(problem.space.shape(x)))
        if abs(scale - bound) < _NEAR_SCALE_BOUND * bound:
            held = problem.loss(problem.criterion(problem.data, (bound, bound)))
            candidate, _ = problem.space.minimise(held, x[None])
            candidate_value = float(problem.loss(criterion)(candidate[None])[0])
            if candidate_value < value - SAME_LOSS:
                x, value = candidate, candidate_value
    return x, value


def _scale_of(curve: FittedCurve) -> float:
    return curve.params()[curve.model.parameters[0]]


def _remaining_diverges(at_limit: FittedCurve, further_in: FittedCurve, data: FailureData) -> bool:
    """Say whether the remaining failures are huge, or still growing as a limit is approached."""
    if_settled = _STILL_GROWING * further_in.remaining() + _NEGLIGIBLE_FAILURES
    return at_limit.remaining() > min(_INFINITE_MULTIPLE * data.failures, if_settled)


def _scale_diverges(at_limit: FittedCurve, further_in: FittedCurve, data: FailureData) -> bool:
    """Say whether the scale is huge, or still growing as a limit is approached."""
    if_settled = _STILL_GROWING * _scale_of(further_in)
    return _scale_of(at_limit) > min(_INFINITE_MULTIPLE * data.failures, if_settled)


def _snapped_to_bounds(params: dict[str, float], lower: Array, upper: Array) -> Params:
    """Return the parameters, with each one that is on a bound set to exactly that bound."""
    snapped = dict(params)
    for (name, value), low, high in zip(params.items(), lower, upper, strict=True):
        if is_on(value, low):
            snapped[name] = float(low)
        elif is_on(value, high):
            snapped[name] = float(high)
    return Params(snapped)
