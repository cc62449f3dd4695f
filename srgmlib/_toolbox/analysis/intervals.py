"""Profile-likelihood intervals for the number of faults."""

import numpy as np
import pandas as pd
from scipy import optimize, special

from srgmlib._base.errors import InputError, share
from srgmlib._base.types import Array, Objective
from srgmlib._fitting.criteria import Shape, coarsened, manageable
from srgmlib._fitting.fit import fit as refit
from srgmlib._fitting.fit import time_unit
from srgmlib._fitting.gaps import GapCurve
from srgmlib._fitting.objectives import Likelihood
from srgmlib._fitting.result import AnyCurve, Fit, curve_of, is_free_mle
from srgmlib._fitting.space import shape_space
from srgmlib._models import BUILT_IN, resolve_model
from srgmlib._models.base import log1mexp

#: An upper end beyond this many times the failures seen is reported as infinite.
_HORIZON = 1e4


def faults(fit: Fit, level: float = 0.9) -> pd.DataFrame:
    """Estimate the total and remaining faults, with profile-likelihood intervals.

    The interval is for the number of faults really in this program, so it never falls below
    the failures seen. It assumes that the model is true; `assess` does not, and on
    real releases is far more often right.

    Parameters
    ----------
    fit : Fit
        A maximum-likelihood fit without bounds.
    level : float, optional

    Returns
    -------
    pandas.DataFrame
        Rows `total` and `remaining`; columns `estimate`, `lower` and `upper`. An infinite
        `upper` means that the data cannot rule out any number of faults, however large.

    Examples
    --------
    >>> import srgmlib as srgm
    >>> fit = srgm.fit(srgm.load("sys1"), "goel-okumoto")
    >>> srgm.faults(fit).loc["total"].round().tolist()
    [143.0, 137.0, 150.0]
    """
    drop = special.chdtri(1, 1 - share("level", level)) / 2
    curve = curve_of(fit)
    if not is_free_mle(fit):
        raise InputError('Intervals need a fit with method="mle" and no bounds. Fit it that way.')
    with np.errstate(all="ignore"):
        lower, upper = _interval(fit, curve, drop)
    remaining = np.array([fit.remaining, min(lower, fit.remaining), max(upper, fit.remaining)])
    return pd.DataFrame(
        [remaining + fit.data.failures, remaining],
        index=["total", "remaining"],
        columns=["estimate", "lower", "upper"],
    )


def _interval(fit: Fit, curve: AnyCurve, drop: float) -> tuple[float, float]:
    """Return the remaining faults r whose profile is within `drop` of its peak.

    Given n + r faults, each found by the end with probability p, the n found are binomial.
    That replaces the NHPP's Poisson term; the term for where they fell is unchanged.
    """
    if fit.model == "geometric" and isinstance(curve, GapCurve):
        return np.inf, np.inf
    # For Goel-Okumoto, this likelihood is Jelinski and Moranda's own.
    model = BUILT_IN["goel-okumoto"] if isinstance(curve, GapCurve) else resolve_model(curve.model)
    if isinstance(curve, GapCurve) or manageable(fit.data) is not fit.data:
        fit = refit(manageable(fit.data), model)
    data, n = fit.data, fit.data.failures
    unit = time_unit(data, model)
    free = np.full(len(model.parameters) - 1, np.inf)
    space = shape_space(model, -free, free, unit, data.end)
    exact, rough = Likelihood(data, model, unit), Likelihood(coarsened(data), model, unit)

    def loss(likelihood: Likelihood, remaining: float) -> Objective:
        ways = -special.betaln(remaining + 1, n)

        def of_shape(shape: Shape) -> Array:
            seen, ever = model.log_curve(np.array([data.end / unit, np.inf]), *shape).T
            minus_log_p = np.maximum(ever - seen, 1e-300)
            binomial = ways - n * minus_log_p + remaining * log1mexp(minus_log_p)
            return -likelihood.shape_term(shape, likelihood is rough) - binomial

        return space.objective(of_shape, len(likelihood.times))

    solved: dict[float, tuple[Array, float]] = {}

    def profile(y: float) -> float:
        """Return -log L at log(1 + remaining) = y, starting also from the nearest solution."""
        if y not in solved:
            starts = space.starts(loss(rough, np.expm1(y)))
            if solved:
                starts = np.vstack([starts, solved[min(solved, key=lambda z: abs(z - y))][0]])
            solved[y] = space.minimise(loss(exact, np.expm1(y)), starts)
        return min(solved[y][1], 1e300)

    ladder = np.linspace(0, np.log1p(_HORIZON * n), 13)
    values = np.array([profile(y) for y in ladder])
    if values.min() == 1e300:  # the model has no asymptote
        return np.inf, np.inf
    peak = int(values.argmin())
    around = ladder[max(peak - 1, 0)], ladder[min(peak + 1, len(ladder) - 1)]
    optimize.minimize_scalar(profile, bounds=around, options={"xatol": 0.01})
    # As r grows the binomial becomes the Poisson, so an infinite estimate has the fit's own value.
    limit = -fit.log_likelihood + exact.count_term(n) if np.isinf(fit.remaining) else np.inf
    limit -= np.log(n) + n * np.log(n) - n - special.gammaln(n + 1)
    cutoff = min(limit, *map(profile, list(solved))) + drop

    known = sorted(solved)
    inside = [i for i, y in enumerate(known) if profile(y) <= cutoff]
    if not inside:
        return _HORIZON * n, np.inf

    def crossing(i: int) -> float:
        y = optimize.brentq(lambda y: profile(y) - cutoff, known[i], known[i + 1], xtol=1e-5)
        return float(np.expm1(y))

    lower = crossing(inside[0] - 1) if inside[0] > 0 else 0.0
    return lower, crossing(inside[-1]) if inside[-1] < len(known) - 1 else np.inf
