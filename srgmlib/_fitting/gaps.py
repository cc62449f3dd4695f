"""Models of the gaps between failures, in which each fix lowers the rate by a step."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import optimize, special

from srgmlib._base.errors import DataError, InputError
from srgmlib._data.failures import FailureData, FailureTimes
from srgmlib._models import GAP_MODELS


@dataclass(frozen=True)
class GapCurve:
    """The rate after i failures is `first` (1 - i fall), or `first` exp(-i fall) if geometric.

    Before the data's end, the mean is the model's usual smooth curve. From there on, it starts
    from the failures really seen and the rate that they leave.
    """

    name: str
    data: FailureTimes
    first: float
    fall: float

    def rates(self, found: ArrayLike) -> Any:
        """Return the rate once so many failures have been fixed."""
        steps = np.multiply(found, self.fall)
        return self.first * (
            np.exp(-steps) if self.name == "geometric" else np.maximum(1 - steps, 0)
        )

    def _path(self, t: ArrayLike) -> tuple[Any, Any]:
        """Return the mean and the intensity."""
        times = np.asarray(t, dtype=float)
        if not (times >= 0).all():
            raise InputError("Times are measured from the start of testing: none may be negative.")
        seen = np.where(times < self.data.end, 0, self.data.failures)
        rate, since = self.rates(seen), np.minimum(times - (seen > 0) * self.data.end, 1e150)
        if self.name == "geometric" and self.fall:
            growth = self.fall * rate * since
            return (seen + np.log1p(growth) / self.fall)[()], (rate / (1 + growth))[()]
        decay = self.first * self.fall * since
        return (seen + rate * since * special.exprel(-decay))[()], (rate * np.exp(-decay))[()]

    def mean(self, t: ArrayLike) -> Any:
        """Return the expected failures by time t."""
        return self._path(t)[0]

    def intensity(self, t: ArrayLike) -> Any:
        """Return the expected failures per unit of time at t."""
        return self._path(t)[1]

    def remaining(self) -> float:
        """Return the faults not yet found."""
        ends = self.name != "geometric" and self.fall > 0
        return max(1 / self.fall - self.data.failures, 0.0) if ends else np.inf

    def params(self) -> dict[str, float]:
        """Return the model's usual parameters."""
        values = [self.first, float(np.exp(-self.fall))]
        if self.name != "geometric":
            values = [1 / self.fall if self.fall else np.inf, self.first * self.fall]
        return dict(zip(GAP_MODELS[self.name], values, strict=True))

    def log_likelihood(self) -> float:
        """Return the log-likelihood of the gaps, and of the quiet time after the last."""
        gaps = np.diff(self.data.times, prepend=0, append=self.data.end)
        rates = self.rates(np.arange(len(gaps)))
        return float(np.log(rates[:-1]).sum() - rates @ gaps)


def best_curve(data: FailureData, name: str) -> tuple[GapCurve, str, str]:
    """Return the maximum-likelihood curve, its status and the reason for that."""
    if not isinstance(data, FailureTimes):
        raise DataError(
            f"{name} models the gaps between failures, so it needs their times, not counts."
        )
    n = data.failures
    gaps, found = np.diff(data.times, prepend=0, append=data.end), np.arange(n + 1.0)

    def score(fall: float) -> float:
        """Return the slope of the log-likelihood, with the first rate at its best."""
        if name == "geometric":
            weights = np.exp(-fall * (found - found[gaps > 0][0]).clip(0)) * gaps
            return float(n * (weights @ found) / weights.sum() - found[:-1].sum())
        each = found[:-1] / (1 - fall * found[:-1])
        return float(n * (found @ gaps) / max((1 - fall * found) @ gaps, 1e-300) - each.sum())

    steepest = min(50.0, 600 / n) if name == "geometric" else 1 / n
    fall, status, reason = steepest, "at-bound", "N is at its lower bound, the failures seen."
    if score(0) <= 0:
        fall, reason = 0.0, "The data show no growth: the best fit is a constant failure rate."
        status = "at-bound" if name == "geometric" else "unbounded"
    elif score(steepest) < 0:
        fall, status, reason = optimize.brentq(score, 0, steepest, xtol=1e-15 / n), "ok", ""
    elif name == "geometric":
        status, reason = "unbounded", "The failures are so bunched that the fit tends to a step."
    first = n / float(GapCurve(name, data, 1.0, fall).rates(found) @ gaps)
    return GapCurve(name, data, first, fall), status, reason
