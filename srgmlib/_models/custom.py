"""Turn a user's function into a model.

A built-in model comes with the logarithms of its mean and of its failure intensity. For a user's
function, this module derives both from the formula, and finds out what form it has.
"""

import inspect
import warnings
from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np

from srgmlib._base.errors import InputError
from srgmlib._base.types import Array
from srgmlib._models.base import Curve, Model
from srgmlib._models.derivative import derivative

_FORM = "Write it as f(t, a, b, ...) with NumPy functions, such as np.exp and np.where."
#: The time that stands for infinity, because infinity itself may give inf * 0 in a formula.
FOREVER = 1e40
#: The times at which a function is tried, to check its form.
_TRIAL_TIMES = np.array([0.5, 1.0, 2.0])
#: Two ways of calling a function give the same value if they agree to this share of it.
_SAME_VALUE = 1e-10
#: A curve whose logarithm gains more than this between sqrt(FOREVER) and FOREVER has no asymptote.
_STILL_RISING = 1e-3
#: A mean at time 0 that is smaller than this is taken to be 0 with a rounding error.
_ZERO_AT_START = 1e-9
#: The time that stands for 0 in a derivative, where 0 itself may give 0 / 0.
_JUST_AFTER_ZERO = 1e-100
#: The step of a central difference, as a share of t. Its truncation error is then about 1e-8.
_DIFFERENCE_STEP = 1e-4
#: The step at t = 0, where a share of t would vanish and the difference has to be one-sided.
_DIFFERENCE_STEP_AT_ZERO = 1e-6
#: A rise below this keeps at most five digits if it is a difference of numbers near 1.
_SMALLEST_RELIABLE_RISE = 1e-11
#: The imaginary step, as a share of t. Its error is of the order of its square, so below rounding.
_COMPLEX_STEP = 1e-10
#: Two log slopes agree within this distance, which leaves room for a central difference's error.
_SLOPES_AGREE = 1e-5


def name_of(function: Curve) -> str:
    """Return what results call a curve."""
    return getattr(function, "__name__", "custom").strip("<>")


def parameters_of(function: Curve) -> tuple[str, ...]:
    """Return the names of a curve's parameters: its arguments after time that have no default."""
    arguments = inspect.signature(function).parameters.values()
    return tuple(p.name for p in arguments if p.default is p.empty)[1:]


def custom_model(function: Curve) -> Model:
    """Wrap ``function(t, ...)``, and find out what form it has."""
    name = name_of(function)
    parameters = parameters_of(function)
    if not parameters:
        raise InputError(f"The model {name} needs time and at least one parameter. {_FORM}")
    trial = _trial_values(len(parameters) - 1)
    function = for_many_rows(function)
    try:
        with np.errstate(all="ignore"):
            # A function of the form a F(t) doubles when `a` does.
            once, twice = (
                np.broadcast_to(function(_TRIAL_TIMES, np.full((2, 1), a), *trial), (2, 3))
                for a in (1.0, 2.0)
            )
            from_zero = function(np.append(0, _TRIAL_TIMES), np.array([[1.0], [2.0]]), *trial)
            start = np.broadcast_to(from_zero, (2, 4))[:, 0]
            is_pointwise = _is_pointwise(function, _trial_values(len(parameters)))
    except (TypeError, ValueError, IndexError) as error:
        raise InputError(f"The model {name} fails on arrays ({error}). {_FORM}") from error

    def shape(t: Array, *values: Array) -> Array:
        return function(t, 1.0, *values)

    def log_curve(t: Array, *values: Array) -> Array:
        result = np.log(shape(np.minimum(t, FOREVER), *values))
        if np.isinf(t).any():
            # A curve that is still rising at FOREVER has no asymptote, so its limit is infinite.
            rising = result - np.log(shape(np.sqrt(FOREVER), *values)) > _STILL_RISING
            result = np.where(np.isinf(t) & rising, np.inf, result)
        return result

    return Model(
        name,
        parameters,
        function,
        log_curve,
        _numerical_log_rate(shape, trial),
        is_scaled=np.allclose(twice, 2 * once, equal_nan=True),
        starts_at_zero=not (np.abs(start) > _ZERO_AT_START).any(),
        is_pointwise=is_pointwise,
    )


def _is_pointwise(function: Curve, trial: list[Array]) -> bool:
    """Say whether a function's value at one time is the same whatever other times it is given."""
    try:
        together = np.broadcast_to(function(_TRIAL_TIMES, *trial), (2, 3))
        return _same(function(_TRIAL_TIMES[1:2], *trial), together[:, 1:2])
    except (IndexError, ValueError):
        return False


def _same(first: Array, second: Array) -> bool:
    return np.allclose(first, second, rtol=_SAME_VALUE, atol=0, equal_nan=True)


def for_many_rows(function: Curve) -> Curve:
    """Return a function that gives each row of parameters the curve that it would have alone.

    That is the function itself, unless it mixes the rows, as ``F / F.max()`` does, or takes only
    plain numbers, as ``if b > 0`` does.
    """
    trial = _trial_values(len(parameters_of(function)))
    one_by_one = _RowByRow(function)
    with np.errstate(all="ignore"):
        try:
            alone = one_by_one(_TRIAL_TIMES, *trial)
        except (TypeError, ValueError, IndexError):
            return function
        with suppress(TypeError, ValueError, IndexError):
            together = function(_TRIAL_TIMES, *trial)
            if np.shape(together) == alone.shape and _same(together, alone):
                return function
    return one_by_one


