"""A slow maximum-likelihood fit that shares no formula and no optimizer with srgmlib.

SciPy's distributions give the likelihood, and Nelder-Mead searches it from many starts. A model's
limits are fitted as models of their own, and the best value of all is the reference.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import optimize, special, stats

import srgmlib as srgm
from srgmlib._base.types import Array
from srgmlib._data.failures import FailureData

#: Maps (left ends, right ends, x, y) to the log mass between them; or, with None, the log density.
Family = Callable[[Array | None, Array, float, float], Array]


def _log_difference(larger: Array, smaller: Array) -> Array:
    # Too small a difference is rounding, which a search would mistake for likelihood.
    gap = larger - smaller
    return np.where(gap > 1e-9 * abs(larger), larger + np.log(-np.expm1(-gap)), -np.inf)


def _distribution(
    law: Any, arguments: Callable[..., tuple[float, ...]], log_time: bool = False
) -> Family:
    def family(left: Array | None, right: Array, x: float, y: float) -> Array:
        shape, scale = arguments(x, y), np.log if log_time else np.asarray
        if left is None:
            return law.logpdf(scale(right), *shape) - (np.log(right) if log_time else 0)
        ends = scale(np.array([left, right]))
        below, above = law.logcdf(ends, *shape), law.logsf(ends, *shape)
        return np.where(below[1] < -0.7, _log_difference(*below[::-1]), _log_difference(*above))

    return family


def _mean(curve: Callable[..., Array], rate: Callable[..., Array]) -> Family:
    def family(left: Array | None, right: Array, x: float, y: float) -> Array:
        if left is None:
            return np.log(rate(right, np.exp(x), np.exp(y)))
        return _log_difference(*np.log(curve(np.array([right, left]), np.exp(x), np.exp(y))))

    return family


def _effort(p: int) -> Family:
    return _mean(
        lambda t, b, c: -np.expm1(b * np.expm1(-c * t**p)),
        lambda t, b, c: b * c * p * t ** (p - 1) * np.exp(b * np.expm1(-c * t**p) - c * t**p),
    )


def _located(x: float, y: float) -> tuple[float, float]:
    return np.sinh(x), np.exp(y)


FAMILIES: dict[str, tuple[Family, tuple[str, ...]]] = {
    "rising": (_mean(lambda t, b, _: np.expm1(b * t), lambda t, b, _: b * np.exp(b * t)), ()),
    "rayleigh": (_distribution(stats.rayleigh, lambda x, _: (0, np.exp(x))), ()),
    "goel-okumoto": (_distribution(stats.expon, lambda x, _: (0, np.exp(x))), ()),
    "power": (_mean(lambda t, b, _: t**b, lambda t, b, _: b * t ** (b - 1)), ()),
    "delayed-s": (_distribution(stats.gamma, lambda x, _: (2, 0, np.exp(x))), ()),
    "musa-okumoto": (_mean(lambda t, b, _: np.log1p(b * t), lambda t, b, _: b / (1 + b * t)), ()),
    "exponential-effort": (_effort(1), ("goel-okumoto",)),
    "rayleigh-effort": (_effort(2), ("rayleigh",)),
    "gamma": (_distribution(stats.gamma, lambda x, y: (np.exp(y), 0, np.exp(x))), ("power",)),
    "pareto": (
        _distribution(stats.lomax, lambda x, y: (np.exp(y), 0, np.exp(x))),
        ("goel-okumoto", "musa-okumoto"),
    ),
}
for _law, _on_log_time, _truncated in [
    (stats.norm, "log-normal", "truncated-normal"),
    (stats.logistic, "log-logistic", "inflection-s"),
    (stats.gumbel_r, "log-ev-max", "truncated-ev-max"),
    (stats.gumbel_l, "weibull", "truncated-ev-min"),
]:
    FAMILIES[_on_log_time] = _distribution(_law, _located, log_time=True), ("power",)
    FAMILIES[_truncated] = _distribution(_law, _located), ("goel-okumoto", "rising")


def reference_log_likelihood(data: FailureData, model: str, starts: int = 6) -> float:
    """Return the best log-likelihood found for a model or any of its limits."""
    (family, limits), n = FAMILIES[model], data.failures
    if isinstance(data, srgm.FailureCounts):
        edges, used = np.append(0, data.ends / data.end), data.counts > 0
        left, right, weights = edges[:-1][used], edges[1:][used], data.counts[used]
        constant = -special.gammaln(weights + 1).sum()
    else:
        left, right, weights = None, data.times / data.end, np.ones(n)
        constant = -n * np.log(data.end)

    def loss(point: Array) -> float:
        whole = family(np.zeros(1), np.ones(1), *point)[0]
        logs = family(left, right, *point)
        value = -weights @ (logs - whole)
        # Numbers near exp(-720) are subnormal, and have lost most of their digits.
        noisy = abs(whole) > 1e5 or (abs(np.append(logs, whole) + 725) < 25).any()
        return value if np.isfinite(value) and not noisy else 1e300

    with np.errstate(all="ignore"):
        scattered = sorted(np.random.default_rng(0).normal(0, 2, (25 * starts, 2)), key=loss)
        options = {"xatol": np.inf, "fatol": 1e-7, "maxfev": 600}
        best = min(
            optimize.minimize(
                loss, x, method="Nelder-Mead", bounds=[(-22, 22)] * 2, options=options
            ).fun
            for x in scattered[: 3 * starts : 3]
        )
    own = n * np.log(n) - n + constant - best
    return max([own, *(reference_log_likelihood(data, limit, 2) for limit in limits)])
