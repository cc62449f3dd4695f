"""The one predictive distribution behind `forecast` and `assess`."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from srgmlib._base.errors import whole_number
from srgmlib._base.types import Array
from srgmlib._data.failures import FailureData
from srgmlib._toolbox.outlook import drifting_rate, exponential_rate, log_evidence, past_releases
from srgmlib._toolbox.outlook.history_features import features
from srgmlib._toolbox.outlook.past_releases import NEAR_TERM, Constants

#: The quantile that each curve stands for.
_LEVELS = (np.arange(400) + 0.5) / 400
#: The steps in which the drifting rate is simulated.
_STEPS = np.linspace(0, NEAR_TERM, 21)
#: The times at which the futures are held, as multiples of the history. The last is "ever".
_AHEAD = np.concatenate(
    [[0, 0.002, 0.01], _STEPS[1:], np.geomspace(NEAR_TERM, 400, 80)[1:], [1e12]]
)
#: Precedent never cuts the drifting rate short before this.
_NEAREST = 0.1
#: The drifting rate brings this share again while it dies down; less in the lowest futures.
_DYING_DOWN = 0.45
#: A source with less weight than this would not move the answer, and is not computed.
_NEGLIGIBLE_WEIGHT = 0.001
#: A test that has not plainly died down may be in a lull. What it still brings is at least
#: lognormal, with this median share of the failures so far, and this spread.
_RESUMED, _RESUMED_SPREAD = 0.08, 1.25


@dataclass(frozen=True)
class PredictiveDistribution:
    """Equally likely curves of the failures to come. Given a curve, failures are Poisson.

    Attributes
    ----------
    times : numpy.ndarray
        From the end of the data, in its unit.
    means : numpy.ndarray
        The mean further failures by each time: (curves, times).
    totals_without_floor : numpy.ndarray
        What each curve would reach in the end, were it not for the precaution against a lull.
    """

    times: Array
    means: Array
    totals_without_floor: Array

    def by(self, time: float) -> Array:
        """Return each curve's mean failures within `time`, which may be infinite."""
        return _at(self.times, self.means, np.array([time]))[:, 0]


def _at(times: Array, curves: Array, wanted: Array) -> Array:
    """Interpolate each row of `curves`, holding it level past its end."""
    position = np.interp(wanted, times, np.arange(len(times)))
    before = np.minimum(position.astype(int), len(times) - 2)
    return curves[:, before] + (position - before) * (curves[:, before + 1] - curves[:, before])


def drifted(
    data: FailureData, phase: str, ahead: Array, levels: Array, rng: np.random.Generator
) -> tuple[Array, ...]:
    """Return what `past_releases.mean_failures` needs of the drifting rate, a row a level."""
    curves = np.pad(drifting_rate.quantiles(data, np.diff(_STEPS), levels, rng), [(0, 0), (1, 0)])
    rate = (curves[:, -1:] - curves[:, -5:-4]) / (NEAR_TERM - _STEPS[-5])
    trust = log_evidence.trust_in_drift(data, phase)
    least = _at(_STEPS, curves, np.interp([trust], [0, 1], [_NEAREST, NEAR_TERM]))
    least *= 1 + trust * np.minimum(levels, _DYING_DOWN)[:, None]
    return _at(_STEPS, curves, ahead), curves[:, -1:], rate, least


def predict(
    data: FailureData, seed: int, phase: str, constants: Constants | None = None
) -> PredictiveDistribution:
    """Return the futures of a history, under the library's learned constants or others."""
    rng = np.random.default_rng(whole_number("seed", seed, 0))
    phase = phase if data.failures else "test"  # precedent knows nothing of a log with no failure
    data = log_evidence.since_the_start(data)
    history, scores = features(data), special.ndtri(_LEVELS)[:, None]
    part = past_releases.parts(constants or past_releases.learned(), history)
    ever = past_releases.total(part, history, scores)
    died_down, alone = log_evidence.has_died_down(data), log_evidence.speaks_for_itself(data, phase)
    if alone:
        ever = np.zeros_like(ever)
    drift = drifted(data, phase, _AHEAD, _LEVELS, rng)
    means = past_releases.mean_failures(part, history, scores, _AHEAD, drift, ever)
    without_floor = means[:, -1]
    if phase == "test" and not died_down:
        resumed = _RESUMED * (data.failures + 10) * np.exp(_RESUMED_SPREAD * scores)
        later = -np.expm1(-np.maximum(_AHEAD - NEAR_TERM, 0))
        means = means + np.maximum(resumed - means[:, -1:], 0) * later
    if (weight := exponential_rate.weight(data, died_down and alone)) > _NEGLIGIBLE_WEIGHT:
        exponential = exponential_rate.quantiles(data, _AHEAD, _LEVELS, rng)
        means = _pooled(means, exponential, weight)
        without_floor = _pooled(without_floor, exponential[:, -1], weight)
    return PredictiveDistribution(_AHEAD * data.end, means, without_floor)


def _pooled(means: Array, exponential: Array, weight: float) -> Array:
    """Average quantiles, and not densities, which keeps the pool as sharp as its parts."""
    # No curve is trusted to be a hundred times below the rest.
    return means ** (1 - weight) * np.maximum(exponential, means / 100) ** weight


def count_quantile(means: Array, chance: float) -> int:
    """Return a quantile of the count that is Poisson with one of these equally likely means."""
    low, high = -1, int(2 * means.max()) + 100
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (
            (low, middle) if special.pdtr(middle, means).mean() >= chance else (middle, high)
        )
    return high


def count_range(means: Array, level: float) -> tuple[float, int, int]:
    """Return the median of the means, and the ends of the count's central interval."""
    expected = float(np.median(means))
    lower, upper = (count_quantile(means, (1 + side * level) / 2) for side in (-1, 1))
    return expected, min(lower, int(expected)), max(upper, int(np.ceil(expected)))
