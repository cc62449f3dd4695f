"""Our side of a printed number or claim."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import special, stats

from srgmlib._base.types import Array

#: The level of every test. The book has some 200, so chance fails a build about once in 50 at most.
LEVEL = 1e-4


@dataclass(frozen=True)
class Ours:
    """Our side of a row: the number to show, and the runs behind it, if any."""

    value: float
    runs: Array | None = None


@dataclass(frozen=True)
class Claim:
    """Whether our runs support a claim, and in a few words what they showed.

    For a claim that names a winner, `supported` is None and `detail` is our winner.
    """

    supported: bool | None
    detail: str
    #: A test statistic over its critical value, where there is one.
    strain: float = math.nan


Evidence = Ours | Claim | float | None


def draws(runs: ArrayLike) -> Ours:
    """Our runs, shown by their median, for a number that came from one run."""
    values = np.asarray(runs, dtype=float)
    return Ours(float(np.median(values)) if len(values) else math.nan, values)


def mean(runs: ArrayLike) -> Ours:
    """Our runs, shown by their mean."""
    values = np.asarray(runs, dtype=float)
    return Ours(float(values.mean()) if len(values) else math.nan, values)


def spread(runs: ArrayLike) -> Ours:
    """Our runs, shown by their standard deviation."""
    values = np.asarray(runs, dtype=float)
    return Ours(float(values.std(ddof=1)) if len(values) > 1 else math.nan, values)


def lower(ours: ArrayLike, rival: ArrayLike, decimals: int = 6, style: str = ".6g") -> Claim:
    """Test that `ours` tends to be lower: one-sided Mann-Whitney, on values so rounded."""
    first, second = (np.asarray(values, dtype=float).round(decimals) for values in (ours, rival))
    tied = len(np.unique([*first, *second])) == 1
    p = 0.5 if tied else stats.mannwhitneyu(first, second, alternative="less").pvalue
    medians = (np.median(values) for values in (first, second))
    shown = [format(m, style) if np.isfinite(m) else "never" for m in medians]
    strain = special.ndtri(np.clip(p, 1e-300, 1 - 1e-16)) / special.ndtri(LEVEL)
    return Claim(bool(p < LEVEL), " vs ".join(shown), strain=float(strain))
