"""What a model consists of.

A mean value function is written as m(t) = a F(t). We call `a` the scale, and the parameters of F
the shape. For any shape, the best scale has a closed form, so a fit searches only for the shape.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from srgmlib._base.types import Array

Curve = Callable[..., Array]


@dataclass(frozen=True)
class Axis:
    """One coordinate of the space in which a shape is searched.

    Attributes
    ----------
    lower, upper
        The ends of the coordinate's range.
    grid
        The values at which the search looks for starting points.
    at_lower, at_upper
        A description of the curve that the model tends to at each end.
    """

    lower: float
    upper: float
    grid: tuple[float, ...]
    at_lower: str = "a degenerate curve"
    at_upper: str = "a degenerate curve"


def _same_shape(*shape: Array) -> tuple[Array, ...]:
    return shape


def _same_shape_in_any_unit(k: float, *shape: Array) -> tuple[Array, ...]:
    return shape


@dataclass(frozen=True)
class Model:
    """A mean value function, and the forms of it that an exact fit needs.

    Attributes
    ----------
    mean
        ``mean(t, a, *shape)`` is the textbook formula for m(t), for any values of the parameters.
    log_curve, log_rate
        ``log_curve(t, *shape)`` is log m(t), and ``log_rate(t, *shape)`` is the logarithm of the
        failure intensity m'(t). Both may leave out the same term that does not depend on t,
        because a fit uses only their differences. They stay accurate where the textbook formula
        overflows or cancels, which is where the optima at infinity lie.
    axes, reparameterise
        ``reparameterise(*coordinates)`` maps one coordinate for each axis to the shape, on a
        time scale where the last failure is at 1. Many optima lie at infinity: on data with no
        reliability growth, Goel-Okumoto's best `a` is infinite and its best `b` is 0. The
        coordinates bring each such limit to a finite edge, where a search can reach it and
        recognise it. A user's model has no axes, so ``if model.axes`` tests for a built-in one.
    rescale_time
        ``rescale_time(k, *shape)`` is the shape of the same curve with all times multiplied by k.
    may_be_zero
        The parameters for which 0 is an ordinary value and not a limit.
    one_peak
        Whether the detection times form an exponential family. The likelihood then has one peak,
        and one starting point is enough.
    long_ridge
        Whether one nearly level ridge may hold several peaks, so that no starting point on it can
        be left out.
    spikes
        Whether the intensity at time 0 can grow without limit while the rest of the curve hardly
        changes. A failure at time 0 then makes the likelihood unbounded.
    signed
        The parameters that may be negative.
    is_scaled, starts_at_zero, is_pointwise
        Whether the mean is its first parameter times a shape, whether it is 0 at time 0, and
        whether its value at one time is independent of the other times in the array. A user's
        curve may be none of these.
    """

    name: str
    parameters: tuple[str, ...]
    mean: Curve
    log_curve: Curve
    log_rate: Curve
    axes: tuple[Axis, ...] = ()
    reparameterise: Callable[..., tuple[Array, ...]] = _same_shape
    rescale_time: Callable[..., tuple[Array, ...]] = _same_shape_in_any_unit
    may_be_zero: tuple[str, ...] = ()
    one_peak: bool = False
    long_ridge: bool = False
    spikes: bool = False
    signed: tuple[str, ...] = ()
    is_scaled: bool = True
    starts_at_zero: bool = True
    is_pointwise: bool = True

    @property
    def obstacle_to_fit(self) -> str:
        """Why the model is not a scale times a shape that rises from 0; or an empty string."""
        if not self.is_pointwise:
            return "reads its whole array of times"
        if len(self.parameters) < 2:
            return "needs time, a scale and a shape parameter"
        if not self.is_scaled:
            return f"is not {self.parameters[0]} times a shape"
        return "" if self.starts_at_zero else "is not 0 at time 0"


def log1mexp(x: Array) -> Array:
    """Return log(1 - exp(-x)) without cancellation at small x."""
    return np.log(-np.expm1(-x))
