"""The result of a fit."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NoReturn

import numpy as np
from numpy.typing import ArrayLike

from srgmlib._base.drawing import time_axes
from srgmlib._base.errors import InputError, positive
from srgmlib._base.summary import Summarised, quantity
from srgmlib._data.failures import FailureCounts, FailureData
from srgmlib._fitting.any_curve.curve import FormulaCurve
from srgmlib._fitting.curve import FittedCurve
from srgmlib._fitting.gaps import GapCurve
from srgmlib._fitting.plots import plot_curve, plot_fits, plot_rate

if TYPE_CHECKING:
    from matplotlib.axes import Axes

AnyCurve = FittedCurve | FormulaCurve | GapCurve


class Params(dict[str, float]):
    """A dict that cannot be changed."""

    def _refuse(self, *args: Any, **kwargs: Any) -> NoReturn:
        raise TypeError("A fit's parameters cannot be changed. Copy them with dict(fit.params).")

    __setitem__ = __delitem__ = __ior__ = _refuse
    clear = pop = popitem = setdefault = update = _refuse

    def __reduce__(self) -> tuple[object, ...]:
        return Params, (dict(self),)


@dataclass(frozen=True, eq=False, repr=False)
class Fit(Summarised):
    """A model fitted to failure data by `fit`. It cannot be changed.

    Attributes
    ----------
    data : FailureTimes or FailureCounts
    model : str
    method : {"mle", "lse"}
    status : {"ok", "at-bound", "unbounded", "uncertain", "failed"}
        ``at-bound``: the optimum is on a bound. ``unbounded``: no finite parameters are best;
        the likelihood, mean and intensity are those of the limit, and `params` lie next to it.
        ``uncertain``, only for your own function: the numbers are true of `params`, but the
        search may have missed a better fit. ``failed``: there is no fit, and every number is NaN.
    reason : str
        Why the status is not ``ok``.
    params : mapping of str to float
    log_likelihood : float
        At `params`, whichever the method. For counts it includes the -log(x!) terms.
    rmse : float
        The root mean squared error of the cumulative failures.
    remaining : float
        The failures still expected after the end of the data, if this model is true. Infinite when
        the fitted mean has no asymptote. `assess` gives a range that assumes no model.
    """

    data: FailureData
    model: str
    method: str
    status: str
    reason: str
    params: Params
    log_likelihood: float = math.nan
    rmse: float = math.nan
    remaining: float = math.nan
    _curve: AnyCurve | None = None
    _bounded: bool = False

    @property
    def total(self) -> float:
        """The failures seen plus those remaining."""
        return self.data.failures + self.remaining

    @property
    def aic(self) -> float:
        """Akaike's criterion. NaN for least squares, which does not maximise the likelihood."""
        return self._penalised(2)

    @property
    def bic(self) -> float:
        """Schwarz's criterion, with the periods, or else the failures, as the sample size."""
        data = self.data
        size = len(data.counts) if isinstance(data, FailureCounts) else data.failures
        return self._penalised(math.log(max(size, 1)))

    def _penalised(self, cost: float) -> float:
        """Return -2 log L plus `cost` for each parameter."""
        if self.method != "mle":
            return math.nan
        return cost * len(self.params) - 2 * self.log_likelihood

    def mean(self, t: ArrayLike) -> Any:
        """Return the expected cumulative failures by time `t`, a number or an array."""
        mean = curve_of(self).mean(t)
        return np.where(np.isinf(t) & np.isinf(self.remaining), np.inf, mean)[()]

    def intensity(self, t: ArrayLike) -> Any:
        """Return the expected failures per unit of time at `t`."""
        return curve_of(self).intensity(t)

    def mtbf(self, t: ArrayLike | None = None) -> Any:
        """Return the instantaneous MTBF, 1 / intensity, at `t` (by default the data's end).

        This is not the cumulative MTBF, t / mean(t), which averages over all of testing.
        """
        with np.errstate(divide="ignore", over="ignore"):
            return 1 / self.intensity(self.data.end if t is None else t)

    def reliability(self, mission: float, t: ArrayLike | None = None) -> Any:
        """Return the chance of no failure in a `mission` that starts at `t` (the data's end)."""
        start = np.asarray(self.data.end if t is None else t, dtype=float)
        stop = start + positive("mission", mission, zero=True)
        if isinstance(self._curve, GapCurve):
            # In a model of gaps, the rate stays constant until the next failure.
            return np.exp(-self.intensity(start) * mission)
        with np.errstate(invalid="ignore"):
            return np.minimum(np.exp(self.mean(start) - self.mean(stop)), 1)

    def plot(self, ax: "Axes | None" = None, until: float | None = None) -> "Axes":
        """Draw the data and the fitted mean, on `ax` or a new figure, as far as `until`."""
        return plot_fits(self.data, {self.model: self.mean}, ax, until)

    def plot_intensity(self, ax: "Axes | None" = None, until: float | None = None) -> "Axes":
        """Draw the fitted intensity over the observed failure rate."""
        return plot_curve(
            plot_rate(self.data, ax), self.model, self.intensity, until or self.data.end
        )

    def plot_gaps(self, ax: "Axes | None" = None, until: float | None = None) -> "Axes":
        """Draw the instantaneous MTBF over the observed times between failures."""
        return plot_curve(self.data.plot_gaps(ax), self.model, self.mtbf, until or self.data.end)

    def plot_reliability(
        self, mission: float, ax: "Axes | None" = None, until: float | None = None
    ) -> "Axes":
        """Draw the chance of no failure in a `mission`, against the time at which it starts."""
        span = quantity(positive("mission", mission), self.data.unit)
        ax = time_axes(ax, self.data.unit, f"Chance of no failure in {span}")
        ax.set_ylim(0, 1)
        return plot_curve(
            ax, self.model, lambda t: self.reliability(mission, t), until or self.data.end
        )

    def _summary(self) -> tuple[str, dict[str, object]]:
        criterion = "maximum likelihood" if self.method == "mle" else "least squares"
        rows: dict[str, object] = {"status": self.status, "reason": self.reason}
        if self._curve is not None:
            rows |= self.params | {"log-likelihood": self.log_likelihood}
            rows |= {"AIC": self.aic, "BIC": self.bic, "RMSE": self.rmse}
            rows |= {"failures seen": self.data.failures, "remaining": self.remaining}
            rows |= {"intensity now": self.intensity(self.data.end)}
            rows |= {"instantaneous MTBF now": self.mtbf()}
        return f"{self.model} by {criterion}", rows


def require_fit(fit: object) -> Fit:
    """Return `fit` if it is a `Fit`; otherwise say how to get one."""
    if isinstance(fit, Fit):
        return fit
    raise TypeError(f"Expected what fit(data, model) returns, not a {type(fit).__name__}.")


def curve_of(fit: Fit) -> AnyCurve:
    """Return a fit's curve, or raise if the fit failed."""
    curve = require_fit(fit)._curve
    if curve is None:
        raise InputError(f"The {fit.model} fit failed, so it predicts nothing. {fit.reason}")
    return curve


def is_free_mle(fit: Fit) -> bool:
    """Say whether a fit maximised the likelihood with no bounds, as likelihood theory assumes."""
    return fit.method == "mle" and not fit._bounded
