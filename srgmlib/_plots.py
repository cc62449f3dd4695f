"""The library's plots, and the one style that the book and the report use."""

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any

import matplotlib.pyplot as plt
import numpy as np
from cycler import cycler
from matplotlib.axes import Axes
from scipy import special

from srgmlib._data.failures import FailureCounts, FailureData
from srgmlib._decisions.forecast import Forecast, count_quantile
from srgmlib._tables import plural
from srgmlib._types import Array

if TYPE_CHECKING:
    from srgmlib._decisions.release import Release
    from srgmlib._decisions.trend import Trend

#: Okabe and Ito's colours, which colour-blind readers can tell apart.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#888888")
DASHES = ("-", "--", "-.", ":") * 2
STYLE: dict[Any, Any] = {
    "axes.prop_cycle": cycler(color=COLOURS, linestyle=DASHES),
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.titlesize": 11,
    "grid.color": "#e8e8e8",
    "figure.figsize": (6.4, 3.8),
    "figure.constrained_layout.use": True,
    "figure.facecolor": "white",
    "font.size": 11,
    "legend.fontsize": 10,
    "legend.frameon": False,
    "lines.linewidth": 1.8,
}


def _axes(ax: Axes | None, data: FailureData, ylabel: str) -> Axes:
    if ax is None:
        with plt.rc_context(STYLE):
            ax = plt.subplots()[1]
    ax.set_xlabel(f"Time ({plural(data.unit)})" if data.unit else "Time")
    ax.set_ylabel(ylabel)
    return ax


def _legend(ax: Axes) -> Axes:
    for text in ax.legend(frameon=False).get_texts():
        text.set_parse_math(False)  # a model's name is text, whatever signs it holds
    return ax


def plot_data(data: Any, ax: Axes | None = None) -> Axes:
    """Draw the cumulative failures."""
    ax = _axes(ax, data, "Cumulative failures")
    times, total = data.curve()
    look: dict[str, Any] = {"color": "#444444", "label": "observed"}
    if isinstance(data, FailureCounts) and len(times) <= 150:
        ax.plot(times, total, marker="o", linestyle="none", markersize=2.5, **look)
    else:
        ax.step([0, *times], [0, *total], where="post", linestyle="-", linewidth=1.1, **look)
    return ax


def plot_fits(
    data: FailureData,
    means: Mapping[str, Callable[[Array], Array]],
    ax: Axes | None = None,
    until: float | None = None,
) -> Axes:
    """Draw the data and some fitted means."""
    ax = plot_data(data, ax)
    times = np.linspace(0, until or data.end, 500)
    for label, mean in means.items():
        ax.plot(times, mean(times), label=label)
    if ax.get_ylim()[1] > (top := 2.5 * data.failures * max(1, times[-1] / data.end)):
        ax.set_ylim(0, top)
    return _legend(ax)


def plot_trend(trend: "Trend", ax: Axes | None = None) -> Axes:
    """Draw the running Laplace factor, with the line below which it shows growth."""
    ax = _axes(ax, trend.data, "Laplace factor")
    ax.plot(trend.times, trend.factors, label="Laplace factor")
    threshold = special.ndtri(1 - trend.level)
    ax.axhline(threshold, color=COLOURS[1], linestyle="--", label="growth below this line")
    return _legend(ax)


def plot_forecast(forecast: Forecast, ax: Axes | None = None) -> Axes:
    """Draw the data, then a fan of the forecast's intervals."""
    data, means = forecast.data, forecast._means.T
    ax = plot_data(data, ax)
    times = data.end + np.linspace(0, forecast.horizon, len(means) + 1)
    for level, alpha in ((forecast.level, 0.2), (min(0.5, forecast.level / 1.5), 0.35)):
        lower, upper = (
            data.failures
            + np.array([0, *(count_quantile(m, (1 + side * level) / 2) for m in means)])
            for side in (-1, 1)
        )
        label = f"{100 * level:.3g}% interval"
        ax.fill_between(times, lower, upper, color=COLOURS[0], alpha=alpha, lw=0, label=label)
    central = data.failures + np.append(0, np.median(means, axis=1))
    ax.plot(times, central, color=COLOURS[0], linestyle="-", label="forecast")
    return _legend(ax)


def plot_release(release: "Release", ax: Axes | None = None) -> Axes:
    """Draw the expected cost against the time of release."""
    data, chosen = release.fit.data, np.isfinite(release.time)
    ax = _axes(ax, data, "Expected cost")
    times = np.linspace(0, 2 * max(data.end, release.time if chosen else 0), 400)
    ax.plot(times, release._cost(times), label="cost of releasing then")
    if chosen:
        ax.plot(release.time, release.cost, marker="o", linestyle="none", label="release")
    ax.axvline(data.end, color="#888888", linestyle=":", label="end of the data")
    return _legend(ax)
