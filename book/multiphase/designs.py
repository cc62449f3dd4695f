"""The figures and tables of the multi-phase chapter."""

import time
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import NDArray

import srgmlib as srgm
from srgmlib.book import Chapter, Claim, load_code, parallel_map

figures, swarm = load_code("shared/figures"), load_code("shared/swarm")

#: The paper calls an error below this negligible.
NEGLIGIBLE = 0.001
#: Errors below this are drawn at it.
_FLOOR = 1e-12

Array = NDArray[Any]
Data = srgm.FailureTimes | srgm.FailureCounts
#: Each run's outcome, by series and then by design.
Outcomes = dict[str, dict[str, pd.DataFrame]]


def run_designs(
    chapter: Chapter,
    series: dict[str, Data],
    designs: dict[str, srgm.Design],
    runs: int,
) -> Outcomes:
    """Run each design on each series, in parallel."""

    def run(design: srgm.Design, data: Data, seed: int) -> pd.DataFrame:
        return design.run(data, runs, seed=seed, workers=1)

    calls = [
        (designs[d], series[s], chapter.seed_for(s, d)) for s in series for d in designs
    ]
    tables = iter(parallel_map(run, calls))
    return {name: {label: next(tables) for label in designs} for name in series}


def medians(outcomes: Outcomes, cost: str = "evaluations") -> pd.DataFrame:
    """Return the cost and error of each design's median run on each series."""
    rows = {
        (name, label): srgm.Design.median_run(runs[[cost, "error"]].to_numpy())
        for name, by_design in outcomes.items()
        for label, runs in by_design.items()
    }
    return pd.DataFrame(rows, index=[cost, "error"]).T


def resampled(runs: pd.DataFrame, size: int, seed: int) -> Array:
    """Return (evaluations, error) of the median run in each of 200 resamples of `size` runs."""
    values, rng = runs[["evaluations", "error"]].to_numpy(), np.random.default_rng(seed)
    return np.array(
        [srgm.Design.median_run(rng.choice(values, size)) for _ in range(200)]
    )


def cross_validation_counts(
    chapter: Chapter, outcomes: Outcomes, size: int
) -> dict[str, Array]:
    """Return the three counts that the paper reports, in each resample of the runs."""
    middle = np.array(
        [
            [
                resampled(runs, size, chapter.seed_for(name, d))
                for d, runs in by_design.items()
            ]
            for name, by_design in outcomes.items()
        ]
    )  # series, design, resample, (cost, error)
    wins = (middle[1:, 0] < middle[1:, 1]).sum(
        axis=0
    )  # the first series was for designing
    return {
        "errors below 0.001, of 27": (middle[..., 1] < NEGLIGIBLE).sum(axis=(0, 1)),
        "series where Design 1 is cheaper": wins[:, 0],
        "series where it is more accurate": wins[:, 1],
    }


def ahead(
    chapter: Chapter, first: pd.DataFrame, second: pd.DataFrame, measure: str, size: int
) -> Claim:
    """Check that one design's median of `size` runs is below another's, over resamples.

    It is supported in nine resamples of ten, and refuted only in 99 of 100.
    """
    column = ["evaluations", "error"].index(measure)
    one = resampled(first, size, chapter.seed_for("first"))[:, column]
    two = resampled(second, size, chapter.seed_for("second"))[:, column]
    share = float(np.mean(one < two))
    supported = None if 0.01 < share < 0.9 else share > 0.5
    return Claim(supported, f"in {share:.0%} of resamples", len(first))


def plot_shares(search: Any) -> Axes:
    """Draw the paper's Figure 2."""
    ax = plt.subplots()[1]
    for name in ["none", "bee", *search.shares.columns.drop(["none", "bee"])]:
        look: dict[str, Any] = (
            {"color": "#AA4499", "linestyle": "-"} if name == "wolf" else {}
        )
        ax.plot(100 * search.shares[name], label=name, **look)
    ax.set_xscale("symlog", linthresh=4)
    ax.set_xticks(ticks := [0, 2, 4, 8, 16, 32, 64, 128], map(str, ticks))
    ax.set(xlabel="Generation", ylabel="Share of the population (%)", xlim=(0, None))
    ax.legend(loc="center left", bbox_to_anchor=(1, 0.5))
    return ax


