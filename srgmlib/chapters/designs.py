"""The figures and tables of the multi-phase chapter."""

import itertools
import timeit
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import ArrayLike, NDArray

import srgmlib as srgm
from srgmlib.book import Chapter, CheckFailed, Claim, parallel_map, timing
from srgmlib.chapters import bootstrap, figures, surfaces

#: The paper calls an error below this negligible.
NEGLIGIBLE = 0.001
#: A design has reached the optimum if its error is below this.
EXACT = 1e-9

#: Errors beyond these are drawn at them.
_FLOOR, _CEILING = 1e-12, 10

Array = NDArray[Any]
Data = srgm.FailureTimes | srgm.FailureCounts
#: The bootstrap samples of the paper's kind of median, which is slow to work out.
_SAMPLES = 200


def run_designs(
    chapter: Chapter,
    series: dict[str, Data],
    designs: dict[str, srgm.Design],
    runs: int,
) -> pd.DataFrame:
    """Run each design on each series. A row's `case` is a series, its `optimizer` a design."""

    def run(design: srgm.Design, data: Data, seed: int) -> pd.DataFrame:
        return design.run(data, runs, seed=seed, workers=1)

    pairs = list(itertools.product(series, designs))
    calls = [(designs[d], series[s], chapter.seed_for(s, d)) for s, d in pairs]
    described = [
        {"case": s, "optimizer": d, "series": series[s], "design": designs[d]}
        | {"runs": runs, "parameters": ["a", "b", "c"]}
        for s, d in pairs
    ]
    tables = parallel_map(run, calls, progress="Designs")
    return chapter.collect(zip(tables, described, strict=True))


def median_runs(results: pd.DataFrame, cost: str = "evaluations") -> pd.DataFrame:
    """Return the cost and the error of each design's median run on each series."""
    groups = results.groupby(["case", "optimizer"], sort=False)
    rows = {key: srgm.Design.median_run(runs[[cost, "error"]]) for key, runs in groups}
    return pd.DataFrame(rows, index=[cost, "error"]).T


def middle_mean(values: ArrayLike) -> float:
    """Return the geometric mean of the middle half of some values, a steadier median."""
    logarithms = np.sort(np.log(np.clip(values, _FLOOR, None)))
    quarter = len(logarithms) // 4
    return float(np.exp(logarithms[quarter : len(logarithms) - quarter].mean()))


def sampled_errors(runs: pd.DataFrame, size: int, seed: int) -> Array:
    """Return the error of the paper's kind of median, in each bootstrap sample of `size` runs."""
    values, rng = runs[["evaluations", "error"]].to_numpy(), np.random.default_rng(seed)
    samples = (rng.choice(values, size) for _ in range(_SAMPLES))
    return np.array([srgm.Design.median_run(sample)[1] for sample in samples])


def bootstrap_medians(
    chapter: Chapter, results: pd.DataFrame, size: int
) -> pd.DataFrame:
    """Return `sampled_errors` for each design on one series, as rows that `compare` takes."""
    frames = []
    for design, runs in results.groupby("optimizer", sort=False):
        errors = sampled_errors(runs, size, chapter.seed_for(size, design))
        labels = runs[["case", "optimizer", "experiment"]].iloc[0].to_dict()
        frames.append(pd.DataFrame(labels | {"sample_size": size, "error": errors}))
    return pd.concat(frames, ignore_index=True)


def cross_validation_counts(
    chapter: Chapter, results: pd.DataFrame, size: int
) -> dict[str, Array]:
    """Return the two counts of errors that the paper reports, in each bootstrap sample."""
    groups = results.groupby(["case", "optimizer"], sort=False)
    errors = pd.DataFrame(
        {
            key: sampled_errors(runs, size, chapter.seed_for(*key))
            for key, runs in groups
        }
    )
    unseen = results["case"].unique()[1:]  # the designs were chosen on the first series
    wins = [errors[name, "Design 1"] < errors[name, "Design 2"] for name in unseen]
    return {
        "errors of 0.001 or more, of 27": (errors >= NEGLIGIBLE).sum(axis=1).to_numpy(),
        "series where Design 1 is more accurate": np.sum(wins, axis=0),
    }


def times(results: pd.DataFrame, repeats: int) -> dict[str, str]:
    """Return our side of what the paper says about the cross-validation's CPU times."""
    timed = median_runs(results, "seconds")
    accurate = timed["seconds"][timed["error"] < NEGLIGIBLE]
    return {
        "seconds when accurate, from": timing(accurate.quantile(0.1), ".3f"),
        "seconds when accurate, to": timing(accurate.quantile(0.9), ".3f"),
        "minutes in all": timing(results["seconds"].sum() / 60 / repeats, ".1f"),
    }


