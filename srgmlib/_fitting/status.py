"""Decide where a built-in model's optimum lies: inside it, on a bound, or at one of its limits.

These are the statuses "ok", "at-bound" and "unbounded". A limit is a curve that the model comes
arbitrarily close to but does not contain, such as a straight line for the Goel-Okumoto model.
"""

import math
from collections.abc import Callable

import numpy as np

from srgmlib._base.types import Array
from srgmlib._data.failures import FailureCounts, FailureData
from srgmlib._fitting.curve import FittedCurve
from srgmlib._fitting.space import Space
from srgmlib._models import axes

# An intensity has a spike if it more than halves within a millionth of the time to the first
# observation after 0. No data can support so brief a feature.
_INSTANT = 1e-6
_SPIKE_RATIO = 2
#: A built-in model's parameter below this is zero. Its own coordinates reach 0 exactly.
_BUILT_IN_ZERO = 1e-12
#: A value is on a bound within this share of it, which allows for the reparameterisation's error.
_ON_BOUND = 1e-8
# The intensity is constant if it changes by less than this share between the end of the first
# twentieth of the data and the end. Time 0 is avoided, because the intensity may be infinite there.
_CONSTANT_RATE = 1e-5
_EARLY_DIVISOR = 20
#: A step can put failures in two adjacent periods, so failures in this many periods rule it out.
_PERIODS_BEYOND_A_STEP = 3
#: A curve that expects fewer failures than this in all the empty periods has become a step.
_NO_FAILURES = 1e-6


def has_spike(intensity: Callable[[list[float]], Array], data: FailureData) -> bool:
    """Say whether a curve earns its likelihood by an instant of enormous rate at time 0."""
    times = data.curve()[0]
    at_zero, soon = intensity([0, _INSTANT * times[times > 0][0]])
    return bool(at_zero > _SPIKE_RATIO * soon)


def zero_parameters(curve: FittedCurve) -> list[str]:
    """Return the shape parameters whose best value is 0, where the model is still a curve."""
    return [name for name in curve.model.may_be_zero if curve.params()[name] < _BUILT_IN_ZERO]


def is_on(value: float, bound: float) -> bool:
    """Say whether a value is on a bound."""
    return bool(math.isfinite(bound) and abs(value - bound) <= _ON_BOUND * abs(bound))


def status_of(
    data: FailureData,
    curve: FittedCurve,
    space: Space,
    x: Array,
    lower: Array,
    upper: Array,
) -> tuple[str, str]:
    """Return the status of the optimum at the coordinates `x`, and a sentence that explains it."""
    if on_bounds := bounds_reached(curve.params(), lower, upper):
        return "at-bound", on_bounds

    limits = _limits_reached(space, x)
    if limits and _has_constant_rate(curve, data):
        return "unbounded", f"The data show no growth: the best fit is {axes.CONSTANT}."
    zeros = zero_parameters(curve)
    if zeros:
        # The only built-in case is inflection-s with c = 0.
        return "at-bound", f"{zeros[0]} is at its lower bound, 0, which is {axes.EXPONENTIAL}."
    if limits:
        return "unbounded", f"No finite parameters are best: the fit tends to {limits[0]}."
    if isinstance(data, FailureCounts) and _is_step(curve, data):
        return "unbounded", "The failures are so bunched that the fit tends to a step."
    return "ok", ""


def bounds_reached(params: dict[str, float], lower: Array, upper: Array) -> str:
    """Return a sentence that names each bound that a parameter is on; nothing if there is none."""
    reached = [
        f"{name} is at its {side} bound, {bound:g}"
        for (name, value), low, high in zip(params.items(), lower, upper, strict=True)
        for side, bound in (("lower", low), ("upper", high))
        if is_on(value, bound)
    ]
    return "; ".join(reached) + "." if reached else ""


def _limits_reached(space: Space, x: Array) -> list[str]:
    """Describe the limiting curve of each edge of the search space that x is on."""
    return [
        axis.at_lower if coordinate <= axis.lower else axis.at_upper
        for axis, coordinate in zip(space.axes, x, strict=True)
        if not axis.lower < coordinate < axis.upper
    ]


def _has_constant_rate(curve: FittedCurve, data: FailureData) -> bool:
    early, late = curve.intensity([data.end / _EARLY_DIVISOR, data.end])
    return bool(abs(early - late) < _CONSTANT_RATE * late)


def _is_step(curve: FittedCurve, data: FailureCounts) -> bool:
    """Say whether the failures fill only one or two periods, and the curve is flat elsewhere."""
    if np.count_nonzero(data.counts) >= min(_PERIODS_BEYOND_A_STEP, len(data.counts)):
        return False
    expected = np.diff(curve.mean(data.ends), prepend=0)
    return bool(expected[data.counts == 0].sum() < _NO_FAILURES)
