"""The search coordinates that the built-in models share."""

import numpy as np

from srgmlib._base.types import Array
from srgmlib._models.base import Axis

#: Stands for zero. The likelihood here is the limit's, to about NEAR times the failures.
NEAR = 1e-11

CONSTANT = "a constant failure rate"
POWER = "the power model"
EXPONENTIAL = "the Goel-Okumoto model"
RISING = "an exponentially rising failure rate"


def steep(x: Array) -> Array:
    """Map [0, 6.5] onto every positive float, and linearly near zero."""
    return np.expm1(np.expm1(x))


def rate_axis(at_zero: str) -> Axis:
    """Return a coordinate x for a quantity expm1(x) that may tend to zero."""
    grid = (NEAR, 0.15, 0.4, 0.7, 1.0, 1.3, 1.6, 2.0, 2.4, 2.9, 3.5, 4.3, 5.5, 7.0, 9.0, 12.0)
    return Axis(NEAR, 40.0, grid, at_zero)


def steep_axis(at_zero: str) -> Axis:
    """Return a coordinate x for a quantity steep(x) that may tend to zero."""
    grid = (NEAR, 0.15, 0.3, 0.45, 0.6, 0.8, 1.0, 1.2, 1.45, 1.7, 2.0, 2.4, 2.9, 3.5, 4.3)
    return Axis(NEAR, 6.5, grid, at_zero)


#: The logarithm of an exponent.
EXPONENT = Axis(-20.0, 12.0, (-3, -2, -1.4, -1, -0.6, -0.3, 0, 0.3, 0.6, 0.9, 1.3, 1.8, 2.4, 3.2))
#: The inverse hyperbolic sine of a slope of either sign.
SLOPE = Axis(-25.0, 25.0, (-7, -5, -3.5, -2.5, -1.5, -0.7, 0, 0.7, 1.4, 2, 2.7, 3.5, 4.5, 6))
#: A position between two limits.
BETWEEN = Axis(0.0, 1 - NEAR, (*np.linspace(0, 0.9, 10), 0.96, 1 - NEAR), at_upper=RISING)
