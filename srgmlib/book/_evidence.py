"""Our side of a printed number or claim."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import stats

from srgmlib._base.types import Array

#: The level of every test. The book has a few hundred, so that chance seldom decides any.
LEVEL = 1e-4


@dataclass(frozen=True)
class Sample:
    """The number to show for a row, and the values behind it."""

    shown: float
    values: Array
    #: The runs that gave those values.
    runs: int
    #: Whether the values are errors, of which a lower one is better.
    errors: bool = False


@dataclass(frozen=True)
class Claim:
    """What our runs say of a claim.

    Parameters
    ----------
    supported : bool or None
        None if they neither support nor refute it.
    detail : str
        What they showed, in a few words.
    runs : int, optional
        The runs behind it; none for an exact result.
    """

    supported: bool | None
    detail: str
    runs: int = 0


#: A string is our winner, for a claim that names one.
Evidence = Sample | Claim | float | str | None


def plausible(values: Array, reach: float = 1) -> tuple[float, float]:
    """Return the central 80% of the values, extended on each side by its own width.

    For normal values that is a test at LEVEL, and a tenth at either end cannot widen it.
    """
    with np.errstate(invalid="ignore"):
        low, high = np.quantile(values, [0.1, 0.9])
        middle, half = (low + high) / 2, 1.5 * reach * (high - low)
    bottom = max(middle - half, 0) if (values >= 0).all() else middle - half
    return float(bottom), float(middle + half)


def _without_stuck(values: ArrayLike) -> Array:
    """Drop the runs that are both implausibly high and more than twice the median."""
    array = np.asarray(values, dtype=float)
    if len(array) < 2:
        return array
    return array[array <= max(plausible(array)[1], 2 * abs(np.median(array)))]


def draws(values: ArrayLike, runs: int | None = None) -> Sample:
    """Our runs, shown by their median, for a number that came from one run.

    If the values are a statistic of resampled runs, give the number of real `runs`.
    """
    array = np.asarray(values, dtype=float)
    return Sample(float(np.median(array)) if len(array) else math.nan, array, runs or len(array))


def mean(values: ArrayLike) -> Sample:
    """Our runs, shown by their mean. Stuck runs are left out."""
    array = _without_stuck(values)
    return Sample(float(array.mean()) if len(array) else math.nan, array, len(array))


def spread(values: ArrayLike) -> Sample:
    """Our runs, shown by their standard deviation. Stuck runs are left out."""
    array = _without_stuck(values)
    return Sample(float(array.std(ddof=1)) if len(array) > 1 else math.nan, array, len(array))


def best(errors: ArrayLike, of: int, values: ArrayLike | None = None) -> Sample:
    """Our runs, shown by the typical best among `of` of them.

    Parameters
    ----------
    errors : array_like
        Each run's error.
    of : int
        The runs from which the paper took its best. We may have more.
    values : array_like, optional
        What the paper prints of its best run, such as a parameter; by default, the error.
    """
    order = np.argsort(np.asarray(errors), kind="stable")
    ranked = np.asarray(errors if values is None else values, dtype=float)[order]
    median_rank = int(len(ranked) * (1 - 0.5 ** (1 / of)))
    return Sample(float(ranked[median_rank]), ranked, len(ranked), errors=values is None)


def lower(ours: ArrayLike, rival: ArrayLike, decimals: int = 6, style: str = ".6g") -> Claim:
    """Test that our runs tend to be lower than a rival's. Either side may be one figure instead.

    The test is Mann-Whitney's, or the sign test against a figure. The claim is refuted if the
    rival is significantly lower, or if all the values are equal.

    Parameters
    ----------
    ours, rival : array_like
        Infinity stands for a run that never got there.
    decimals : int, optional
        Values that agree to so many decimals tie.
    style : str, optional
        How to format the two medians.
    """
    first, second = (np.asarray(values, dtype=float).round(decimals) for values in (ours, rival))
    medians = [np.median(first), np.median(second)]
    detail = " vs ".join(format(m, style) if np.isfinite(m) else "never" for m in medians)
    runs = first.size if first.ndim else second.size
    if len(np.unique(np.append(first, second))) == 1:
        return Claim(False if np.isfinite(medians[0]) else None, detail, runs)
    if first.ndim == 0 or second.ndim == 0:
        below, above = int((first < second).sum()), int((first > second).sum())
        p_lower, p_higher = stats.binom.cdf([above, below], below + above, 0.5)
    else:
        p_lower = stats.mannwhitneyu(first, second, alternative="less").pvalue
        p_higher = stats.mannwhitneyu(first, second, alternative="greater").pvalue
    decided = min(p_lower, p_higher) < LEVEL
    return Claim(bool(p_lower < p_higher) if decided else None, detail, runs)
