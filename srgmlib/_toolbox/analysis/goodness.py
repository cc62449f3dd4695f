"""Whether a fitted model could have produced the data at all. AIC only says which is best."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from srgmlib._base.errors import DataError, InputError, whole_number
from srgmlib._base.summary import Summarised
from srgmlib._base.types import Array
from srgmlib._data.failures import FailureCounts, FailureTimes
from srgmlib._fitting.fit import fit as refit
from srgmlib._fitting.gaps import GapCurve
from srgmlib._fitting.result import Fit, curve_of, is_free_mle
from srgmlib._models.base import Model

#: Periods are pooled until each expects this many failures.
_LEAST_MEAN = 5
#: The most failures in a bootstrap history. The statistic's null distribution has settled by then.
_MOST_DRAWN = 300
#: A model is called contradicted at this p-value, the conventional one.
_SIGNIFICANCE = 0.05
#: With fewer bootstrap histories, no p-value could be as low as 0.05.
_LEAST_DRAWS = 19


@dataclass(frozen=True, eq=False, repr=False)
class GoodnessOfFit(Summarised):
    """What `goodness_of_fit` returns. A figure that does not apply, or lacks the data, is NaN.

    Attributes
    ----------
    p_value : float
        The chance of so poor a fit, if the model were true.
    dispersion : float
        The variance of the pooled counts about the fit, over Poisson's.
    pearson : float
        For counts: Pearson's statistic on the periods as they are, unpooled.
    kolmogorov_smirnov, cramer_von_mises : float
        For failure times.
    """

    fit: Fit
    p_value: float
    dispersion: float
    pearson: float = math.nan
    kolmogorov_smirnov: float = math.nan
    cramer_von_mises: float = math.nan

    @property
    def message(self) -> str:
        """The finding in plain words."""
        if math.isnan(self.p_value):
            return "There are too few failures or periods to test the fit."
        if self.p_value > _SIGNIFICANCE:
            return "The data do not contradict this model, which does not show that it is true."
        noisy = (
            f", and have {self.dispersion:.1f} times its variance" if self.dispersion > 1.5 else ""
        )
        return f"The data contradict this model{noisy}. Its intervals are not to be trusted."

    def _summary(self) -> tuple[str, dict[str, object]]:
        return f"Goodness of fit of {self.fit.model}", {
            "Pearson, unpooled": self.pearson,
            "Kolmogorov-Smirnov": self.kolmogorov_smirnov,
            "Cramer-von Mises": self.cramer_von_mises,
            "dispersion": self.dispersion,
            "p-value": self.p_value,
            "finding": self.message,
        }


def goodness_of_fit(fit: Fit, *, draws: int = 199, seed: int = 0) -> GoodnessOfFit:
    """Test whether the data could have come from a fitted model.

    Counts get Pearson's test, after periods that expect few failures are pooled. Failure times
    get the Cramer-von Mises test, with a p-value from a bootstrap that refits each history.

    Parameters
    ----------
    fit : Fit
        A maximum-likelihood fit of a mean value function, without bounds.
    draws, seed : int, optional
        Of the bootstrap; at least 19 draws.

    Returns
    -------
    GoodnessOfFit

    Examples
    --------
    >>> import srgmlib as srgm
    >>> test = srgm.goodness_of_fit(srgm.fit(srgm.load("tandem-1")))
    >>> round(test.pearson, 1)
    22.5
    """
    curve, data = curve_of(fit), fit.data
    draws, rng = (
        whole_number("draws", draws, _LEAST_DRAWS),
        np.random.default_rng(whole_number("seed", seed, 0)),
    )
    if isinstance(curve, GapCurve):
        twin = "musa-okumoto" if fit.model == "geometric" else "goel-okumoto"
        raise InputError(f"The test takes no model of gaps. Test {twin}, which has the same curve.")
    if not is_free_mle(fit):
        raise InputError('The test needs a fit with method="mle" and no bounds. Fit it that way.')
    if isinstance(data, FailureCounts):
        means = np.diff(fit.mean(data.ends), prepend=0).clip(1e-300)
        pearson = float(((data.counts - means) ** 2 / means).sum())
        return GoodnessOfFit(fit, *_pooled(data.counts, means, len(fit.params)), pearson)

    levels = _levels(fit)
    groups = min(max(len(levels) // (2 * _LEAST_MEAN), 1), 20)
    counts = np.histogram(levels, groups, (0, 1))[0]
    dispersion = _pooled(counts, np.full(groups, len(levels) / groups), len(fit.params))[1]
    ranks = np.arange(1, len(levels) + 1) / len(levels)
    distance = float(np.abs(levels - ranks + 0.5 / len(levels)).max() + 0.5 / len(levels))
    statistic = _cramer_von_mises(levels)
    null = _bootstrap(fit, curve.model, draws, rng) if len(levels) >= 5 else np.zeros(0)
    p_value = (1 + (null >= statistic).sum()) / (1 + len(null)) if len(null) else math.nan
    return GoodnessOfFit(fit, float(p_value), dispersion, math.nan, distance, statistic)


def _pooled(counts: Array, means: Array, parameters: int) -> tuple[float, float]:
    """Return Pearson's p-value and the dispersion, over periods pooled in order."""
    reached, ends = means.cumsum(), [0]
    while (done := reached[ends[-1] - 1] if ends[-1] else 0) <= reached[-1] - _LEAST_MEAN:
        ends.append(int(reached.searchsorted(done + _LEAST_MEAN * (1 - 1e-9))) + 1)
    if (freedom := len(ends) - 1 - parameters) < 1:
        return math.nan, math.nan
    seen, expected = (np.add.reduceat(values, ends[:-1]) for values in (counts, means))
    statistic = float(((seen - expected) ** 2 / expected).sum())
    return float(special.chdtrc(freedom, statistic)), statistic / freedom


def _levels(fit: Fit) -> Array:
    """Return m(t) / m(end), which is uniform; but not for a failure that ends the observation."""
    data = fit.data
    assert isinstance(data, FailureTimes)
    times = data.times[:-1] if data.times[-1] == data.end else data.times
    return fit.mean(times) / fit.mean(data.end)


def _cramer_von_mises(levels: Array) -> float:
    n = len(levels)
    return float(1 / (12 * n) + ((levels - (np.arange(n) + 0.5) / n) ** 2).sum())


def _bootstrap(fit: Fit, model: Model, draws: int, rng: np.random.Generator) -> Array:
    """Return the statistic on histories drawn from the fit, each against its own refit."""
    end, free = fit.data.end, len(_levels(fit))
    grid = end * np.union1d(np.linspace(0, 1, 2000), np.geomspace(1e-12, 1, 2000))
    levels = np.sort(rng.random((draws, min(free, _MOST_DRAWN))))
    statistics = []
    for times in np.interp(levels, fit.mean(grid) / fit.mean(end), grid):
        history = FailureTimes(np.append(times, [end] * (fit.data.failures - free)), end)
        try:
            if (again := refit(history, model)).status != "failed":
                statistics.append(_cramer_von_mises(_levels(again)))
        except DataError:  # too few distinct times
            continue
    return np.array(statistics)
