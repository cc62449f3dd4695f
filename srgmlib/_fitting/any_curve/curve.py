"""A user's formula with values for its parameters."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from srgmlib._base.arrays import columns
from srgmlib._base.errors import InputError
from srgmlib._base.types import Array
from srgmlib._data.failures import FailureData
from srgmlib._fitting.any_curve.surface import surface_of
from srgmlib._fitting.objectives import Likelihood
from srgmlib._models.base import Model
from srgmlib._models.custom import FOREVER, from_formula, slope_of

#: A curve that gains more than this share between sqrt(FOREVER) and FOREVER has no asymptote.
_STILL_RISING = 1e-3
#: A curve is unchanged if it moves by less than this share of its value.
_UNCHANGED = 1e-9


def as_fitted(model: Model, times: Array, method: str) -> Model:
    """Return the model whose mean a method sets against the failures at these times.

    A likelihood depends only on how a curve rises, so it takes a curve's rise since time 0.
    """
    if not model.is_pointwise:
        model = _tied_to(model, times)
    if method == "lse" or model.starts_at_zero:
        return model

    def rise(t: Array, *values: Array) -> Array:
        start = model.mean(np.zeros(1), *values)
        # A running sum over the data's times has no value at time 0, and starts from nothing.
        return model.mean(t, *values) - (start if model.is_pointwise else np.nan_to_num(start))

    return replace(model, mean=rise)


def _tied_to(model: Model, times: Array) -> Model:
    """Fix the meaning of a curve that reads its whole array of times, such as ``F / F[-1]``.

    Its parameters describe it on the data's times. Other times are put in front of those, and the
    result is NaN if that changes the curve on the data's.
    """

    def mean(t: Array, *values: Array) -> Array:
        fitted = model.mean(times, *values)
        if np.array_equal(t, times):
            return fitted
        both = model.mean(np.append(t, times), *values)
        is_same = np.isclose(both[..., len(t) :], fitted, rtol=_UNCHANGED, atol=0)
        return np.where(is_same.all(axis=-1, keepdims=True), both[..., : len(t)], np.nan)

    return replace(model, mean=mean)


@dataclass(frozen=True)
class FormulaCurve:
    """The curve that a model's formula gives for `values`, as `method` fitted it at `times`."""

    model: Model
    values: tuple[float, ...]
    times: Array
    end: float
    method: str

    def _evaluate(self, t: ArrayLike, slope: bool = False) -> Any:
        times = np.asarray(t, dtype=float)
        if not (times >= 0).all():
            raise InputError("Times are measured from the start of testing: none may be negative.")
        model = as_fitted(self.model, self.times, self.method)
        function = slope_of(model) if slope else model.mean
        with np.errstate(all="ignore"):
            result = function(np.minimum(times.ravel(), FOREVER), *np.array(self.values)[:, None])
        return np.broadcast_to(result, times.size).reshape(times.shape).copy()

    def mean(self, t: ArrayLike) -> Any:
        """Return the expected failures by time t."""
        mean = self._evaluate(t)
        if not self.model.is_pointwise and np.isnan(mean).any():
            raise InputError(
                f"The model {self.model.name} reads its whole array of times, so other times would "
                "change the fitted curve. Write the time that it needs into the formula."
            )
        return (np.where(np.equal(t, 0), 0.0, mean) if self.model.starts_at_zero else mean)[()]

    def intensity(self, t: ArrayLike) -> Any:
        """Return the expected failures per unit of time at t."""
        return self._evaluate(t, slope=True)[()]

    def remaining(self) -> float:
        """Return the failures expected after `end`; NaN if the curve means nothing there."""
        now, late, ever = self._evaluate([self.end, math.sqrt(FOREVER), FOREVER]).tolist()
        if math.isnan(ever) and not self.model.is_pointwise:
            return math.nan
        return max(ever - now, 0.0) if ever - late <= _STILL_RISING * abs(late) else math.inf

    def log_likelihood(self, data: FailureData) -> float:
        """Return the log-likelihood of some data, given the curve's rise since time 0."""
        model, values = as_fitted(self.model, self.times, "mle"), np.array([self.values])
        if self.method == "mle" or not model.is_pointwise:
            surface = surface_of(data, model, "mle")
            return -surface.loss(surface.predict(values)).item()
        # Least squares may leave a failure where the curve is too flat to take its differences.
        likelihood = Likelihood(data, from_formula(model))
        expected = model.mean(np.array([data.end]), *columns(values))
        return (likelihood.shape_term(columns(values)) + likelihood.count_term(expected)).item()

    def params(self) -> dict[str, float]:
        """Return the parameters by name."""
        return dict(zip(self.model.parameters, self.values, strict=True))
