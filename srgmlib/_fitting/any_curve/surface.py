"""The loss of a formula on a series, in the form that the Gauss-Newton method needs.

Each loss is a simple function of some *predictions*, which are all proportional to the curve. The
methods take many rows of parameters or of predictions at once.
"""

from abc import ABC, abstractmethod

import numpy as np
from scipy import special

from srgmlib._base.arrays import columns
from srgmlib._base.types import Array
from srgmlib._data.failures import FailureData, FailureTimes
from srgmlib._models.base import Model
from srgmlib._models.custom import slope_of
from srgmlib._models.probes import disturbed

#: The loss of least squares is this multiple of log(SSE). An excess of 0.1% is then 0.01, which
#: matters about as much as it does in a log-likelihood, so both can use the same tolerances.
_PER_LOG_SQUARES = 10
#: This share of the data's own sum of squares is added, so that a perfect fit has a finite loss.
_PERFECT = 1e-14
#: A curve that dips by more than this share of its final value is falling, and not just rounded.
_DIP = 1e-9
#: A period's weight is the inverse of its expected failures, but of no fewer than these.
_FEWEST_EXPECTED = 1e-6
#: An array of this many floats stays in a processor's cache, with its temporaries.
_CACHED_VALUES = 16_000


class Surface(ABC):
    """A loss as a function of all of a model's parameters."""

    uses_intensity = False

    def __init__(self, data: FailureData, model: Model) -> None:
        self.data, self.model = data, model
        self.times, self.observed = data.curve()

    def predict(self, points: Array) -> Array:
        """Return the predictions for points of the shape (..., parameters)."""
        rows = points.reshape(-1, points.shape[-1])
        size = max(1, _CACHED_VALUES // len(self.times))
        parts = [self._predict(*columns(rows[i : i + size])) for i in range(0, len(rows), size)]
        return np.concatenate(parts).reshape(*points.shape[:-1], -1)

    def rounding_error(self, rows: Array, predictions: Array) -> Array:
        """Return how far each row's loss may be from the loss in exact arithmetic."""
        change = abs(disturbed(self._predict, columns(rows)) - predictions)
        slopes, weights = self.derivatives(predictions)
        return np.fmin((change * (abs(slopes) + weights * change)).sum(axis=-1), np.inf)

    def means(self, times: Array, *values: Array) -> Array:
        """Return the curve, with one row for each row of parameters even if it ignores them."""
        means = self.model.mean(times, *values)
        shape = (len(values[0]), len(times))
        return means if np.shape(means) == shape else np.broadcast_to(means, shape)

    @abstractmethod
    def _predict(self, *values: Array) -> Array:
        """Return the predictions, given a column for each parameter."""

    @abstractmethod
    def loss(self, predictions: Array) -> Array:
        """Return the loss, which is infinite for impossible predictions."""

    @abstractmethod
    def derivatives(self, predictions: Array) -> tuple[Array, Array]:
        """Return the loss's slope along each prediction, and the curvature that is expected."""

    @abstractmethod
    def best_factor(self, predictions: Array) -> Array:
        """Return the multiple of the predictions that has the least loss."""


class _Squares(Surface):
    """Least squares. The predictions are the cumulative failures."""

    def __init__(self, data: FailureData, model: Model) -> None:
        super().__init__(data, model)
        self.observed = self.observed.astype(float)
        self.floor = _PERFECT * (self.observed @ self.observed)

    def _predict(self, *values: Array) -> Array:
        return self.means(self.times, *values)

    def loss(self, predictions: Array) -> Array:
        residuals = predictions - self.observed
        return np.fmin(_PER_LOG_SQUARES * np.log(_squares(residuals) + self.floor), np.inf)

    def derivatives(self, predictions: Array) -> tuple[Array, Array]:
        residuals = predictions - self.observed
        weights = 2 * _PER_LOG_SQUARES / (_squares(residuals) + self.floor)[..., None]
        return weights * residuals, weights

    def best_factor(self, predictions: Array) -> Array:
        return predictions @ self.observed / _squares(predictions)


class _Counts(Surface):
    """-log L of counts. The predictions are the failures in each period."""

    def __init__(self, data: FailureData, model: Model) -> None:
        super().__init__(data, model)
        self.counts = np.diff(self.observed, prepend=0).astype(float)
        self.occupied = self.counts > 0
        self.constant = special.gammaln(self.counts + 1).sum()

    def _predict(self, *values: Array) -> Array:
        means = np.asarray(self.means(self.times, *values), dtype=float)
        rises = means.copy()
        rises[:, 1:] -= means[:, :-1]
        return rises

    def loss(self, predictions: Array) -> Array:
        total = predictions.sum(axis=-1)
        where = np.log(predictions[..., self.occupied]) @ self.counts[self.occupied]
        rises = predictions.min(axis=-1) >= -_DIP * total
        return np.where(rises, np.fmin(total - where + self.constant, np.inf), np.inf)

    def derivatives(self, predictions: Array) -> tuple[Array, Array]:
        ratios = np.where(self.occupied, self.counts / predictions, 0)
        # The mean of the observed curvature, x / mu^2, and the expected one, 1 / mu.
        return 1 - ratios, (1 + ratios) / 2 / np.maximum(predictions, _FEWEST_EXPECTED)

    def best_factor(self, predictions: Array) -> Array:
        return self.data.failures / predictions.sum(axis=-1)


class _Times(Surface):
    """-log L of failure times. The predictions are the intensity at each, and then m(end)."""

    uses_intensity = True

    def __init__(self, data: FailureTimes, model: Model) -> None:
        super().__init__(data, model)
        self.failure_times, self.slope = data.times, slope_of(model)
        self.checked = np.unique(np.append(self.times[self.times > 0], data.end))

    def _predict(self, *values: Array) -> Array:
        means = np.asarray(self.means(self.checked, *values))
        predictions = np.empty((len(means), len(self.failure_times) + 1))
        predictions[:, :-1] = self.slope(self.failure_times, *values)
        # A curve that falls between two failures would have its intensity at no cost.
        rises = np.diff(means, prepend=0) / means[:, -1:]
        predictions[:, -1] = np.where(rises.min(axis=1) >= -_DIP, means[:, -1], np.nan)
        return predictions

    def loss(self, predictions: Array) -> Array:
        logs = np.log(predictions)
        losses = predictions[..., -1] - logs[..., :-1].sum(axis=-1)
        return np.where(np.isfinite(losses + logs[..., -1]), losses, np.inf)

    def derivatives(self, predictions: Array) -> tuple[Array, Array]:
        slopes = -1 / predictions
        weights = slopes**2
        slopes[..., -1], weights[..., -1] = 1, 0
        return slopes, weights

    def best_factor(self, predictions: Array) -> Array:
        return self.data.failures / predictions[..., -1]


def surface_of(data: FailureData, model: Model, method: str) -> Surface:
    """Return a method's loss. By maximum likelihood, it is -log L itself."""
    if method == "lse":
        return _Squares(data, model)
    return _Times(data, model) if isinstance(data, FailureTimes) else _Counts(data, model)


def _squares(x: Array) -> Array:
    return np.einsum("...i,...i->...", x, x)
