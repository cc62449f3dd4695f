"""Curves from the papers of this field, written as a reader would write them, with their bounds.

They are written from memory of those papers, which we have not opened; they serve as problems for
a search, and not as a reference for the models. `xp` is NumPy, or its counterpart in mpmath.
"""

from collections.abc import Callable
from typing import Any

from srgmlib._data.failures import FailureData

Box = dict[str, tuple[float, float]]


def curves(xp: Any) -> dict[str, Callable[..., Any]]:
    """Return the curves by name, with the functions of `xp`."""
    exp, log = xp.exp, xp.log

    def yamada_imperfect_1(t: Any, a: Any, b: Any, growth: Any) -> Any:
        return a * b / (growth + b) * (exp(growth * t) - exp(-b * t))

    def pham_nordmann_zhang(t: Any, a: Any, b: Any, growth: Any, beta: Any) -> Any:
        found = (1 - exp(-b * t)) * (1 - growth / b) + growth * t
        return a * found / (1 + beta * exp(-b * t))

    def pham_zhang(t: Any, a: Any, b: Any, c: Any, rate: Any, beta: Any) -> Any:
        fresh = a * b / (b - rate) * (exp(-rate * t) - exp(-b * t))
        return ((c + a) * (1 - exp(-b * t)) - fresh) / (1 + beta * exp(-b * t))

    def teng_pham(t: Any, a: Any, b: Any, k: Any, p: Any, q: Any, alpha: Any, beta: Any) -> Any:
        spent = (p - q) * log((k + exp(b * t)) / (k + 1))
        return a / (p - q) * (1 - (beta / (beta + spent)) ** alpha)

    def vtub(t: Any, base: Any, power: Any, alpha: Any, beta: Any, a: Any) -> Any:
        return a * (1 - (beta / (beta + base ** (t**power) - 1)) ** alpha)

    def dependent_parameter(t: Any, size: Any, b: Any) -> Any:
        return size * (1 + b * t) * (b * t + exp(-b * t) - 1)

    def logistic(t: Any, a: Any, b: Any, k: Any) -> Any:
        return a / (1 + k * exp(-b * t))

    def gompertz(t: Any, a: Any, p: Any, q: Any) -> Any:
        return a * p ** (q**t)

    def one_change(t: Any, a: Any, b: Any, b2: Any, tau: Any) -> Any:
        return a * (1 - exp(-xp.where(t <= tau, b * t, b * tau + b2 * (t - tau))))

    def two_changes(t: Any, a: Any, b: Any, b2: Any, b3: Any, tau: Any, tau2: Any) -> Any:
        middle = xp.minimum(xp.maximum(t, tau), tau2) - tau
        return a * (1 - exp(-b * xp.minimum(t, tau) - b2 * middle - b3 * xp.maximum(t - tau2, 0)))

    def yamada_imperfect_2(t: Any, a: Any, b: Any, growth: Any) -> Any:
        return a * (1 - exp(-b * t)) * (1 - growth / b) + growth * a * t

    def testing_coverage(t: Any, a: Any, b: Any, power: Any, alpha: Any, beta: Any) -> Any:
        return a * (1 - (beta / (beta + (b * t) ** power)) ** alpha)

    def zhang_teng_pham(t: Any, a: Any, b: Any, b2: Any, k: Any, p: Any, q: Any) -> Any:
        left = (1 + k) * exp(-b * t) / (1 + k * exp(-b * t))
        return a / (p - q) * (1 - left ** (b2 / b * (p - q)))

    def hyperexponential(t: Any, a: Any, b: Any, b2: Any, p: Any) -> Any:
        return a * (p * (1 - exp(-b * t)) + (1 - p) * (1 - exp(-b2 * t)))

    def delayed_s_with_a_change(t: Any, a: Any, b: Any, b2: Any, tau: Any) -> Any:
        before, after = xp.minimum(t, tau), xp.maximum(t, tau)
        factor = (1 + b * before) * (1 + b2 * after) / (1 + b2 * tau)
        return a * (1 - factor * exp(-b * before - b2 * (after - tau)))

    listed = (
        *(yamada_imperfect_1, pham_nordmann_zhang, pham_zhang, teng_pham, vtub),
        *(dependent_parameter, logistic, gompertz, one_change, two_changes),
        *(yamada_imperfect_2, testing_coverage, zhang_teng_pham, hyperexponential),
        delayed_s_with_a_change,
    )
    return {curve.__name__: curve for curve in listed}


#: The search was developed without these curves, which were then scored once.
HELD_BACK = (
    "yamada_imperfect_2",
    "testing_coverage",
    "zhang_teng_pham",
    "hyperexponential",
    "delayed_s_with_a_change",
)


def sensible_bounds(data: FailureData) -> Box:
    """Return bounds for every name of a parameter, in proportion to a series' size and duration."""
    faults, rate, time = (0, 5.0 * data.failures), (0, 50 / data.end), (0, data.end)
    return (
        dict.fromkeys(("a", "c"), faults)
        | dict.fromkeys(("b", "b2", "b3", "rate"), rate)
        | dict.fromkeys(("tau", "tau2"), time)
        | dict.fromkeys(("beta", "k"), (0, 200))
        | dict.fromkeys(("p", "q"), (0, 1))
        | {"growth": (0, 5 / data.end), "size": (0, 1e6)}
        | {"alpha": (0, 20), "power": (0, 3), "base": (1, 10)}
    )
