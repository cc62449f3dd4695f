"""`srgm fit`: the ranking of the models, and how far to trust the best."""

import math
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

import srgmlib as srgm
from srgmlib._base.summary import number
from srgmlib._cli.analyse import Level
from srgmlib._cli.output import AsJson, print_data, print_json
from srgmlib._cli.source import Source, load, reads_a_file

if TYPE_CHECKING:
    import pandas as pd

#: With more points than this, the fits take long enough to show their progress.
_LONG = 20_000


@reads_a_file
def fit(
    source: Source,
    model: Annotated[
        list[str] | None,
        Option(help="A model to fit, such as weibull. May be repeated.  [default: all sixteen]"),
    ] = None,
    method: Annotated[str, Option(help="mle (likelihood) or lse (least squares).")] = "mle",
    level: Level = 0.9,
    as_json: AsJson = False,
    *,
    reading: dict[str, Any],
) -> None:
    """Fit growth models, rank them, and estimate the faults that remain.

    Example: srgm fit bugs.csv --model goel-okumoto --model weibull
    """
    from srgmlib._models import is_gap_model
    from srgmlib._toolbox.analysis.compare import ranked

    data = load(source, reading)
    table, fits = ranked(data, model, method, progress=len(data.curve()[0]) > _LONG)
    if (best := fits[0]).status == "failed":
        raise srgm.DataError(f"No model could be fitted. {best.reason}")
    trend = srgm.trend(data)
    faults = errors = goodness = None
    if method == "mle":
        faults, errors = srgm.faults(best, level), srgm.uncertainty(best, level)
        goodness = None if is_gap_model(best.model) else srgm.goodness_of_fit(best)
    if as_json:
        rows = table.astype({"rank": object}).to_dict("records")
        entries = [row | {"params": each.params} for row, each in zip(rows, fits, strict=True)]
        if faults is not None and errors is not None:
            entries[0] |= {"level": level, "intervals": faults.to_dict("index")}
            entries[0]["uncertainty"] = errors.to_dict("index")
        if goodness:
            figures = {name: value for name, value in vars(goodness).items() if name != "fit"}
            entries[0]["goodness_of_fit"] = figures | {"message": goodness.message}
        names = ("p_value", "growth", "dispersion", "message")
        finding = {"laplace": trend.statistic} | {name: getattr(trend, name) for name in names}
        print_json(data, {"method": method, "trend": finding, "fits": entries})
        return

    print_data(data)
    print(f"{trend.message} (Laplace factor {trend.statistic:.2f})\n")
    shown = table.drop(columns=["rank", "reason", "total"]).dropna(axis=1, how="all")
    print(shown.to_string(index=False, na_rep="", float_format=_cell))
    for each in fits:
        if each.reason:
            print(f"  {each.model}: {each.reason}")
    print(f"\nBest: {best}")
    if goodness:
        print(f"\n{goodness}")
    if faults is not None and errors is not None:
        _print_intervals(faults, errors, level)
    print("For a range that assumes no model, and a verdict, run srgm assess.")


def _print_intervals(faults: "pd.DataFrame", errors: "pd.DataFrame", level: float) -> None:
    print()
    if errors["standard_error"].notna().any():
        print(f"Standard errors and {100 * level:g}% intervals, if this model is true:")
        print(errors.to_string(float_format=lambda value: number(float(value), 4)))
    lower, upper = (round(x, 1) for x in faults.loc["remaining", ["lower", "upper"]])
    span = f"{number(lower)} to {number(upper)}" if upper < math.inf else f"{number(lower)} or more"
    heading = f"{100 * level:g}% interval for the remaining faults, if this model is true"
    print(f"{heading}: {span if lower < math.inf else 'none, as its failures never end'}")


def _cell(value: float) -> str:
    return f"{value:.2f}" if abs(value) < 1e6 else number(float(value), 3)
