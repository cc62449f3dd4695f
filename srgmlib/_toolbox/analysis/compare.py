"""Several models side by side."""

import warnings
from collections.abc import Iterable

import numpy as np
import pandas as pd
from tqdm import tqdm

from srgmlib._base.errors import DataError, InputError, NoGrowthWarning, one_of, share
from srgmlib._data.failures import FailureData
from srgmlib._fitting.criteria import manageable
from srgmlib._fitting.fit import failed, fit
from srgmlib._fitting.objectives import METHODS, require_enough
from srgmlib._fitting.result import Fit
from srgmlib._models import MODELS, ModelLike, is_gap_model, resolve_curve
from srgmlib._models.base import Model
from srgmlib._toolbox.analysis.trend import finding_of, trend


def compare(
    data: FailureData,
    models: ModelLike | Iterable[ModelLike] | None = None,
    method: str = "mle",
    holdout: float = 0.2,
) -> pd.DataFrame:
    """Fit several models and rank them: by AIC, or by RMSE under least squares.

    Parameters
    ----------
    data : FailureTimes or FailureCounts
    models : sequence of str or callable, optional
        All of `MODELS` by default.
    method : {"mle", "lse"}, optional
    holdout : float, optional
        The share of the time, at the end, that the hold-out score predicts.

    Returns
    -------
    pandas.DataFrame
        One row a model, best first: `model`, `rank`, `status`, `log_likelihood`, `aic`, `bic`,
        `rmse`, `holdout_rmse`, `total`, `remaining` and `reason`. The hold-out score comes from
        a separate fit to the earlier data alone. A model that fails keeps its row, unranked.
        `total` and `remaining` assume that the row's model is true.

    Warns
    -----
    NoGrowthWarning
        If `trend` finds no growth, or finds it only in a second phase.

    Examples
    --------
    >>> import srgmlib as srgm
    >>> srgm.compare(srgm.load("sys1"), ["goel-okumoto", "weibull"])["model"].tolist()
    ['weibull', 'goel-okumoto']
    """
    table = ranked(data, models, method, holdout)[0]
    if finding_of(found := trend(data)).in_second_phase:
        warnings.warn(found.message, NoGrowthWarning, stacklevel=2)
    return table


def ranked(
    data: FailureData,
    models: ModelLike | Iterable[ModelLike] | None = None,
    method: str = "mle",
    holdout: float = 0.2,
    progress: bool = False,
) -> tuple[pd.DataFrame, list[Fit]]:
    """Return the table of `compare`, and the fits in the same order."""
    one_of("method", method, METHODS)
    require_enough(data)
    cut = (1 - share("holdout", holdout)) * data.end
    if isinstance(models, str | Model) or callable(models):
        models = [models]
    names = MODELS if models is None else models
    # A wrong name is a mistake in the call, but a function that fails only loses its own row.
    chosen = [
        model if is_gap_model(model) or callable(model) else resolve_curve(model) for model in names
    ]
    if not chosen:
        raise InputError("There are no models to compare. Name some, or leave the list out.")
    score = "aic" if method == "mle" else "rmse"
    results = []
    for model in tqdm(chosen, "Fitting", unit="model", leave=False, disable=not progress):
        result = _fit_or_fail(data, model, method)
        error = np.nan if result.status == "failed" else _holdout(data, model, method, cut)
        results.append((result, error))
    results.sort(key=lambda pair: round(np.nan_to_num(getattr(pair[0], score), nan=1e300), 6))
    table = pd.DataFrame(
        {"model": result.model, "rank": None if result.status == "failed" else rank}
        | {
            name: getattr(result, name)
            for name in ("status", "log_likelihood", "aic", "bic", "rmse")
        }
        | {"holdout_rmse": error}
        | {name: getattr(result, name) for name in ("total", "remaining", "reason")}
        for rank, (result, error) in enumerate(results, 1)
    )
    return table.astype({"rank": "Int64"}), [result for result, _ in results]


def _fit_or_fail(data: FailureData, model: ModelLike, method: str) -> Fit:
    try:
        return fit(data, model, method)
    except Exception as error:  # a user's model may raise anything; the others still count
        return failed(data, model, method, str(error) or type(error).__name__)


def _holdout(data: FailureData, model: ModelLike, method: str, cut: float) -> float:
    try:
        earlier = data.until(cut)
    except DataError:
        return np.nan
    whole = is_gap_model(model) or method != "mle"
    result = _fit_or_fail(earlier if whole else manageable(earlier), model, method)
    if result.status == "failed":
        return np.nan
    times, observed = data.curve()
    later = times > earlier.end
    try:
        predicted = result.mean(times[later])
    except InputError:  # the curve is tied to the times that it was fitted on
        return np.nan
    with np.errstate(over="ignore"):
        return float(np.sqrt(np.mean((predicted - observed[later]) ** 2)))
