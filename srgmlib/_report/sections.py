"""The report's sections. Every string passes through `html.escape` in `_write`."""

import html
import math
import warnings
from collections.abc import Iterable

import numpy as np

from srgmlib._base.display import Output, show_figure, show_table, use_style, without_numbers
from srgmlib._base.errors import DataError, NoGrowthWarning
from srgmlib._base.summary import plural
from srgmlib._data.failures import FailureCounts, FailureData
from srgmlib._decisions.backtest import backtest
from srgmlib._decisions.compare import ranked
from srgmlib._decisions.forecast import forecast
from srgmlib._decisions.intervals import faults
from srgmlib._decisions.release import time_to
from srgmlib._decisions.trend import trend
from srgmlib._fitting.plots import plot_fits

#: Models within this much AIC of the best fit the data about as well.
_RIVAL = 4


def _write(tag: str, text: str, lead: str = "", style: str = "") -> None:
    lead = f"<strong>{html.escape(lead)}</strong> " if lead else ""
    markup = f'<{tag} class="{style}">{lead}{html.escape(text)}</{tag}>'
    Output(without_numbers(text), {"text/html": markup}).show()


def _list(items: Iterable[str]) -> None:
    markup = "".join(f"<li>{html.escape(item)}</li>" for item in items)
    Output("A list", {"text/html": f"<ul>{markup}</ul>"}).show()


def _about(value: float) -> str:
    """Round to what a manager needs: whole numbers, or two digits below ten."""
    if math.isinf(value) or value > 1e15:
        return "no limit"
    return f"{value:,.0f}" if value >= 9.95 else f"{value:.2g}" if value >= 0.001 else "nearly 0"


