"""Turn a user's function into a model."""

import inspect

import numpy as np

from srgmlib._models.base import Curve, Model
from srgmlib._types import Array

_FORM = "Write it as f(t, a, b, ...) with NumPy functions, returning a times a shape."
_FOREVER = 1e40


def custom_model(function: Curve) -> Model:
    """Wrap ``function(t, a, *shape)``, after checking that it is a scale times a shape."""
    name = getattr(function, "__name__", "custom").strip("<>")
    arguments = inspect.signature(function).parameters.values()
    parameters = tuple(p.name for p in arguments if p.default is p.empty)[1:]
    if len(parameters) < 2:
        raise ValueError(f"The model {name} needs time, a scale and a shape parameter. {_FORM}")
    _check(name, function, parameters)

    def shape(t: Array, *values: Array) -> Array:
        return function(t, 1.0, *values)

    def log_curve(t: Array, *values: Array) -> Array:
        result = _log_unless_noise(shape(np.minimum(t, _FOREVER), *values))
        if np.isinf(t).any():  # still rising at the end of time, so there is no asymptote
            rising = result - np.log(shape(np.sqrt(_FOREVER), *values)) > 1e-3
            result = np.where(np.isinf(t) & rising, np.inf, result)
        return result

    def log_rate(t: Array, *values: Array) -> Array:
        step = np.where(t > 0, 1e-4 * t, 1e-6)
        before = np.maximum(t - step, 0)
        rise = shape(t + step, *values) - shape(before, *values)
        return _log_unless_noise(rise) - np.log(t + step - before)

    return Model(name, parameters, function, log_curve, log_rate)


def _log_unless_noise(x: Array) -> Array:
    """Return log(x), or -inf where x is the rounding left by a formula such as 1 - exp(-bt).

    An optimizer would otherwise find a better likelihood in the noise than the model has.
    """
    return np.where((x < 1e-11) & (x + 0.5 - 0.5 == x), -np.inf, np.log(x))


def _check(name: str, function: Curve, parameters: tuple[str, ...]) -> None:
    times = np.array([0.5, 1.0, 2.0])
    trial = [np.array([[0.3], [0.6]]) / (i + 1) for i in range(len(parameters) - 1)]
    try:
        with np.errstate(all="ignore"):
            once, twice = (np.asarray(function(times, scale, *trial)) for scale in (1.0, 2.0))
            start = function(np.zeros(1), 1.0, *trial)
    except (TypeError, ValueError) as error:
        raise ValueError(f"The model {name} fails on arrays ({error}). {_FORM}") from error
    if once.shape != (2, 3) or not np.allclose(twice, 2 * once, equal_nan=True):
        raise ValueError(f"The model {name} is not {parameters[0]} times a shape. {_FORM}")
    if (np.abs(start) > 1e-9).any():
        raise ValueError(f"The model {name} is not 0 at time 0. Subtract its value there.")
