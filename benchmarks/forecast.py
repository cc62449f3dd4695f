"""`forecast` beside two yardsticks: the last window repeated, and pysrat's best model by AIC.

Needs SFRAT's workbook and Apache's bug reports.
"""

from collections.abc import Sequence
from functools import partial

import pandas as pd
from scipy import stats

import srgmlib as srgm
from benchmarks import Rows, seconds
from benchmarks.peer import PYSRAT_MODELS, pysrat_fit
from srgmlib._base.parallel import parallel_map
from srgmlib._data.catalogue import musa_daily
from srgmlib._data.failures import FailureData
from srgmlib.book import load_code

apache = load_code("releases/apache")

#: Series that none of the method's constants was learned from.
HELD_OUT = "sfrat/J2 sfrat/J4 sfrat/DATA6 sfrat/DATA10 tohma-46"


def _pysrat(past: FailureData, ahead: float, level: float) -> tuple[float, float, float]:
    best = min((pysrat_fit(past, model) for model in PYSRAT_MODELS), key=lambda fit: fit.aic_)
    mean = max(float(best.mvf(past.end + ahead) - best.mvf(past.end)), 1e-12)
    lower, upper = stats.poisson.interval(level, mean)
    return mean, lower, upper


def _row(series: str, method: str, tables: list[pd.DataFrame]) -> dict[str, str]:
    table = pd.concat(tables)
    return {
        "series": series,
        "method": method,
        "covered": f"{table['covered'].sum()} of {len(table)}",
        "interval score": f"{table['interval_score'].mean():.2f}",
        "point error": f"{table['point_error'].mean():.3f}",
    }


def measure() -> Rows:
    """Backtest each method on each group of series."""
    musa, entries = musa_daily(), srgm.catalogue()
    groups: dict[str, Sequence[FailureData]] = {
        "Musa's daily counts": musa,
        "the catalogue": [srgm.load(name) for name in entries.index[entries["sheet"] == ""]],
        "Apache's whole trackers": apache.trackers(),
        "held out": [srgm.load(name) for name in HELD_OUT.split()],
    }
    by_pysrat = parallel_map(partial(srgm.backtest, method=_pysrat), [(data,) for data in musa])
    rows = [_row("Musa's daily counts", "pysrat", by_pysrat)]
    rows += [
        _row(label, method, [srgm.backtest(data, method=method) for data in series])
        for label, series in groups.items()
        for method in ("repeat", "forecast")
    ]
    table = pd.concat(srgm.backtest(data) for data in musa)
    covered, interval, point = table[["covered", "interval_score", "point_error"]].mean()
    slowest = max(seconds(partial(srgm.forecast, data, data.end / 5)) for data in musa)
    met = covered >= 0.85 and interval < 2.70 and point < 0.556 and slowest < 1
    rows[2]["target"] = (
        f"85%, 2.70, 0.556, 1 s (took {slowest:.2f} s): {'met' if met else 'MISSED'}"
    )
    return rows
