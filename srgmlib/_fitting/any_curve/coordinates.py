"""The coordinates in which a formula's parameters are searched, and a sample of them.

A step of 1 in a coordinate multiplies by e a parameter's distance from the value at which it
degenerates, so that the search needs no units. That value is 0, or 1 for a parameter such as the c
of c^t. A parameter that can lie on either side of it has a coordinate asinh(distance / tiny).
"""

import numpy as np

from srgmlib._base.arrays import columns
from srgmlib._base.types import Array
from srgmlib._fitting.any_curve.surface import Surface

#: This ends a coordinate that has no bound. A product of three such parameters does not overflow.
_FARTHEST = 200.0
#: A parameter of either sign is resolved to this share of its range, over the duration squared.
_TINY_SHARE = 1e-4
#: The logarithm of a parameter that degenerates at 1 is resolved down to this.
_TINY_LOGARITHM = 1e-9
#: Ordinary values for parameters, at which a formula is tried to learn its form.
_TRIAL_RANGE = (0.2, 0.9)
_TRIAL_TIMES = np.array([0.5, 1.0, 2.0, 3.0])
_SAME = 1e-9
#: The standard deviations of a sampled logarithm about a natural size, and how often each is used.
_SPREADS, _SPREAD_SHARES = (0.7, 2.0, 5.0), (0.45, 0.4, 0.15)


class Coordinates:
    """A map between parameters within `lower` and `upper` and coordinates within `low` and `high`.

    `scales` marks the parameters that multiply the curve when they are all multiplied alike.
    """

    def __init__(self, surface: Surface, lower: Array, upper: Array) -> None:
        self.lower, self.upper = lower, upper
        self.end, self.failures = surface.data.end, surface.data.failures
        self.scales, at_one = _form_of(surface, len(lower))
        self.signed = lower < 0
        self.about_one = at_one & ~self.signed & (lower <= 1) & (upper >= 1)
        self.two_sided = self.signed | self.about_one
        tiny = _TINY_SHARE * np.clip(upper - lower, _SAME, 1) / max(self.end, 1) ** 2
        self.tiny = np.where(self.about_one, _TINY_LOGARITHM, tiny)
        self.low, self.high = self.of(lower), self.of(upper)

    def of(self, parameters: Array) -> Array:
        """Return the coordinates of some parameters."""
        logs = np.log(parameters).clip(-_FARTHEST, _FARTHEST)
        if not self.two_sided.any():
            return logs
        distances = np.where(self.signed, parameters, logs)
        return np.where(
            self.two_sided, np.arcsinh(distances / self.tiny).clip(-_FARTHEST, _FARTHEST), logs
        )

    def parameters(self, x: Array) -> Array:
        """Return the parameters at some coordinates. The end of a range gives its bound exactly."""
        if self.two_sided.any():
            distances = np.where(self.two_sided, self.tiny * np.sinh(x), x)
            values = np.where(self.signed, distances, np.exp(distances))
        else:
            values = np.exp(x)
        values = np.where((x <= self.low) & (self.lower > -np.inf), self.lower, values)
        return np.where((x >= self.high) & (self.upper < np.inf), self.upper, values)

    def sample(self, count: int, rng: np.random.Generator) -> Array:
        """Draw coordinates. Each is near a size that is natural for the data, or even in its range.

        A parameter may be a pure number, a rate, a time, a number of failures, or the rate of some
        power of time, as b is in exp(-b t^c).
        """
        shape = (count, len(self.lower))
        log_end = np.log(self.end)
        sizes = [
            0,
            -log_end,
            log_end - 1,
            np.log(self.failures),
            rng.uniform(-3, 1, shape) * log_end,
        ]
        logs = np.choose(rng.choice(5, shape, p=[0.35, 0.3, 0.1, 0.1, 0.15]), sizes)
        logs += rng.normal(size=shape) * rng.choice(_SPREADS, shape, p=_SPREAD_SHARES)
        natural = np.exp(logs) * np.where(self.two_sided, rng.choice([-1, 1], shape), 1)
        natural = np.where(self.about_one, np.exp(natural), natural)

        # An open side of a range is closed far from the other, for the even draws alone.
        reach = 10 * max(self.failures, self.end)
        lower = np.where(self.lower > -np.inf, self.lower, np.minimum(self.upper, 0) - reach)
        upper = np.where(self.upper < np.inf, self.upper, np.maximum(lower, 0) + reach)
        even = lower + (upper - lower) * rng.random(shape)
        is_natural = (self.lower < natural) & (natural < self.upper)
        is_natural &= rng.random(shape) < np.where(np.isfinite(self.upper - self.lower), 0.75, 0.95)
        return self.of(np.where(is_natural, natural, even)).clip(self.low, self.high)


def _form_of(surface: Surface, count: int) -> tuple[Array, Array]:
    """Mark the parameters that scale a curve, and those at whose value of 1 it degenerates."""
    trials = np.random.default_rng(0).uniform(*_TRIAL_RANGE, (8, count))
    trials[4:] = 1 / trials[4:]
    each = np.eye(count, dtype=bool)[:, None]

    def curves(points: Array) -> Array:
        means = surface.means(_TRIAL_TIMES, *columns(points.reshape(-1, count)))
        return means.reshape(*points.shape[:-1], -1)

    def agree(first: Array, second: Array) -> Array:
        known = np.isfinite(first + second)
        close = np.isclose(first, second, rtol=_SAME, atol=0)
        return (close | ~known).all(axis=(-2, -1)) & known.any(axis=(-2, -1))

    usual, doubled, tripled = (curves(np.where(each, k * trials, trials)) for k in (1, 2, 3))
    scales = agree(doubled, 2 * usual)
    if scales.any():
        scales &= scales.cumsum() == 1  # of several factors of one product, one is enough
    else:
        scales = agree(usual + tripled, 2 * doubled)  # the curve may be a sum, a F(t) + c G(t)
        scales &= agree(curves(np.where(scales, 2 * trials, trials)), 2 * usual[0])
    at_one = curves(np.where(each, 1.0, trials))
    return scales, ~(np.ptp(at_one, axis=-1) > _SAME * abs(at_one[..., 0])).any(axis=-1)
