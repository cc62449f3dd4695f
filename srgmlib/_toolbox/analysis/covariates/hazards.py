"""The discrete hazards of covariate models: the chance h that period i finds a given fault."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.special import expit, log_expit

from srgmlib._base.types import Array


@dataclass(frozen=True)
class Hazard:
    """A hazard, in coordinates that may take any value.

    Attributes
    ----------
    short
        C-SFRAT's name for it.
    parameters
        Each parameter, as a function of its coordinate.
    rate
        -log(1 - h), as a function of the period's number and the coordinates.
    """

    short: str
    parameters: dict[str, Callable[[Array], Array]]
    rate: Callable[..., Array]


def _rate_of(h: Array) -> Array:
    return -np.log1p(-np.minimum(h, 1 - 1e-16))  # finite also where h rounds to 1


def _negative_binomial(i: Array, x: Array) -> Array:
    return _rate_of(i * expit(x) ** 2 / (1 + expit(x) * (i - 1)))


def _truncated_logistic(i: Array, x: Array, y: Array) -> Array:
    return _rate_of(-np.expm1(-np.exp(-y)) * expit((i - 4 * np.sinh(x)) * np.exp(-y)))


BY_NAME = {
    "geometric": Hazard(
        "GM", {"b": lambda x: -np.expm1(-np.exp(x))}, lambda i, x: np.exp(x) + 0 * i
    ),
    "negative-binomial": Hazard("NB2", {"b": expit}, _negative_binomial),
    "discrete-weibull-2": Hazard(
        "DW2", {"b": lambda x: np.exp(-np.exp(x))}, lambda i, x: (2 * i - 1) * np.exp(x)
    ),
    "discrete-weibull-3": Hazard(
        "DW3", {"c": np.exp, "b": lambda y: y / 2}, lambda i, x, y: np.exp(x) * i ** (y / 2)
    ),
    "s-shaped": Hazard(
        "S",
        {"p": expit, "q": expit},
        lambda i, x, y: _rate_of(expit(x) * -np.expm1(i * log_expit(y))),
    ),
    "truncated-logistic": Hazard(
        "TL", {"c": lambda x: 4 * np.sinh(x), "d": np.exp}, _truncated_logistic
    ),
    "ifr": Hazard("IFRSB", {"c": expit}, lambda i, x: np.log(i) - log_expit(x)),
    "generalized-ifr": Hazard(
        "IFRGSB",
        {"c": expit, "alpha": np.exp},
        lambda i, x, y: np.log1p((i - 1) * np.exp(y)) - log_expit(x),
    ),
}
#: The names of the hazards.
HAZARDS = tuple(BY_NAME)
