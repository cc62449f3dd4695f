"""Standard errors of a fit's parameters, its intensity and its MTBF."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy import special

from srgmlib._base.errors import InputError, positive, share
from srgmlib._base.types import Array
from srgmlib._fitting.any_curve.curve import FormulaCurve
from srgmlib._fitting.criteria import manageable
from srgmlib._fitting.curve import FittedCurve
from srgmlib._fitting.gaps import GapCurve
from srgmlib._fitting.objectives import Likelihood
from srgmlib._fitting.result import AnyCurve, Fit, curve_of
from srgmlib._toolbox.analysis.intervals import faults

#: The relative step of the central differences; a smaller one would show rounding.
_STEP = 2e-4


def uncertainty(
    fit: Fit, level: float = 0.9, t: float | None = None, *, dispersion: float = 1.0
) -> pd.DataFrame:
    """Give standard errors and intervals for the parameters, the intensity and the MTBF.

    They come from the curvature of the likelihood, and assume that the model is true. For the
    number of faults, whose doubt is far from symmetric, `faults` is better.

    Parameters
    ----------
    fit : Fit
        A maximum-likelihood fit. Unless its status is ``ok``, curvature says nothing, and all but
        the estimates are NaN.
    level : float, optional
    t : float, optional
        The time of the intensity and the MTBF; the data's end by default.
    dispersion : float, optional
        Multiplies the variances, for data that `goodness_of_fit` finds noisier than Poisson.

    Returns
    -------
    pandas.DataFrame
        A row for each parameter, `intensity` and `mtbf`; columns `estimate`, `standard_error`,
        `lower` and `upper`. A positive quantity's interval is symmetric on a log scale; but
        Jelinski-Moranda's N has that of `faults`.

    Examples
    --------
    >>> import srgmlib as srgm
    >>> errors = srgm.uncertainty(srgm.fit(srgm.load("sys1"), "weibull"))
    >>> errors.loc["c", ["lower", "upper"]].round(2).tolist()
    [0.56, 0.82]
    """
    curve, z = curve_of(fit), special.ndtri((1 + share("level", level)) / 2)
    time = fit.data.end if t is None else positive("t", t)
    positive("dispersion", dispersion)
    if fit.method != "mle":
        raise InputError('Standard errors need a fit with method="mle". Fit it that way.')
    estimates = np.array([*fit.params.values(), fit.intensity(time), fit.mtbf(time)])
    names = [*fit.params, "intensity", "mtbf"]
    signed = (estimates <= 0) | np.isin(
        names, curve.model.signed if isinstance(curve, FittedCurve) else []
    )
    errors = np.full(len(names), np.nan)
    with np.errstate(all="ignore"):
        if fit.status == "ok":
            moved, log_likelihood = _about(fit, curve)

            def quantities(offsets: Array) -> Array:
                other = moved(offsets)
                rate = other.intensity(time)
                values = np.array([*other.params().values(), rate, 1 / rate])
                return np.where(signed, values, np.log(values))

            slopes = _slopes(quantities, np.zeros(len(fit.params)))
            curvature = -_slopes(lambda x: _slopes(log_likelihood, x), np.zeros(len(fit.params)))
            if np.isfinite(curvature).all() and (np.linalg.eigvalsh(curvature) > 1e-6).all():
                variances = (slopes * np.linalg.solve(curvature, slopes)).sum(axis=0)
                errors = np.sqrt(variances * dispersion)
        lower, upper = (
            np.where(signed, estimates + side * z * errors, estimates * np.exp(side * z * errors))
            for side in (-1, 1)
        )
        standard = np.where(signed, errors, estimates * errors)
    if fit.model == "jelinski-moranda" and np.isfinite(errors[0]):
        # N is at least the failures seen, and near them a symmetric interval covers too seldom.
        lower[0], upper[0] = faults(fit, level).loc["total", ["lower", "upper"]]
    columns = {"estimate": estimates, "standard_error": standard, "lower": lower, "upper": upper}
    return pd.DataFrame(columns, index=names)


def _slopes(function: Callable[[Array], Array | float], at: Array) -> Array:
    """Return central differences, a row for each coordinate."""
    steps = _STEP * np.eye(len(at))
    return np.array([np.subtract(function(at + h), function(at - h)) for h in steps]) / (2 * _STEP)


def _about(
    fit: Fit, curve: AnyCurve
) -> tuple[Callable[[Array], AnyCurve], Callable[[Array], float]]:
    """Return the curve and the log-likelihood at relative offsets from the optimum."""
    if isinstance(curve, GapCurve):

        def stepped(x: Array) -> GapCurve:
            return replace(curve, first=curve.first * np.exp(x[0]), fall=curve.fall * np.exp(x[1]))

        return stepped, lambda x: stepped(x).log_likelihood()

    if isinstance(curve, FormulaCurve):

        def scaled(x: Array) -> FormulaCurve:
            return replace(curve, values=tuple(curve.values * np.exp(x)))

        return scaled, lambda x: scaled(x).log_likelihood(fit.data)

    shape, likelihood = (
        np.array(curve.shape),
        Likelihood(manageable(fit.data), curve.model, curve.unit),
    )
    # A location may be 0, so it moves by a share of the scale that follows it.
    sizes = np.where(np.isin(curve.model.parameters[1:], curve.model.signed), shape[-1], shape)

    def moved(x: Array) -> FittedCurve:
        return replace(
            curve, expected=curve.expected * np.exp(x[0]), shape=(*(shape + sizes * x[1:]),)
        )

    def log_likelihood(x: Array) -> float:
        other = moved(x)
        where = likelihood.shape_term(np.array(other.shape)[:, None, None]).item()
        return float(where + likelihood.count_term(other.expected))

    return moved, log_likelihood