def plot_front(
    groups: dict[str, pd.DataFrame], xlabel: str = "Median CPU time (ms)"
) -> Axes:
    """Draw groups of (cost, error) rows; costs in seconds are shown in milliseconds."""
    ax = plt.subplots()[1]
    for (label, table), marker in zip(groups.items(), "o^sD*", strict=False):
        cost, error = table.to_numpy(float).T
        cost = cost * (1000 if "ms" in xlabel else 1)
        ax.semilogy(
            cost,
            error.clip(_FLOOR),
            marker,
            label=label,
            alpha=0.75,
            fillstyle="none",
            mew=1.4,
        )
    ax.set(xlabel=xlabel, ylabel="Median error", xlim=(0, None))
    ax.legend()
    return ax


def by_swarm(search: Any) -> dict[str, pd.DataFrame]:
    """Return the last generation's (cost, error) rows, grouped for `plot_front`."""
    groups = search.designs.groupby("swarm", sort=False)
    return {
        str(name).replace("none", "no swarm"): t[["cost", "error"]]
        for name, t in groups
    }


def plot_cross_validation(outcomes: Outcomes) -> Figure:
    """Draw the paper's Figure 4, in both costs: a marker a series, a colour a design."""
    figure, axes = figures.panels(["CPU time (ms)", "Evaluations"], sharey=True)
    figure.set_size_inches(7.2, 4.2)
    for ax, (cost, scale) in zip(
        axes, {"seconds": 1000, "evaluations": 1}.items(), strict=True
    ):
        table = medians(outcomes, cost)
        for name, marker in zip(outcomes, "os^vD<>PX", strict=False):
            for design, (x, error) in table.loc[name].iterrows():
                bees = design == "Design 1"
                look = {
                    "color": "C1" if bees else "C0",
                    "fillstyle": "full" if bees else "none",
                }
                label = name if design == "Design 2" else None
                ax.semilogy(scale * x, max(error, _FLOOR), marker, label=label, **look)
        ax.axhline(NEGLIGIBLE, color="grey", linestyle=":")
    return figures.finish(figure, "Cost of the median run", "Error of the median run")


def default_fit_seconds(data: Data, repeats: int = 31) -> float:
    """Return the median CPU time of `fit` on the Weibull model."""
    marks = [time.thread_time()]
    for _ in range(repeats):
        srgm.fit(data, "weibull")
        marks.append(time.thread_time())
    return float(np.median(np.diff(marks)))


def restarted(pool: pd.DataFrame, budgets: Array, seed: int) -> Array:
    """Return the best RMSE of runs drawn one after another until each budget is spent."""
    rows = pool[["value", "evaluations"]].to_numpy()
    rng, best = np.random.default_rng(seed), []
    for budget in budgets:
        drawn = rng.choice(rows, int(budget / rows[:, 1].min()) + 1)
        started = drawn[:, 1].cumsum() - drawn[:, 1] < budget  # the last run may finish
        best.append(drawn[started, 0].min())
    return np.array(best)


def three_phases(data: srgm.FailureTimes, seed: int) -> Figure:
    """Draw one design's phases on the Weibull model's -log L, with time rescaled to end at 1."""
    times, n = data.times / data.end, data.failures

    def negative_log_likelihood(points: Array) -> Array:
        b, c = points[..., :1], points[..., 1:]
        rates = (
            np.log(n * b * c / -np.expm1(-b)) + (c - 1) * np.log(times) - b * times**c
        )
        return n - rates.sum(axis=-1)

    box = {"b": (0.05, 6.0), "c": (0.2, 1.6)}
    tried: list[Array] = []
    exact = srgm.fit(srgm.FailureTimes(times), "weibull").params
    surface = swarm.Surface(
        negative_log_likelihood, box, np.array([exact["b"], exact["c"]])
    )
    design = srgm.Design("uniform", "bee", "Nelder-Mead", population=12, iterations=6)
    design.minimize(surface.watched(tried), box, seed=seed)
    points = np.array(tried)
    panels = {
        "1. Initial estimates": points[:12],
        "2. The bees, halfway": points[36:48],
        "2. The bees, at their end": points[72:84],
        "3. Nelder-Mead, every step": points[84:],
    }
    return swarm.moments(surface, panels)