class _RowByRow:
    """A function that is called once for each row of parameters, with plain numbers."""

    def __init__(self, function: Curve) -> None:
        self.function = function
        self.__name__ = name_of(function)

    @property
    def __signature__(self) -> inspect.Signature:
        return inspect.signature(self.function)

    def __call__(self, t: Array, *parameters: Array) -> Array:
        rows = np.hstack(np.broadcast_arrays(*map(np.atleast_2d, parameters), subok=True))
        times = np.broadcast_to(t, (len(rows), np.shape(np.atleast_1d(t))[-1]))
        means = np.full(times.shape, np.nan, dtype=np.result_type(times, float))
        is_watched = type(rows) is not np.ndarray  # see `probes`; a plain number would escape them
        for i, row in enumerate(rows):
            values = [row[j, ...] for j in range(len(row))] if is_watched else row
            with suppress(ArithmeticError):  # math.exp raises where np.exp overflows
                means[i] = self.function(times[i].copy(), *values)
        return means.reshape(np.broadcast_shapes(np.shape(t), *map(np.shape, parameters)))


def slope_of(model: Model) -> Curve:
    """Return the failure intensity of a model's formula, as a function of all its parameters."""
    trial = _trial_values(len(model.parameters))

    def exact(t: Array, *values: Array) -> Array:
        return derivative(model.mean, np.maximum(t, _JUST_AFTER_ZERO), *values)

    def backward(t: Array, *values: Array) -> Array:
        step = _DIFFERENCE_STEP * t
        now, before, earlier = (model.mean(t - k * step, *values) for k in range(3))
        return (3 * now - 4 * before + earlier) / (2 * step)

    if not model.is_pointwise:  # such a curve may mean nothing after the last of its times
        return backward
    with suppress(TypeError, AttributeError, ValueError), np.errstate(all="ignore"):
        exact(_TRIAL_TIMES, *trial)  # This raises if `derivative` lacks a rule for the formula.
        return exact
    log_rate = _numerical_log_rate(model.mean, trial)
    return lambda t, *values: np.exp(log_rate(t, *values))


def from_formula(model: Model) -> Model:
    """Return a model whose log curve and log rate follow from its formula alone.

    They take all the parameters, the first included, and so hold for a negative scale too.
    """

    def curve(t: Array, first: Array, *others: Array) -> Array:
        if model.is_scaled:
            # Only the sign of the scale is kept, because `is_rounding` needs a curve of order 1.
            return np.sign(first) * model.mean(t, 1.0, *others)
        return model.mean(t, first, *others)

    def log_curve(t: Array, *values: Array) -> Array:
        return np.log(curve(t, *values))

    def log_rate(t: Array, *values: Array) -> Array:
        return np.log(derivative(curve, np.maximum(t, _JUST_AFTER_ZERO), *values))

    forms = replace(model, log_curve=log_curve)
    trial = _trial_values(len(model.parameters))
    with suppress(TypeError, AttributeError), np.errstate(all="ignore"):
        # This call raises if the formula uses a function that `derivative` has no rule for.
        log_rate(_TRIAL_TIMES, *trial)
        return replace(forms, log_rate=log_rate)
    return replace(forms, log_rate=_numerical_log_rate(curve, trial))


def _trial_values(count: int) -> list[Array]:
    """Return two sets of ordinary values for some parameters, as one column for each."""
    return [np.array([[0.3], [0.6]]) / (i + 1) for i in range(count)]


def _numerical_log_rate(curve: Curve, trial: list[Array]) -> Curve:
    """Return the log of a curve's slope: by a complex step if it takes one, or by differences."""
    exact = partial(_by_complex_step, curve)
    rough = partial(_by_difference, curve)
    return exact if _agree(exact, rough, trial) else rough


def _by_difference(curve: Curve, t: Array, *values: Array) -> Array:
    """Return the log of a curve's slope by a central difference. Rounding noise counts as 0."""
    step = np.where(t > 0, _DIFFERENCE_STEP * t, _DIFFERENCE_STEP_AT_ZERO)
    before = np.maximum(t - step, 0)
    rise = curve(t + step, *values) - curve(before, *values)
    rise = np.where(is_rounding(rise, _SMALLEST_RELIABLE_RISE), 0, rise)
    return np.log(rise / (t + step - before))


def _by_complex_step(curve: Curve, t: Array, *values: Array) -> Array:
    """Return the log of a curve's slope from the identity f'(t) = Im f(t + i h) / h + O(h^2).

    Nothing is subtracted, so the result keeps its digits even where the curve is flat.
    """
    step = np.where(t > 0, _COMPLEX_STEP * t, _JUST_AFTER_ZERO)
    return np.log(np.imag(curve(t + 1j * step, *values)) / step)


def is_rounding(x: Array, below: float) -> Array:
    """Say where a small x has lost its digits in a formula such as 1 - exp(-bt).

    A difference of two numbers near 1 is a multiple of 2^-53, so adding and subtracting 0.5 leaves
    it unchanged. A small number that has all its digits is changed by that. The test matters
    because an optimizer would find a better likelihood in the rounding noise than the model has.
    """
    return (x < below) & (x + 0.5 - 0.5 == x)


def _agree(first: Curve, second: Curve, trial: list[Array]) -> bool:
    """Say whether two derivatives agree; not every function takes complex numbers."""
    try:
        with np.errstate(all="ignore"), warnings.catch_warnings():
            warnings.simplefilter("error")
            return np.allclose(
                first(_TRIAL_TIMES, *trial), second(_TRIAL_TIMES, *trial), atol=_SLOPES_AGREE
            )
    except (TypeError, ValueError, Warning):
        return False
