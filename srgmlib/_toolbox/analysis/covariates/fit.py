"""Fit one covariate model, or rank them all."""

import itertools
from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy import special

from srgmlib._base.arrays import columns, in_chunks
from srgmlib._base.errors import DataError, InputError, one_of, share
from srgmlib._base.types import Array, Objective
from srgmlib._data.failures import FailureCounts, FailureData
from srgmlib._fitting.newton import polish
from srgmlib._fitting.objectives import require_enough
from srgmlib._fitting.result import Params
from srgmlib._toolbox.analysis.covariates.hazards import BY_NAME, HAZARDS
from srgmlib._toolbox.analysis.covariates.result import CovariateFit, log_chances

_FORMS = ("exact", "c-sfrat")
#: Each coordinate's edge, which stands for a limit. A covariate's is its largest effect, in logs.
_EDGE = 40.0
#: Log-likelihoods this close are the same.
_FLAT = 1e-5
#: Smaller chances are close to underflow, where rounding makes optima that are not there.
_LEAST_LOG_CHANCE = -600
#: Every subset is fitted with every hazard, so each covariate doubles the work.
_MOST_COVARIATES = 6
_COLUMNS = ["hazard", "covariates", "status", "log_likelihood", "aic", "bic", "holdout_rmse"]
_COLUMNS += ["total", "remaining", "reason"]


def _hazard_name(name: str) -> str:
    by_short = {hazard.short.lower(): full for full, hazard in BY_NAME.items()}
    return by_short.get(str(name).lower()) or one_of("hazard", name, HAZARDS)


def _figures(data: FailureData, names: str | Sequence[str] | None) -> pd.DataFrame:
    """Return the covariates named, after checking that the data suits such a model."""
    require_enough(data)
    if not isinstance(data, FailureCounts):
        raise DataError("A covariate model needs counts per period, and these are failure times.")
    if not np.allclose(np.diff(data.ends), data.ends[0]):
        raise DataError(
            "A covariate model needs periods of one length. Read the file without effort as its "
            "time axis, and end it with a whole period."
        )
    known = data.covariates
    if names is None:
        names = list(known)
    names = list(dict.fromkeys(names)) if pd.api.types.is_list_like(names) else [str(names)]
    if names and not len(known.columns):
        raise DataError("The data has no covariates. Read a table with columns such as effort.")
    chosen = known[[one_of("covariate", name, known) for name in names]]
    for name in chosen:
        if (missing := ~np.isfinite(chosen[name].to_numpy())).any():
            raise DataError(
                f"{name!r} has no value in period {missing.argmax() + 1}. Fill it in, or name the "
                "other covariates."
            )
    return chosen


def fit_covariates(
    data: FailureData,
    covariates: str | Sequence[str] | None = None,
    hazard: str = "geometric",
    *,
    form: str = "exact",
) -> CovariateFit:
    """Fit a covariate model by maximum likelihood. No starting values are needed.

    In period i, each fault still there is found with the chance ``1 - (1 - h_i) ** exp(beta . x)``,
    where h is the hazard and x the period's covariates.

    Parameters
    ----------
    data : FailureCounts
        With periods of one length.
    covariates : sequence of str, optional
        Columns of ``data.covariates``; all of them by default, and none if empty.
    hazard : str, optional
        A name from `HAZARDS`, or C-SFRAT's abbreviation of it.
    form : {"exact", "c-sfrat"}, optional
        C-SFRAT uses the present period's hazard for all earlier periods. Choose its form only to
        check its numbers: but for the geometric hazard, its total is not a number of faults.

    Returns
    -------
    CovariateFit
        Read its `status` before its numbers.

    Examples
    --------
    >>> import srgmlib as srgm
    >>> fit = srgm.fit_covariates(srgm.load("tandem-1"), ["CPU hours"], "geometric")
    >>> fit.predict({"CPU hours": 400}, periods=2).round(1).tolist()
    [1.4, 1.3]
    """
    figures, hazard, form = (
        _figures(data, covariates),
        _hazard_name(hazard),
        one_of("form", form, _FORMS),
    )
    assert isinstance(data, FailureCounts)
    shape, values = BY_NAME[hazard], figures.to_numpy(float)
    own, periods = len(shape.parameters), np.arange(1.0, len(values) + 1)
    if len(periods) < (needed := 1 + own + values.shape[1]):
        raise DataError(
            f"The model has {needed} parameters, but the data only {len(periods)} periods. Name "
            "fewer covariates."
        )
    scales = np.abs(values).max(axis=0, initial=1e-300)
    scaled = values / scales
    if np.linalg.matrix_rank(np.column_stack([scaled, periods > 0])) <= len(scales):
        raise DataError(
            f"Among {', '.join(figures)}, one is constant or follows from the others, so its "
            "effect cannot be told. Leave it out."
        )

    def chances(rows: Array) -> Array:
        rates = shape.rate(periods, *columns(rows[:, :own]))
        return log_chances(rates, np.exp(rows[:, own:] @ scaled.T), form)

    def rows_loss(rows: Array) -> Array:
        logs = chances(rows)
        largest = logs.max(axis=1, keepdims=True)
        logs = np.where(largest > _LEAST_LOG_CHANCE, logs - largest, np.nan)
        return data.failures * np.log(np.exp(logs).sum(axis=1)) - logs @ data.counts

    def loss(points: Array) -> Array:
        found = in_chunks(rows_loss, points, len(periods))
        return np.where(np.isfinite(found), found, np.inf)

    with np.errstate(all="ignore"):
        x, value = _minimise(loss, own, len(scales))
        odds = float(np.expm1(-np.logaddexp.reduce(chances(x[None])[0])))
        remaining = data.failures * max(odds, 0.0)
        # An optimum is at a limit if going further that way, and refitting the rest, loses nothing.
        limits = [i for i in range(len(x)) if _is_limit(loss, x, value, i)]
        params = {
            name: float(of(at)) for (name, of), at in zip(shape.parameters.items(), x, strict=False)
        }
    betas = dict(zip(figures, (x[own:] / scales).tolist(), strict=True))
    names = [*params, *(f"the effect of {name}" for name in betas)]
    status, reason = "ok", ""
    if remaining > 1e4 * data.failures:
        status, reason = "unbounded", "The fit keeps improving as the total grows."
        remaining = np.inf
    elif limits:
        at_zero_or_one = all(i < own and 0 <= params[names[i]] <= 1 for i in limits)
        status = "at-bound" if at_zero_or_one else "unbounded"
        reason = (
            f"The best fit has {' and '.join(names[i] for i in limits)} at the end of its range."
        )
    n = data.failures
    log_likelihood = n * np.log(n) - n - value - special.gammaln(data.counts + 1).sum()
    return CovariateFit(
        *(data, hazard, form, status, reason, Params(params), Params(betas)),
        log_likelihood=float(log_likelihood),
        remaining=float(remaining),
        _coordinates=x[:own],
    )


