"""The Laplace test for a trend in the failure rate."""

import warnings
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from scipy import special

from srgmlib._base.drawing import COLOURS, time_axes, with_legend
from srgmlib._base.errors import NoGrowthWarning, share
from srgmlib._base.summary import Summarised
from srgmlib._base.types import Array
from srgmlib._data.failures import FailureCounts, FailureData
from srgmlib._fitting.objectives import require_enough

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, eq=False, repr=False)
class Trend(Summarised):
    """What `trend` returns.

    Attributes
    ----------
    level : float
    times : numpy.ndarray
    factors : numpy.ndarray
        The factor as it stood at each of `times`.
    """

    data: FailureData
    level: float
    times: Array
    factors: Array

    @property
    def statistic(self) -> float:
        """The Laplace factor: standard normal at a constant rate, and negative under growth."""
        return float(self.factors[-1])

    @property
    def p_value(self) -> float:
        """One-sided: the chance of so low a factor at a constant rate."""
        return float(special.ndtr(self.statistic))

    @property
    def growth(self) -> bool:
        """Whether failures are becoming rarer, at the test's `level`."""
        return self.p_value < 1 - self.level

    @property
    def message(self) -> str:
        """The finding in plain words."""
        if self.growth:
            return "Failures are becoming rarer: reliability is growing."
        finding = "becoming more frequent" if self.p_value > self.level else "not clearly slowing"
        return (
            f"No reliability growth: failures are {finding}. Estimates of the faults that remain "
            "and of when to ship cannot be trusted."
        )

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the factor against time, on `ax` or on a new figure."""
        ax = time_axes(ax, self.data.unit, "Laplace factor")
        ax.plot(self.times, self.factors, label="Laplace factor")
        threshold = special.ndtri(1 - self.level)
        ax.axhline(threshold, color=COLOURS[1], linestyle="--", label="growth below this line")
        return with_legend(ax)

    def _summary(self) -> tuple[str, dict[str, object]]:
        rows = {"factor": self.statistic, "p-value": self.p_value, "finding": self.message}
        return "Laplace trend test", rows


def trend(data: FailureData, level: float = 0.95) -> Trend:
    """Test whether failures are becoming rarer, and warn if they are not.

    The factor compares the mean time of the failures with its value at a constant rate. For
    counts, each failure stands at the middle of its period; periods may differ in length.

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
    """
    require_enough(data)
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
    result = Trend(data, share("level", level), times, factors)
    if not result.growth:
        warnings.warn(result.message, NoGrowthWarning, stacklevel=2)
    return result
