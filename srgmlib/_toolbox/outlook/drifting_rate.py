"""The near future: a failure rate whose logarithm drifts.

Time is a share of the history, so its unit does not matter. The log rate is a wandering level
with a slope, plus a busy or quiet spell that fades. Counts are negative binomial about the rate.
A Kalman filter runs a grid of variants through the history, and weights each by how well it
predicted one period after another. The result is pooled with a constant recent rate.

The constants were chosen by hand, on half of Musa's daily series and thirteen other system tests.
"""

import itertools

import numpy as np
from scipy import special

from srgmlib._base.types import Array
from srgmlib._data.failures import FailureData
from srgmlib._toolbox.analysis.binning import binned

#: The most periods that the filter sees; and enough paths that the seed moves a result by 1%.
_BINS, _PATHS = 40, 8000

# The variants: standard deviations of the level's wander over the history, of the slope and of a
# spell; and the negative binomial's size for a period as long as the history.
_WANDERS, _SLOPE_SPREADS, _SPELLS, _SIZES = (0.3, 1.0), (0.0, 1.5), (0.3, 0.7), (300.0, 5000.0)
#: The slope that every variant starts from and returns to; how fast it returns, and a spell fades.
_USUAL_SLOPE, _SLOPE_RETURN, _SPELL_RETURN = -1.2, 2.0, 10.0
#: Weights are likelihoods to this power: no variant is true, so none should win outright.
_TEMPER = 0.5
#: The filter's spread is narrowed by this factor before it is pooled.
_NARROW = 0.85
#: The recent rate: the share of the history it averages, and the shape of the gamma about it.
_WINDOW, _RECENT_SHAPE = 0.3, 3.0
#: However long the horizon, the rate stays within this factor of the busiest period's.
_MOST_RISE = 10


def quantiles(data: FailureData, steps: Array, levels: Array, rng: np.random.Generator) -> Array:
    """Return quantiles of the mean failures by the end of each step: (levels, steps)."""
    counts, lengths = binned(data, _BINS)
    paths = np.log(np.maximum(_filtered_paths(counts, lengths, steps, rng), 1e-300))
    filtered, median = np.quantile(paths, levels, axis=0), np.median(paths, axis=0)
    filtered = median + _NARROW * (filtered - median)

    earlier = np.interp(1 - _WINDOW, np.append(0, lengths.cumsum()), np.append(0, counts.cumsum()))
    rate = (data.failures - earlier + 0.5) / _WINDOW
    doubt = special.gammaincinv(_RECENT_SHAPE, levels) / _RECENT_SHAPE
    # Averaging quantiles, not densities, keeps the pool as sharp as its parts.
    return np.exp((filtered + np.log(rate * np.outer(doubt, steps.cumsum()))) / 2)


def _observe(count: float, log_mean: Array, variance: Array, size: Array) -> tuple[Array, ...]:
    """Return the log mean's shift, its new variance, and the log chance of the count (Laplace)."""
    shift = np.zeros_like(log_mean)
    for _ in range(8):
        odds = special.expit(log_mean + shift - np.log(size))
        precision = (count + size) * odds * (1 - odds) + 1 / variance
        shift += np.clip((count - (count + size) * odds - shift / variance) / precision, -1.5, 1.5)
    x = log_mean + shift - np.log(size)
    chance = count * x - (count + size) * np.logaddexp(0, x) - np.log(count + size)
    chance -= special.betaln(size, count + 1) + shift**2 / (2 * variance)
    return shift, 1 / precision, chance - np.log(variance * precision) / 2


def _motion(move: float, spreads: Array) -> tuple[Array, Array]:
    """Return the state's transition over `move`, and the variance that each part gains."""
    kept = np.exp(-move * np.array([0, _SLOPE_RETURN, _SPELL_RETURN]))
    transition = np.diag(kept)
    transition[0, 1] = (1 - kept[1]) / _SLOPE_RETURN
    return transition, spreads**2 * np.append(move, 1 - kept[1:] ** 2)


def _filtered_paths(counts: Array, lengths: Array, steps: Array, rng: np.random.Generator) -> Array:
    """Filter the history, then draw futures: cumulative means of shape (paths, steps)."""
    variants = np.array([*itertools.product(_WANDERS, _SLOPE_SPREADS, _SPELLS, _SIZES)])
    spreads, size = variants[:, :3], variants[:, 3]
    moves = np.append(lengths, steps)
    moves = (moves + np.append(0, moves[:-1])) / 2  # from the middle of one period to the next
    # The state is (level, slope less the usual, spell); the log rate is level plus spell.
    seen_as, usual = np.array([1.0, 0, 1]), np.array([_USUAL_SLOPE, 0, 0])
    state = np.tile([np.log(max(counts.sum(), 0.5)), 0, 0], (len(size), 1))
    covariance = np.eye(3) * np.where([True, False, False], 2.0, spreads**2)[:, None]
    score = np.zeros(len(size))
    for count, length, move in zip(counts, lengths, moves, strict=False):
        transition, gained = _motion(move, spreads)
        state = state @ transition.T + usual * move
        covariance = transition @ covariance @ transition.T + np.eye(3) * gained[:, None]
        before = covariance @ seen_as @ seen_as
        log_mean = state @ seen_as + np.log(length)
        shift, after, chance = _observe(count, log_mean, before, size * length)
        gain = covariance @ seen_as / before[:, None]
        state = state + gain * shift[:, None]
        covariance = covariance - np.einsum("vi,vj,v->vij", gain, gain, before - after)
        score += chance

    drawn = rng.choice(len(score), _PATHS, p=special.softmax(_TEMPER * score))
    root = np.linalg.cholesky(covariance + 1e-12 * np.eye(3))[drawn]
    state = state[drawn] + (root @ rng.normal(size=(_PATHS, 3, 1)))[..., 0]
    ceiling = np.log(_MOST_RISE * (counts / lengths).max(initial=1))
    means = []
    for step, move in zip(steps, moves[len(counts) :], strict=True):
        transition, gained = _motion(move, spreads[drawn])
        state = state @ transition.T + usual * move + np.sqrt(gained) * rng.normal(size=state.shape)
        means.append(np.exp(np.minimum(state @ seen_as, ceiling)) * step)
    shape = size[drawn] * steps[:, None]
    return np.cumsum(means * rng.gamma(shape) / shape, axis=0).T