def _minimise(loss: Objective, own: int, effects: int) -> tuple[Array, float]:
    """Polish the best of many scattered points, and the best in each part of the hazard's range."""
    rng, edge = np.random.default_rng(0), np.full(own + effects, _EDGE)
    points = np.column_stack(
        [
            rng.uniform(-9, 9, (2000, own)),
            rng.normal(size=(2000, effects)) * rng.choice([0, 1, 3], (2000, 1)),
        ]
    )
    order = loss(points).argsort()
    parts = (points[order, :own] // 4.5) @ 10.0 ** np.arange(own)
    starts = points[order[np.unique([*range(4), *np.unique(parts, return_index=True)[1]])]]
    x, value = polish(loss, starts[np.isfinite(loss(starts))], -edge, edge)
    if np.abs(x).max() > _EDGE - 1:  # a covariate far from zero can put a finite optimum out there
        further, lower_value = polish(loss, x[None], -10 * edge, 10 * edge)
        if lower_value < value - _FLAT:
            return further, lower_value
    return x, value


def _is_limit(loss: Objective, x: Array, value: float, axis: int) -> bool:
    lower, upper, start = x - _EDGE, x + _EDGE, x.copy()
    start[axis] += 1 if x[axis] > 0 else -1
    (lower if x[axis] > 0 else upper)[axis] = start[axis]
    return polish(loss, start[None], lower, upper)[1] < value + _FLAT


def compare_covariates(
    data: FailureData,
    covariates: Sequence[str] | None = None,
    hazards: str | Sequence[str] | None = None,
    holdout: float = 0.2,
    *,
    form: str = "exact",
) -> pd.DataFrame:
    """Fit each hazard with every subset of the covariates, and rank them by AIC.

    Parameters
    ----------
    data : FailureCounts
    covariates : sequence of str, optional
        At most six; all of ``data.covariates`` by default.
    hazards : sequence of str, optional
        All of `HAZARDS` by default.
    holdout : float, optional
        The share of the periods, at the end, that the hold-out score predicts.
    form : {"exact", "c-sfrat"}, optional

    Returns
    -------
    pandas.DataFrame
        Best first: `hazard`, `covariates`, `status`, `log_likelihood`, `aic`, `bic`,
        `holdout_rmse`, `total`, `remaining` and `reason`. The hold-out score is the error in the
        cumulative failures of a fit to the earlier periods, given the later ones' true covariates.
    """
    figures, cut = _figures(data, covariates), (1 - share("holdout", holdout)) * data.end
    if len(figures.columns) > _MOST_COVARIATES:
        raise InputError(f"Name at most {_MOST_COVARIATES} covariates, of {', '.join(figures)}.")
    one_of("form", form, _FORMS)
    names = map(_hazard_name, [hazards] if isinstance(hazards, str) else hazards or HAZARDS)
    sizes = range(len(figures.columns) + 1)
    subsets = [subset for size in sizes for subset in itertools.combinations(figures, size)]
    rows = []
    for hazard, subset in itertools.product(names, subsets):
        row: dict[str, object] = {"hazard": hazard, "covariates": subset}
        try:
            result = fit_covariates(data, subset, hazard, form=form)
            row |= {name: getattr(result, name, np.nan) for name in _COLUMNS[2:]}
            earlier = fit_covariates(data.until(cut), subset, hazard, form=form)
            seen = len(earlier.data.counts)
            errors = earlier.predict(figures[list(subset)][seen:]) - result.data.counts[seen:]
            row["holdout_rmse"] = float(np.sqrt(np.mean(errors.cumsum() ** 2)))
        except DataError as error:  # if only the earlier periods are too few, the fit still stands
            row = {"status": "failed", "reason": str(error)} | row
        rows.append(row)
    table = pd.DataFrame(rows, columns=_COLUMNS)
    return table.sort_values("aic", kind="stable", key=lambda aic: aic.round(6), ignore_index=True)
