"""How a forecast would have done on the history itself."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np
import pandas as pd
from scipy import stats

from srgmlib._base.errors import DataError, one_of, positive, share
from srgmlib._data.failures import FailureCounts, FailureData
from srgmlib._fitting.objectives import require_enough
from srgmlib._toolbox.outlook.forecast import forecast

#: Maps (data, horizon, level) to (expected, lower, upper).
Forecaster = Callable[[FailureData, float, float], tuple[float, float, float]]
#: Late enough to have something to learn from, and early enough to leave a fifth to predict.
ORIGINS = (0.5, 0.65, 0.8)


def backtest(
    data: FailureData,
    horizon: float | None = None,
    level: float = 0.9,
    *,
    origins: Sequence[float] = ORIGINS,
    method: str | Forecaster = "forecast",
    seed: int = 0,
) -> pd.DataFrame:
    """Forecast from earlier points in the history, and score each against what followed.

    Parameters
    ----------
    data : FailureTimes or FailureCounts
    horizon : float, optional
        A fifth of the history by default. It is cut short at the end of the data, and for
        counts it runs to a period's end.
    level : float, optional
    origins : sequence of float, optional
        The shares of the history (of the periods, for counts) that each forecast may see.
        Those that leave too little to forecast from are skipped.
    method : {"forecast", "repeat"} or callable, optional
        ``"repeat"`` is a yardstick: the last window again, plus a half, as the mean of a
        negative binomial of size 3. A forecaster of your own takes ``(data, horizon, level)``
        and returns ``(expected, lower, upper)``.
    seed : int, optional

    Returns
    -------
    pandas.DataFrame
        One row an origin: `origin`, `horizon`, `expected`, `lower`, `upper`, `observed`,
        `covered`, `interval_score` and `point_error`. Both scores are on log(1 + count), and
        lower is better: the interval's width plus 2 / (1 - level) times any miss, and the
        absolute error.

    Examples
    --------
    >>> import srgmlib as srgm
    >>> srgm.backtest(srgm.load("tandem-1"))[["origin", "observed"]].to_numpy().tolist()
    [[10.0, 18.0], [13.0, 9.0], [16.0, 2.0]]
    """

    def ours(past: FailureData, ahead: float, level: float) -> tuple[float, float, float]:
        result = forecast(past, ahead, level, seed=seed)
        return result.expected, result.lower, result.upper

    named: dict[str, Forecaster] = {"forecast": ours, "repeat": _repeat}
    forecaster = method if callable(method) else named[one_of("method", method, named)]
    require_enough(data)
    penalty, rows = 2 / (1 - share("level", level)), []
    for start, stop in dict.fromkeys(_windows(data, horizon, origins)):
        try:
            require_enough(past := data.until(start))
        except DataError:
            continue
        observed = _seen_by(data, stop) - past.failures
        rows.append((start, stop - start, *forecaster(past, stop - start, level), observed))
    if not rows:
        raise DataError("The history is too short to test: no origin has two failures before it.")
    names = ["origin", "horizon", "expected", "lower", "upper", "observed"]
    table = pd.DataFrame(rows, columns=names)
    expected, lower, upper, outcome = np.log1p(table[names[2:]].to_numpy(float)).T
    miss = np.maximum(lower - outcome, 0) + np.maximum(outcome - upper, 0)
    return table.assign(
        covered=miss == 0,
        interval_score=upper - lower + penalty * miss,
        point_error=abs(expected - outcome),
    )


def _windows(
    data: FailureData, horizon: float | None, origins: Sequence[float]
) -> Iterator[tuple[float, float]]:
    ahead = data.end / 5 if horizon is None else positive("horizon", horizon)
    for origin in (share("An origin", origin) for origin in origins):
        if not isinstance(data, FailureCounts):
            yield origin * data.end, min(origin * data.end + ahead, data.end)
        elif seen := int(origin * len(data.ends) + 1e-9):
            start, later = data.ends[seen - 1], data.ends[seen:]
            periods = len(data.ends) // 5 if horizon is None else (later <= start + ahead).sum()
            yield start, later[: max(periods, 1)][-1]


def _seen_by(data: FailureData, time: float) -> int:
    times, total = data.curve()
    return int(total[times <= time].max(initial=0))


def _repeat(past: FailureData, ahead: float, level: float) -> tuple[float, float, float]:
    mean = past.failures - _seen_by(past, past.end - ahead) + 0.5
    lower, upper = stats.nbinom.ppf([(1 - level) / 2, (1 + level) / 2], 3, 3 / (3 + mean))
    return mean, int(lower), int(upper)
