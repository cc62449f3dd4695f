"""How many more failures to expect, with an interval that does not trust any one model."""

import warnings
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from scipy import special

from srgmlib._base.drawing import COLOURS, with_legend
from srgmlib._base.errors import positive, share, whole
from srgmlib._base.summary import Summarised, plural
from srgmlib._base.types import Array
from srgmlib._data.failures import FailureData
from srgmlib._decisions.drift import future_means
from srgmlib._fitting.objectives import require_enough

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_STEPS = 16


@dataclass(frozen=True, eq=False, repr=False)
class Forecast(Summarised):
    """What `forecast` returns.

    Attributes
    ----------
    horizon : float
    level : float
    expected : float
        The central estimate of further failures. It is a median: the mean is somewhat higher,
        since the doubt about a rate is skewed upward.
    lower : int
    upper : int
        The ends of the interval, both included.
    """

    data: FailureData
    horizon: float
    level: float
    expected: float
    lower: int
    upper: int
    _means: Array

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the data and a fan of the futures, on `ax` or on a new figure."""
        ax, seen, steps = self.data.plot(ax), self.data.failures, self._means.T
        times = self.data.end + np.linspace(0, self.horizon, len(steps) + 1)
        for level, alpha in ((self.level, 0.2), (min(0.5, self.level / 1.5), 0.35)):
            lower = seen + np.array([0, *(count_quantile(m, (1 - level) / 2) for m in steps)])
            upper = seen + np.array([0, *(count_quantile(m, (1 + level) / 2) for m in steps)])
            label = f"{100 * level:.3g}% interval"
            ax.fill_between(times, lower, upper, color=COLOURS[0], alpha=alpha, lw=0, label=label)
        central = seen + np.append(0, np.median(steps, axis=1))
        ax.plot(times, central, color=COLOURS[0], linestyle="-", label="forecast")
        return with_legend(ax)

    def _summary(self) -> tuple[str, dict[str, object]]:
        return f"Further failures in the next {self.horizon:.10g} {plural(self.data.unit)}", {
            "expected": round(self.expected, 1),
            f"{100 * self.level:g}% interval": f"{self.lower} to {self.upper}",
        }


def forecast(data: FailureData, horizon: float, level: float = 0.9, *, seed: int = 0) -> Forecast:
    """Forecast the failures in the next `horizon` units of time, if testing goes on as before.

    The rate may drift, and come in busy and quiet spells; recent periods count most. No growth
    model is assumed. `backtest` shows how the method would have done on the same data.

    Parameters
    ----------
    data : FailureTimes or FailureCounts
    horizon : float
        In the data's unit of time. The intervals have been checked for horizons up to half of
        the history; one longer than the whole history gets a warning.
    level : float, optional
        The chance that the interval should hold the outcome.
    seed : int, optional
        Futures are simulated; the seed moves the result by about 1%.

    Returns
    -------
    Forecast
    """
    require_enough(data)
    horizon, level = positive("horizon", horizon), share("level", level)
    if horizon > data.end:
        warnings.warn(
            f"The horizon, {horizon:g}, is longer than the whole history, {data.end:g}. The "
            "forecast is a guess that far out, and may well be too high.",
            stacklevel=2,
        )
    rng = np.random.default_rng(whole("seed", seed, 0))
    means = future_means(data, np.full(_STEPS, horizon / _STEPS), rng)
    expected = float(np.median(means[:, -1]))
    lower, upper = (count_quantile(means[:, -1], (1 + side * level) / 2) for side in (-1, 1))
    lower, upper = min(lower, int(expected)), max(upper, int(np.ceil(expected)))
    return Forecast(data, horizon, level, expected, lower, upper, means)


def count_quantile(means: Array, chance: float) -> int:
    """Return a quantile of the count that is Poisson with one of these equally likely means."""
    low, high = -1, int(2 * means.max()) + 100
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (
            (low, middle) if special.pdtr(middle, means).mean() >= chance else (middle, high)
        )
    return high