class Report:
    """The analysis of one failure log; each method displays a section."""

    def __init__(
        self, data: FailureData, horizon: float | None, target: float | None, level: float
    ) -> None:
        use_style()
        self.data, self.target, self.level = data, target, level
        self.units, self.confidence = plural(data.unit), f"{100 * level:g}%"
        fifth = float(f"{data.end / 5:.2g}")
        if isinstance(data, FailureCounts) and data.end >= 3:
            fifth = round(fifth)
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", UserWarning)
            warnings.simplefilter("ignore", NoGrowthWarning)  # the page says it louder
            self.forecast = forecast(data, horizon or fifth, level)
            self.trend = trend(data)
            self.table, self.fits = ranked(data)
        self.warnings = [str(w.message) for w in caught if w.category is UserWarning]
        self.best = self.fits[0]
        self.rivals = [fit for fit in self.fits if fit.aic <= self.best.aic + _RIVAL]

    def answer(self) -> None:
        """Display the forecast, the faults that remain, and when to ship."""
        data, ahead = self.data, self.forecast
        _write("h1", "Reliability report")
        _write("p", f"{data.name}: {data.failures:,} failures in {data.end:,.10g} {self.units}.")
        _write(
            "p",
            f"Expect about {_about(ahead.expected)} more failures in the next "
            f"{ahead.horizon:,.10g} {self.units}, if testing goes on as before. With "
            f"{self.confidence} confidence, between {ahead.lower:,} and {ahead.upper:,}.",
            "Forecast.",
            "answer",
        )
        for text in self.warnings:
            _write("p", text, "Take care.", "warning")
        show_figure(ahead.plot(), "Failures so far, and the range of the forecast.")
        if not self.trend.growth:
            _write("p", f"{self.trend.message} Keep testing.", "Too early to say more.", "warning")
        elif self.best.status != "failed":
            _write("p", self._remaining(), "Faults remaining.", "answer")
            _write("p", self._shipping(), "When to ship.", "answer")

    def _remaining(self) -> str:
        best, finite = self.best, [f for f in self.rivals if np.isfinite(f.remaining)]
        if not finite:
            return (
                f"The data cannot say. The best model, {best.model}, has failures thinning out "
                "but never ending, and no model with a finite total fits nearly as well."
            )
        _, lower, upper = faults(finite[0], self.level).loc["remaining"]
        span = f"{math.floor(lower):,} " + (
            f"to {math.ceil(upper):,}" if np.isfinite(upper) else "or more, with no upper limit"
        )
        text = (
            f"About {_about(finite[0].remaining)}, by the {finite[0].model} model; the "
            f"{self.confidence} interval is {span}. That interval assumes that the model is true."
        )
        if len(self.rivals) > 1:
            least, most = (pick(f.remaining for f in self.rivals) for pick in (min, max))
            text += f" Models that fit about as well give from {_about(least)} to {_about(most)}."
        if self.forecast.expected > finite[0].remaining:
            text += " The forecast above is higher, as it allows for failures picking up again."
        return text

    def _shipping(self) -> str:
        end, unit = self.data.end, self.units.removesuffix("s")
        finite = [f for f in self.rivals if np.isfinite(f.remaining)]
        fit = self.best if self.target or not finite else finite[0]
        rate = f"one failure every {_about(fit.mtbf())} {self.units} (the instantaneous MTBF)"
        if fit.mtbf() < 1:
            rate = f"{_about(1 / fit.mtbf())} failures per {unit}"
        elif fit.mtbf() > 1e3 * end:
            rate = "practically zero"
        text = f"The {fit.model} model puts the rate now at {rate}. "
        if self.target:
            goal = f"The target of {self.target:g} failures per {unit}"
            time = time_to(fit, intensity=self.target)
        elif finite:
            goal = "The point where 95% of all faults have been found"
            time = time_to(fit, remaining=0.05 * fit.total)
        else:
            return text + "For a date, give an acceptable failure rate with --target."
        when = "has been reached" if time <= end else "is never reached"
        if end < time < np.inf:
            when = f"is {_about(time - end)} {self.units} of testing away"
        return f"{text}{goal} {when}, if that model is true."

    def growth(self) -> None:
        """Display the trend test."""
        _write("h2", "The trend")
        _write("p", f"{self.trend.message} The Laplace factor is {self.trend.statistic:.1f}.")
        caption = (
            "The Laplace factor as testing went on. Below the line, failures are thinning out."
        )
        show_figure(self.trend.plot(), caption)

    def models(self) -> None:
        """Display the fits and their plot."""
        _write("h2", "The fits")
        table = self.table.set_index("model")
        table["aic"] -= table["aic"].min()
        names = {
            "aic": "AIC above best",
            "holdout_rmse": "hold-out error",
            "remaining": "remaining",
        }
        caption = (
            "Growth models, best first. Lower AIC is better. The hold-out error is how far a model "
            "fitted to the first 80% of the time missed the rest, in failures."
        )
        show_table(table[[*names, "status"]].rename(columns=names), caption, ",.1f")
        if top := {fit.model: fit.mean for fit in self.fits[:3] if fit.status != "failed"}:
            ax = plot_fits(self.data, top, until=self.data.end + self.forecast.horizon)
            show_figure(ax, "The best models, carried on to the end of the forecast.")

    def track_record(self) -> None:
        """Display the backtest."""
        _write("h2", "How earlier forecasts would have done")
        try:
            table = backtest(self.data, level=self.level)
        except DataError as error:
            _write("p", str(error))
            return
        table["in the interval"] = table["covered"].map({True: "yes", False: "no"})
        table.index = [f"{origin:,.6g}" for origin in table["origin"]]
        shown = table[["horizon", "expected", "lower", "upper", "observed", "in the interval"]]
        caption = f"The same method, given only the data up to each time (in {self.units})."
        show_table(shown.rename_axis("made at"), caption, {"expected": ",.1f", "horizon": ",.6g"})

    def caveats(self) -> None:
        """Display the caveats, and how the file was read."""
        _write("h2", "Caveats")
        caveats = [
            "Everything here assumes that testing goes on as before. New features, new tests "
            "or more testers will find more than this predicts.",
            "Only faults that this kind of testing can find are counted, and all count alike, "
            "whatever their severity.",
            "The faults remaining and the time to ship assume that one model is true. Real "
            "projects often fall outside such intervals. The forecast makes no such "
            "assumption, so trust it first.",
        ]
        if self.data.failures < 30:
            caveats.append("There are few failures, so every figure is rough.")
        _list(caveats)
        if reasons := [f"{fit.model}: {fit.reason}" for fit in self.fits if fit.reason]:
            _write("h2", "Notes on the fits")
            _list(reasons)
        if self.data.notes:
            _write("h2", "How the file was read")
            _list(self.data.notes)
