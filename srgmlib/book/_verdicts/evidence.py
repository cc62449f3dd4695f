"""Our side of a printed number or claim. We did not open the works that this file cites."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import scipy  # it loads scipy.stats, which is slow, only on use
from numpy.typing import ArrayLike

from srgmlib._base.types import Array

#: The level of every test. The book has a few hundred, so that chance seldom decides any.
LEVEL = 1e-4
#: The share of a true number's outcomes that an acceptance range may leave out at each end.
RARE = 0.015
#: The bootstrap samples of our runs, which show what a paper like this one would print.
RESAMPLES = 4000


@dataclass(frozen=True)
class Sample:
    """The number to show for a row, and the values behind it."""

    shown: float
    values: Array
    #: The runs that gave those values.
    runs: int
    #: Whether the values are errors, of which a lower one is better.
    errors: bool = False
    #: If each value is a statistic of a bootstrap sample, the size of that sample.
    of: int = 0
    #: If the values are errors of a fit, the least error that there is.
    optimum: float = 0.0
    #: An acceptance range that the rule cannot work out from the values.
    band: tuple[float, float] | None = None
    #: If the values are in the order of their errors, the place of each run among them.
    ranks: Array | None = None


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
    share : float, optional
        How often a paper with this one's runs would see the claim hold. A claim that our runs
        refute gets no cross if that is one time in a hundred, or more.
    """

    supported: bool | None
    detail: str
    runs: int = 0
    share: float | None = None


#: A string is our winner, for a claim that names one.
Evidence = Sample | Claim | float | str | None


@dataclass(frozen=True)
class Readings:
    """Our side of a row, under our interpretation of the paper and under others.

    A number that only another interpretation gives is `inconclusive`.

    Parameters
    ----------
    own : evidence
    others : mapping
        Evidence by the name of each interpretation. A table shows the one that gives the number, or
        else the first.
    """

    own: Evidence | Array
    others: Mapping[str, Evidence | Array]


def plausible(values: Array, reach: float = 1) -> tuple[float, float]:
    """Return the central 80% of the values, extended on each side by its own width.

    For normal values, that is a test at the LEVEL. For values with a longer tail, the range also
    reaches the RARE quantiles. It is like Tukey's fences [1]_, with other quantiles.

    References
    ----------
    .. [1] Tukey, J. W. (1977). Exploratory Data Analysis.
    """
    with np.errstate(invalid="ignore"):
        least, low, high, most = np.quantile(values, [RARE, 0.1, 0.9, 1 - RARE])
        middle, half = (low + high) / 2, 1.5 * reach * (high - low)
    bottom = max(middle - half, 0) if (values >= 0).all() else middle - half
    return float(np.fmin(bottom, least)), float(np.fmax(middle + half, most))


def drawn_again(values: Array, count: int, seed: int = 0) -> Array:
    """Return RESAMPLES bootstrap samples [1]_ as rows, each of `count` of the values.

    References
    ----------
    .. [1] Efron, B. (1979). Bootstrap methods: another look at the jackknife. The Annals of
       Statistics.
    """
    return np.random.default_rng(seed).choice(values, (RESAMPLES, count))


def draws(
    values: ArrayLike, runs: int | None = None, of: int = 0, *, optimum: float = 0.0
) -> Sample:
    """Our runs, shown by their median, for a number that came from one run.

    If each value is a statistic `of` so many resampled runs, give that and the real `runs`.
    If the values are errors, give their `optimum`, and they are judged by their distance above it.
    """
    array = np.asarray(values, dtype=float)
    median = float(np.median(array)) if len(array) else math.nan
    return Sample(median, array, runs or len(array), of=of, optimum=optimum)


def mean(values: ArrayLike, *, optimum: float = 0.0) -> Sample:
    """Our runs, shown by their mean. If the values are errors, give their `optimum`."""
    array = np.asarray(values, dtype=float)
    shown = float(array.mean()) if len(array) else math.nan
    return Sample(shown, array, len(array), optimum=optimum)


def spread(values: ArrayLike) -> Sample:
    """Our runs, shown by their standard deviation."""
    array = np.asarray(values, dtype=float)
    return Sample(float(array.std(ddof=1)) if len(array) > 1 else math.nan, array, len(array))


def best(
    errors: ArrayLike,
    of: int,
    values: ArrayLike | None = None,
    *,
    optimum: float = 0.0,
    band: tuple[float, float] | None = None,
) -> Sample:
    """Our runs, shown by the typical best among `of` of them.

    Parameters
    ----------
    errors : array_like
        Each run's error.
    of : int
        The runs from which the paper took its best. We may have more.
    values : array_like, optional
        What the paper prints of its best run, such as a parameter; by default, the error.
    optimum : float, optional
        The least error that there is. An error is judged by its distance above that.
    band : (float, float), optional
        For a parameter, the values that can give an error as low as a best run's.
    """
    order = np.argsort(np.asarray(errors), kind="stable")
    ranked = np.asarray(errors if values is None else values, dtype=float)[order]
    median_rank = int(len(ranked) * (1 - 0.5 ** (1 / of)))
    shown, least = float(ranked[median_rank]), optimum if values is None else 0.0
    is_error, ranks = values is None, order.argsort().astype(np.int32)
    return Sample(shown, ranked, len(ranked), is_error, optimum=least, band=band, ranks=ranks)


def lower(
    ours: ArrayLike, rival: ArrayLike, decimals: int = 6, style: str = ".6g", *, of: int = 0
) -> Claim:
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
    of : int, optional
        The runs whose means the paper compared; 1 for single runs. It gives the claim its `share`.

    References
    ----------
    .. [1] Mann, H. B. and Whitney, D. R. (1947). On a test of whether one of two random variables
       is stochastically larger than the other. The Annals of Mathematical Statistics.
    """
    first, second = (np.asarray(values, dtype=float).round(decimals) for values in (ours, rival))
    medians = [np.median(first), np.median(second)]
    detail = " vs ".join(format(m, style) if np.isfinite(m) else "never" for m in medians)
    runs = first.size if first.ndim else second.size
    if len(np.unique(np.append(first, second))) == 1:
        return Claim(False if np.isfinite(medians[0]) else None, detail, runs)
    if first.ndim == 0 or second.ndim == 0:
        below, above = int((first < second).sum()), int((first > second).sum())
        p_lower, p_higher = scipy.special.bdtr([above, below], below + above, 0.5)
    else:
        p_lower = scipy.stats.mannwhitneyu(first, second, alternative="less").pvalue
        p_higher = scipy.stats.mannwhitneyu(first, second, alternative="greater").pvalue
    decided = min(p_lower, p_higher) < LEVEL
    share = None
    if of:
        one, other = (drawn_again(v.ravel(), of, seed) for seed, v in enumerate((first, second)))
        share = float(np.mean(one.mean(axis=1) < other.mean(axis=1)))
    return Claim(bool(p_lower < p_higher) if decided else None, detail, runs, share)
