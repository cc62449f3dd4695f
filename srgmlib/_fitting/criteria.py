"""The two criteria as functions of the shape alone: the best scale has a closed form."""

from dataclasses import dataclass

import numpy as np

from srgmlib._base.types import Array
from srgmlib._data.failures import FailureCounts, FailureData
from srgmlib._fitting.curve import FittedCurve
from srgmlib._fitting.objectives import Likelihood
from srgmlib._models.base import Model

Shape = tuple[Array, ...]


@dataclass
class Criterion:
    """A loss over shapes, on time divided by `unit`, with the scale `a` kept in its bounds."""

    model: Model
    unit: float
    end: float
    scale_bounds: tuple[float, float]
    width: int  # the number of data points

    def solve(self, shape: Shape) -> tuple[Array, Array]:
        """Return each shape's loss, and the failures that it expects by the end."""
        raise NotImplementedError

    def __call__(self, shape: Shape) -> Array:
        """Return each shape's loss."""
        return self.solve(shape)[0]

    def curve(self, shape: Shape) -> FittedCurve:
        """Return the best curve of one shape."""
        values = tuple(p.item() for p in shape)
        return FittedCurve(self.model, self.unit, values, self.end, self.solve(shape)[1].item())

    def bounded(self, expected: Array, shape: Shape) -> Array:
        """Return the nearest expected failures, one a shape, that the scale's bounds allow."""
        low, high = self.scale_bounds
        if low <= 0 and high == np.inf:
            return expected
        seen = self.model.mean(np.array([self.end]), 1.0, *self.model.stretch(self.unit, *shape))
        return np.fmin(np.fmax(expected, low * seen[:, 0]), high * seen[:, 0])


class ProfileLikelihood(Criterion):
    """-log L. The best scale expects exactly the failures that were seen."""

    def __init__(
        self,
        data: FailureData,
        model: Model,
        unit: float,
        scale_bounds: tuple[float, float] = (0, np.inf),
        rough: bool = False,
    ) -> None:
        self.likelihood, self.rough = Likelihood(data, model, unit), rough
        super().__init__(model, unit, data.end, scale_bounds, len(self.likelihood.times))

    def solve(self, shape: Shape) -> tuple[Array, Array]:
        """Return each shape's loss, and the failures that it expects by the end."""
        expected = self.bounded(np.array([self.likelihood.failures], float), shape)
        fit = self.likelihood.shape_term(shape, self.rough) + self.likelihood.count_term(expected)
        return -fit, expected


class Squares(Criterion):
    """The sum of squares, scaled to be of a log-likelihood's order. The scale is linear."""

    def __init__(
        self,
        times: Array,
        observed: Array,
        model: Model,
        unit: float,
        scale_bounds: tuple[float, float],
    ) -> None:
        super().__init__(model, unit, times[-1], scale_bounds, len(times))
        self.times, self.observed = times / unit, observed
        self.weight = 1e4 / max(float(observed @ observed), 1)

    def shares(self, shape: Shape) -> Array:
        """Return each shape's curve, scaled to 1 at the last time."""
        curve = self.model.log_curve(self.times, *shape)
        return np.where(self.times > 0, np.exp(curve - curve[:, -1:]), 0)

    def solve(self, shape: Shape) -> tuple[Array, Array]:
        """Return each shape's loss, and the failures that it expects by the end."""
        shares = self.shares(shape)
        expected = self.bounded(shares @ self.observed / (shares**2).sum(axis=1), shape)
        residuals = expected[:, None] * shares - self.observed
        return self.weight * (residuals**2).sum(axis=1), expected


def coarsened(data: FailureData, periods: int = 24) -> FailureCounts:
    """Return the data in a few dozen periods, so that a grid costs the same at any size."""
    times, total = data.curve()
    by_count = np.searchsorted(total, np.linspace(0, 1, periods) ** 1.5 * (total[-1] - 1) + 1)
    by_time = np.searchsorted(times, np.linspace(0.125, 1, 8) * times[-1], side="right") - 1
    ends = np.unique(times[[*by_count, *by_time.clip(0), -1]])
    ends = ends[ends > 0]
    return FailureCounts(np.diff(total[np.searchsorted(times, ends, "right") - 1], prepend=0), ends)
