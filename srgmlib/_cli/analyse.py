"""The commands for a user's own data: fit, forecast and report."""

import json
import math
import warnings
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

import srgmlib as srgm
from srgmlib._base.summary import number, plural
from srgmlib._cli.source import Source, reads_a_file

if TYPE_CHECKING:
    from srgmlib._data.failures import FailureData

AsJson = Annotated[bool, Option("--json", help="Print JSON; what is not finite becomes null.")]
Level = Annotated[float, Option(help="The confidence of the intervals.")]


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
    from srgmlib._decisions.compare import ranked
    from srgmlib._reading.catalogue import file_or_series

    data = file_or_series(source, reading)
    table, fits = ranked(data, model, method)
    if (best := fits[0]).status == "failed":
        raise srgm.DataError(f"No model could be fitted. {best.reason}")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", srgm.NoGrowthWarning)  # `ranked` has given it
        trend = srgm.trend(data)
    interval = srgm.faults(best, level) if method == "mle" else None
    if as_json:
        rows = table.astype({"rank": object}).to_dict("records")
        entries = [row | {"params": each.params} for row, each in zip(rows, fits, strict=True)]
        if interval is not None:
            entries[0] |= {"level": level, "intervals": interval.to_dict("index")}
        finding = {"laplace": trend.statistic, "p_value": trend.p_value, "growth": trend.growth}
        _print_json(data, {"method": method, "trend": finding, "fits": entries})
        return

    _print_data(data)
    print(f"{trend.message} (Laplace factor {trend.statistic:.2f})\n")
    shown = table.drop(columns=["rank", "reason", "total"]).dropna(axis=1, how="all")
    print(shown.to_string(index=False, na_rep="", float_format=_cell))
    for each in fits:
        if each.reason:
            print(f"  {each.model}: {each.reason}")
    print(f"\nBest: {best}")
    if interval is not None:
        lower, upper = (number(round(x, 1)) for x in interval.loc["remaining", ["lower", "upper"]])
        print(
            f"{100 * level:g}% interval for the remaining faults, if this model is true: ", end=""
        )
        print(f"{lower} to {upper}")


def _cell(value: float) -> str:
    return f"{value:.2f}" if abs(value) < 1e6 else number(float(value), 3)


@reads_a_file
def forecast(
    source: Source,
    horizon: Annotated[float, Option(help="How far ahead, in the data's unit of time.")],
    level: Level = 0.9,
    seed: int = 0,
    as_json: AsJson = False,
    *,
    reading: dict[str, Any],
) -> None:
    """Forecast the further failures, with an interval that assumes no growth model.

    Example: srgm forecast bugs.csv --horizon 4
    """
    from srgmlib._reading.catalogue import file_or_series

    data = file_or_series(source, reading)
    result = srgm.forecast(data, horizon, level, seed=seed)
    if as_json:
        names = ("horizon", "level", "expected", "lower", "upper")
        _print_json(data, {name: getattr(result, name) for name in names})
    else:
        _print_data(data)
        print(result)


@reads_a_file
def report(
    source: Source,
    output: Annotated[Path, Option("--output", "-o", help="The page.")] = Path("report.html"),
    horizon: Annotated[
        float | None, Option(help="How far to forecast.  [default: a fifth of the history]")
    ] = None,
    target: Annotated[
        float | None,
        Option(
            help="Ship at this many failures per unit of time.  [default: at 95% of faults found]"
        ),
    ] = None,
    level: Level = 0.9,
    *,
    reading: dict[str, Any],
) -> None:
    """Write one self-contained web page that a manager can read.

    Needs the `report` extra. Example: srgm report bugs.xlsx -o report.html
    """
    from srgmlib._report import write_report

    write_report(source, reading, output, horizon=horizon, target=target, level=level)
    print(f"Wrote {output}")


def _print_data(data: "FailureData") -> None:
    print(f"{data.name}: {data.failures} failures in {data.end:.10g} {plural(data.unit)}")
    print("".join(f"  {note}\n" for note in data.notes))


def _print_json(data: "FailureData", content: dict[str, Any]) -> None:
    head = {"failures": data.failures, "end": data.end, "unit": data.unit, "notes": data.notes}
    print(json.dumps(_finite(head | content), indent=2, allow_nan=False))


def _finite(value: Any) -> Any:
    """Return nested data with None in place of what JSON cannot hold."""
    if isinstance(value, dict):
        return {key: _finite(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_finite(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
