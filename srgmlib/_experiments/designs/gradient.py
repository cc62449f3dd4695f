"""The gradient that a SciPy method estimates when it is given none, in half the time."""

from collections.abc import Callable

import numpy as np

from srgmlib._base.types import Array

#: The step by which each method that needs a gradient estimates one, in SciPy.
DIFFERENCE_STEPS = {"CG": 2**-26, "BFGS": 2**-26, "SLSQP": 2**-26, "L-BFGS-B": 1e-8, "TNC": 1e-8}


class ForwardDifferences:
    """Evaluates the points that SciPy would, and no others."""

    def __init__(self, function: Callable[[Array], float], step: float) -> None:
        self.function, self.step = function, step
        self.last = b"", np.nan

    def value(self, x: Array) -> float:
        """Return the function's value."""
        self.last = x.tobytes(), self.function(x)
        return self.last[1]

    def gradient(self, x: Array) -> Array:
        """Return its slope along each coordinate."""
        centre = self.last[1] if x.tobytes() == self.last[0] else self.value(x)
        slopes = np.empty(len(x))
        for j, at in enumerate(x.tolist()):
            moved = x.copy()
            moved[j] += self.step if at + self.step != at else at * 2**-26  # too small to tell
            slopes[j] = (self.function(moved) - centre) / (moved[j] - at)
        return slopes
