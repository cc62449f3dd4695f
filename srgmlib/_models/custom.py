"""Turn a user's function into a model."""

import inspect
import warnings

import numpy as np

from srgmlib._base.errors import InputError
from srgmlib._base.types import Array
from srgmlib._models.base import Curve, Model

_FORM = "Write it as f(t, a, b, ...) with NumPy functions, returning a times a shape."
#: Stands for infinite time, at which a formula may give inf * 0.
FOREVER = 1e40
#: Where a function is tried, to check its form.
_TRIAL_TIMES = np.array([0.5, 1.0, 2.0])


def custom_model(function: Curve) -> Model:
    """Wrap ``function(t, a, *shape)``, after checking that it is a scale times a shape."""
    name = getattr(function, "__name__", "custom").strip("<>")
    arguments = inspect.signature(function).parameters.values()
    parameters = tuple(p.name for p in arguments if p.default is p.empty)[1:]
    if len(parameters) < 2:
        raise InputError(f"The model {name} needs time, a scale and a shape parameter. {_FORM}")
    trial = [np.array([[0.3], [0.6]]) / (i + 1) for i in range(len(parameters) - 1)]
    _check(name, function, parameters[0], trial)

    def shape(t: Array, *values: Array) -> Array:
        return function(t, 1.0, *values)

    def log_curve(t: Array, *values: Array) -> Array:
        result = np.log(shape(np.minimum(t, FOREVER), *values))
        if np.isinf(t).any():  # still rising at the end of time, so there is no asymptote
            rising = result - np.log(shape(np.sqrt(FOREVER), *values)) > 1e-3
            result = np.where(np.isinf(t) & rising, np.inf, result)
        return result

    def by_difference(t: Array, *values: Array) -> Array:
        step = np.where(t > 0, 1e-4 * t, 1e-6)
        before = np.maximum(t - step, 0)
        rise = shape(t + step, *values) - shape(before, *values)
        return np.log(np.where(is_rounding(rise, 1e-11), 0, rise) / (t + step - before))

    def by_complex_step(t: Array, *values: Array) -> Array:
        """Differentiate with no subtraction, and so exactly, also where the curve is flat."""
        step = np.where(t > 0, 1e-10 * t, 1e-100)
        return np.log(np.imag(shape(t + 1j * step, *values)) / step)

    log_rate = by_complex_step if _agree(by_complex_step, by_difference, trial) else by_difference
    return Model(name, parameters, function, log_curve, log_rate)


def is_rounding(x: Array, below: float) -> Array:
    """Say where a small x has lost its digits in a formula such as 1 - exp(-bt).

    An optimizer would find a better likelihood in that noise than the model has.
    """
    return (x < below) & (x + 0.5 - 0.5 == x)


def _agree(first: Curve, second: Curve, trial: list[Array]) -> bool:
    """Say whether two derivatives agree; not every function takes complex numbers."""
    try:
        with np.errstate(all="ignore"), warnings.catch_warnings():
            warnings.simplefilter("error")
            return np.allclose(first(_TRIAL_TIMES, *trial), second(_TRIAL_TIMES, *trial), atol=1e-5)
    except (TypeError, ValueError, Warning):
        return False


def _check(name: str, function: Curve, scale: str, trial: list[Array]) -> None:
    try:
        with np.errstate(all="ignore"):
            once, twice = (np.asarray(function(_TRIAL_TIMES, a, *trial)) for a in (1.0, 2.0))
            start = function(np.zeros(1), 1.0, *trial)
    except (TypeError, ValueError) as error:
        raise InputError(f"The model {name} fails on arrays ({error}). {_FORM}") from error
    if once.shape != (2, 3) or not np.allclose(twice, 2 * once, equal_nan=True):
        raise InputError(f"The model {name} is not {scale} times a shape. {_FORM}")
    if (np.abs(start) > 1e-9).any():
        raise InputError(f"The model {name} is not 0 at time 0. Subtract its value there.")
