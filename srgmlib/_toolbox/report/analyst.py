"""The rest of the report: the trend, the track record, the growth models, and the file."""

import math
from collections.abc import Iterator

from srgmlib._base.errors import DataError
from srgmlib._base.markup import formatted, table_html
from srgmlib._base.summary import plural
from srgmlib._data.failures import FailureData
from srgmlib._fitting.objectives import require_enough
from srgmlib._fitting.plots import plot_fits
from srgmlib._toolbox.analysis.compare import ranked
from srgmlib._toolbox.analysis.trend import quiet_trend
from srgmlib._toolbox.outlook.assess import Assessment
from srgmlib._toolbox.outlook.backtest import backtest
from srgmlib._toolbox.report.elements import bullets, figure, text


def sections(answer: Assessment) -> Iterator[str]:
    """Yield the page's second part."""
    data = answer.data
    yield text("h2", "For the analyst")
    try:
        require_enough(data)
    except DataError as error:
        yield text("p", f"There is no trend test, and no model was fitted. {error}")
    else:
        yield from _trend(data)
        yield from _track_record(data, answer.level)
        yield from _models(data)
    if data.notes:
        yield text("h3", "How the file was read")
        yield bullets(data.notes)


def _trend(data: FailureData) -> Iterator[str]:
    trend = quiet_trend(data)
    yield text("h3", "The trend")
    yield text("p", trend.message)
    if math.isfinite(trend.statistic):
        caption = (
            f"The Laplace factor over the whole history so far; it ends at {trend.statistic:.1f}."
        )
        yield figure(trend.plot(), caption)


def _track_record(data: FailureData, level: float) -> Iterator[str]:
    yield text("h3", "How earlier forecasts would have done")
    try:
        table = backtest(data, level=level)
    except DataError as error:
        yield text("p", str(error))
        return
    table["in the range"] = table["covered"].map({True: "yes", False: "no"})
    table.index = [f"{origin:,.6g}" for origin in table["origin"]]
    shown = table[["horizon", "expected", "lower", "upper", "observed", "in the range"]]
    cells = formatted(shown.rename_axis("made at"), {"expected": ",.1f", "horizon": ",.6g"})
    caption = f"The same method, given only the data up to each time (in {plural(data.unit)})."
    yield table_html(cells, caption, escape=True)


def _models(data: FailureData) -> Iterator[str]:
    table, fits = ranked(data)
    yield text("h3", "Growth models")
    yield text(
        "p",
        "The answer above does not come from this table. Each figure here assumes that one model "
        "is true, and on real releases such totals have mostly been far out, or infinite.",
    )
    table = table.set_index("model")
    table["aic"] -= table["aic"].min()
    table["remaining"] = [_remaining(value, data) for value in table["remaining"]]
    names = {"aic": "AIC above best", "holdout_rmse": "hold-out error", "remaining": "remaining"}
    caption = (
        "Best first: lower AIC is better. The hold-out error is how far a model fitted to the "
        "first 80% of the time missed the rest, in failures."
    )
    cells = formatted(table[[*names, "status"]].rename(columns=names), ",.1f")
    yield table_html(cells, caption, escape=True)
    if top := {fit.model: fit.mean for fit in fits[:3] if fit.status != "failed"}:
        ax = plot_fits(data, top, until=1.3 * data.end)
        yield figure(ax, "Failures so far, and the three best models carried on.")
    by_reason: dict[str, list[str]] = {}
    for fit in fits:
        by_reason.setdefault(fit.reason, []).append(fit.model)
    yield bullets(f"{', '.join(models)}: {why}" for why, models in by_reason.items() if why)


def _remaining(value: float, data: FailureData) -> float | str:
    """Give no digits for a total that the data cannot begin to support."""
    most = 100 * data.failures
    return f"over {most:,}" if most < value < math.inf else value
