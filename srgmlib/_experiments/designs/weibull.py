"""The problem that designs are tried on: the Weibull model's -log L over (b, c)."""

import math

import numpy as np

from srgmlib._base.errors import DataError
from srgmlib._base.types import Array
from srgmlib._data.failures import FailureData, FailureTimes
from srgmlib._fitting.criteria import ProfileLikelihood
from srgmlib._fitting.fit import fit
from srgmlib._models import BUILT_IN


class WeibullProblem:
    """The likelihood on the data's own time scale, with a = n / (1 - exp(-b end^c))."""

    #: The swarms' box, as in the authors' code. The SciPy phase is not confined to it.
    lower, upper = np.full(2, 1e-6), np.ones(2)

    def __init__(self, data: FailureData) -> None:
        exact = fit(data, "weibull")
        if exact.status == "failed":
            raise DataError(f"The Weibull model cannot be fitted. {exact.reason}")
        self.data, self.optimum = data, -exact.log_likelihood
        times, total = data.curve()
        self.times, self.new = times, np.diff(total, prepend=0)
        self.profile = ProfileLikelihood(data, BUILT_IN["weibull"], 1.0)
        self.log_times = np.log(data.times) if isinstance(data, FailureTimes) else None
        self.log_sum = float(np.log(times) @ self.new)

    def many(self, points: Array) -> Array:
        """Return -log L at points of shape (..., 2)."""
        b, c = points[..., 0], points[..., 1]
        if self.log_times is None:
            return self.profile((b.reshape(-1, 1), c.reshape(-1, 1))).reshape(b.shape)
        n = self.data.failures
        exposure = np.exp(c[..., None] * self.log_times).sum(axis=-1)
        return n - n * np.log(self.scale(b, c) * b * c) - (c - 1) * self.log_sum + b * exposure

    def one(self, point: Array) -> float:
        """Return -log L at one point, in scalar arithmetic: four times faster than `many`."""
        (b, c), n = point.tolist(), self.data.failures
        try:
            if self.log_times is None:
                value = float(self.many(point))
            else:
                exposure = float(np.exp(c * self.log_times).sum())
                log_factor = math.log(n * b * c / -math.expm1(-b * self.data.end**c))
                value = n - n * log_factor - (c - 1) * self.log_sum + b * exposure
        except (ArithmeticError, ValueError):
            return math.inf
        return value if math.isfinite(value) else math.inf

    def allows(self, point: Array) -> bool:
        """Say whether a point is a growth curve. The formula goes on past b = 0; SciPy may too."""
        return bool(point[0] > 0 and point[1] > 0)

    def scale(self, b: Array, c: Array) -> Array:
        """Return the best a."""
        return self.data.failures / -np.expm1(-b * self.data.end**c)

    def starts(self, kind: str, count: int, rng: np.random.Generator) -> Array:
        """Draw initial estimates as in section III of the paper, with s = 2."""
        if kind == "uniform":
            return rng.uniform(0, [0.1, 5], (count, 2))
        spread, c = rng.uniform(0.5, 2, (2, count))
        power = c[:, None] if kind == "em-matched" else 1
        return np.column_stack([spread * self.data.failures / (self.times**power @ self.new), c])