def more_accurate(chapter: Chapter, results: pd.DataFrame, size: int) -> Claim:
    """Test that Design 1's median error is below Design 2's, in bootstrap samples of one series."""
    runs = {
        name: results[results["optimizer"] == name] for name in ("Design 1", "Design 2")
    }
    one, two = (
        sampled_errors(own, size, chapter.seed_for(name)) for name, own in runs.items()
    )
    return bootstrap.claim(one < two, len(runs["Design 1"]))


def check_search(search: Any) -> str:
    """Check what can be checked of a search that was costed in time, and say what that was."""
    final = search.designs
    exact = {
        str(design): design for design in final.loc[final["error"] < EXACT, "design"]
    }
    for name, design in exact.items():
        if not (design.run(srgm.load("sys1"), 31)["error"] < 100 * EXACT).any():
            raise CheckFailed(f"The design {name} no longer reaches the optimum.")
    return (
        "That search was costed in CPU time, so nobody can repeat it exactly, and no build tries. "
        "We have just checked what can be checked: its last designs decode as it counted them, "
        "and those that reached the optimum in it still do."
    )


def plot_encoding() -> Axes:
    """Draw the paper's Figure 1: the fields of a design's chromosome, with Design 1's values."""
    fields = {
        "initial\nestimate": "EM",
        "swarm": "bees",
        "local\nmethod": "TNC",
        "population": "6",
        "iterations": "6",
        "share of\nonlookers": "0.258",
        "other swarm\nparameters": "...",
    }
    ax = plt.subplots(figsize=(7.2, 1.7))[1]
    for place, (name, value) in enumerate(fields.items()):
        colour = "#d6e8f5" if place < 3 else "#fbe3d3"
        ax.barh(0, 1, 1, place, color=colour, edgecolor="black", linewidth=0.8)
        ax.text(place + 0.5, 0.6, name, ha="center", va="bottom", fontsize=9)
        ax.text(place + 0.5, 0, value, ha="center", va="center")
    ax.text(
        1.5, -0.65, "32 bits each, read as a choice", ha="center", va="top", fontsize=9
    )
    ax.text(
        5, -0.65, "32 bits each, read as a number", ha="center", va="top", fontsize=9
    )
    ax.set(xlim=(-0.05, len(fields) + 0.05), ylim=(-1.2, 1.6))
    ax.set_axis_off()
    return ax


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
    figures.as_text(ax.legend())
    return ax


def by_swarm(search: Any) -> dict[str, pd.DataFrame]:
    """Return the last generation's (cost, error) rows, grouped for `plot_front`."""
    groups = search.designs.groupby("swarm", sort=False)
    return {
        str(name).replace("none", "no swarm"): t[["cost", "error"]]
        for name, t in groups
    }


def plot_cross_validation(results: pd.DataFrame) -> Figure:
    """Draw the paper's Figure 4, in both costs: a marker a series, a colour a design."""
    figure, axes = figures.panels(["CPU time (ms)", "Evaluations"], sharey=True)
    figure.set_size_inches(7.2, 4.6)
    for ax, (cost, scale) in zip(
        axes, {"seconds": 1000, "evaluations": 1}.items(), strict=True
    ):
        groups = results.groupby(["case", "optimizer"], sort=False)
        table = groups[[cost, "error"]].agg(middle_mean)
        for name, marker in zip(results["case"].unique(), itertools.cycle("os^vD<>PX")):
            for i, (x, error) in enumerate(table.loc[name].to_numpy()):
                look = {"color": f"C{i}", "fillstyle": "none", "mew": 1.4}
                ax.semilogy(scale * x, np.clip(error, _FLOOR, _CEILING), marker, **look)
            ax.plot([], marker, color="grey", fillstyle="none", label=name)
        for i, design in enumerate(results["optimizer"].unique()):
            ax.plot([], "-", color=f"C{i}", linewidth=6, label=design)
        ax.axhline(NEGLIGIBLE, color="grey", linestyle=":")
    axes[0].set(gid="timing", ylim=(_FLOOR / 3, _CEILING * 3))
    axes[1].set_xlim(0, 100 * np.ceil(axes[1].get_xlim()[1] / 100))
    return figures.finish(figure, "Cost of a run", "Error")


def default_fit_seconds(data: Data, repeats: int = 31) -> float:
    """Return the median time of `fit` on the Weibull model."""
    seconds = timeit.repeat(lambda: srgm.fit(data, "weibull"), number=1, repeat=repeats)
    return float(np.median(seconds))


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
    surface = surfaces.Surface(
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
    return surfaces.moments(surface, panels)
