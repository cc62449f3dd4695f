"""Whether failures are becoming rarer: the Laplace test, and the turns that it cannot see."""

import warnings
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from scipy import special

from srgmlib._base.drawing import COLOURS, time_axes, with_legend
from srgmlib._base.errors import NoGrowthWarning, option, share
from srgmlib._base.summary import Summarised, quantity
from srgmlib._base.types import Array
from srgmlib._data.failures import FailureCounts, FailureData, clock_of
from srgmlib._fitting.objectives import require_enough
from srgmlib._toolbox.analysis import turning_points
from srgmlib._toolbox.analysis.binning import binned

if TYPE_CHECKING:
    from matplotlib.axes import Axes

#: Turning points are looked for in this many periods at most: finer ones are mostly noise.
_MOST_PERIODS = 24
_DISTRUST = "A growth model's estimates of the faults that remain cannot be trusted."


@dataclass(frozen=True, eq=False, repr=False)
class Trend(Summarised):
    """What `trend` returns.

    Attributes
    ----------
    level : float
    times : numpy.ndarray
    factors : numpy.ndarray
        The Laplace factor as it stood at each of `times`.
    """

    data: FailureData
    level: float
    times: Array
    factors: Array

    @cached_property
    def _history(self) -> turning_points.Stretch:
        """The data in a few periods; for failure times, with some four failures in each."""
        counted = isinstance(self.data, FailureCounts)
        most = _MOST_PERIODS if counted else min(max(self.data.failures // 4, 1), _MOST_PERIODS)
        return turning_points.Stretch(*binned(self.data, most))

    @property
    def statistic(self) -> float:
        """The Laplace factor: negative under growth, and standard normal for a Poisson process."""
        return float(self.factors[-1])

    @property
    def dispersion(self) -> float:
        """The variance of the counts about a smooth curve, over Poisson's; at least 1."""
        return max(self._history.scatter()[0], 1.0)

    @property
    def p_value(self) -> float:
        """One-sided: the chance of so low a factor at a constant rate, given the dispersion."""
        return turning_points.chance_of(self.statistic, self._history.scatter())

    @property
    def growth(self) -> bool:
        """Whether failures are now becoming rarer: overall, since a peak, or in the last phase."""
        return self._finding[0] in ("growth", "levelled")

    @property
    def message(self) -> str:
        """The finding in plain words."""
        return self._finding[1] if self.growth else f"{self._finding[1]} {_DISTRUST}"

    @cached_property
    def _finding(self) -> tuple[str, str]:
        """The finding's kind (growth, levelled, revived or none), and its words."""
        history, data = self._history, self.data
        starts = data.end * np.append(0, history.lengths.cumsum())
        if (cut := turning_points.revival(history)) is not None:
            return self._since_revival(history[cut:], float(f"{starts[cut]:.10g}"))
        if self.p_value < 1 - self.level:
            if turning_points.has_levelled(history):
                return "levelled", "Failures became rarer at first, but have since levelled off."
            return "growth", "Failures are becoming rarer: reliability is growing."
        if (peak := turning_points.past_peak(history)) is not None:
            return "growth", (
                f"Failures rose to a peak, and have become rarer over the last "
                f"{quantity(data.end - starts[peak + 1], data.unit)}: reliability is growing."
            )
        finding = "becoming more frequent" if self.p_value > self.level else "not clearly slowing"
        return "none", f"No reliability growth: failures are {finding}."

    def _since_revival(self, phase: turning_points.Stretch, start: float) -> tuple[str, str]:
        data = self.data
        span = quantity(data.end - start, data.unit)
        falling = turning_points.chance_of(phase.laplace(), phase.scatter()) < 1 - self.level
        falling |= turning_points.past_peak(phase) is not None
        if not falling and (len(phase) < 3 or phase.laplace() > 0):
            return "revived", f"Failures fell at first, but have risen for {span}."
        setting = option("start", clock_of(data).as_start(start))
        return "growth" if falling else "revived", (
            f"A second phase began {span} ago, when failures jumped; in it they are "
            f"{'becoming rarer' if falling else 'not clearly slowing'}. One growth curve does not "
            f"fit both phases: to analyse the last alone, give {setting}."
        )

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the factor against time, on `ax` or on a new figure."""
        ax = time_axes(ax, self.data.unit, "Laplace factor")
        ax.plot(self.times, self.factors, label="Laplace factor")
        dispersion, freedom = self._history.scatter()
        noisier = special.stdtrit(freedom, 1 - self.level) * np.sqrt(dispersion)
        threshold = min(special.ndtri(1 - self.level), noisier)
        ax.axhline(threshold, color=COLOURS[1], linestyle="--", label="growth below this line")
        return with_legend(ax)

    def plot_running_average(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the mean time between all failures so far, which rises under growth."""
        ax = time_axes(ax, self.data.unit, "Mean time between failures so far")
        times, total = self.data.curve()
        ax.plot(times[total > 0], times[total > 0] / total[total > 0], label="running average")
        return with_legend(ax)

    def _summary(self) -> tuple[str, dict[str, object]]:
        rows = {"factor": self.statistic, "dispersion": self.dispersion, "p-value": self.p_value}
        return "Laplace trend test", {**rows, "finding": self.message}


class Finding(NamedTuple):
    """What a trend test found, for the answers that build on it."""

    #: growth, levelled, revived or none.
    kind: str
    words: str
    #: Whether the growth is that of a later phase, so that no one curve fits the whole.
    in_second_phase: bool


def finding_of(trend: Trend) -> Finding:
    """Return a trend's finding."""
    revived = turning_points.revival(trend._history) is not None
    return Finding(*trend._finding, in_second_phase=trend.growth and revived)


def trend(data: FailureData, level: float = 0.95) -> Trend:
    """Test whether failures are becoming rarer, and warn if they are not.

    The Laplace factor compares the mean time of the failures with its value at a constant rate.
    For counts, each failure stands at the middle of its period; periods may differ in length.
    The test allows for counts that scatter more than Poisson's. The finding also looks for a
    peak that has passed, a rise or a second phase after a decline, and a rate that has levelled.

    Parameters
    ----------
    data : FailureTimes or FailureCounts
    level : float, optional
        The confidence of the one-sided test.

    Returns
    -------
    Trend

    Warns
    -----
    NoGrowthWarning

    Examples
    --------
    >>> import srgmlib as srgm
    >>> srgm.trend(srgm.load("sys1")).message
    'Failures are becoming rarer: reliability is growing.'
    """
    require_enough(data)
    result = quiet_trend(data, level)
    if not result.growth:
        warnings.warn(result.message, NoGrowthWarning, stacklevel=2)
    return result


def quiet_trend(data: FailureData, level: float = 0.95) -> Trend:
    """Return the trend of any data, however short, without a warning."""
    times, total = data.curve()
    new = np.diff(total, prepend=0)
    with np.errstate(all="ignore"):
        if isinstance(data, FailureCounts):
            lengths = np.diff(times, prepend=0)
            summed = np.cumsum(new * (times - lengths / 2))
            variance = (times**2 - np.cumsum(lengths**3) / times) / 12
        else:  # a failure that ends the observation says nothing about where failures fall
            summed, total = np.cumsum(new * times) - new * times, total - new
            variance = times**2 / 12
        factors = (summed - total * times / 2) / np.sqrt(total * variance)
    factors[0] = np.nan
    return Trend(data, share("level", level), times, factors)
