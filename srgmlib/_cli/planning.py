"""The commands that plan and close a test: covariates and demonstrate."""

import warnings
from pathlib import Path
from typing import Annotated, Any

from typer import Option

import srgmlib as srgm
from srgmlib._base.errors import InputError
from srgmlib._cli.output import AsJson, print_data, print_json
from srgmlib._cli.source import Source, load, reads_a_file

#: The rows of the ranking that fit on a screen.
_SHOWN = 10


def _amounts(flag: str, given: list[str] | None) -> dict[str, list[float]]:
    """Return the numbers in each NAME=NUMBER[,NUMBER]."""
    amounts = {}
    for entry in given or []:
        name, _, numbers = entry.rpartition("=")
        try:
            amounts[name.strip()] = [float(number) for number in numbers.split(",")]
        except ValueError:
            name = ""
        if not name:
            raise InputError(f"{flag} takes NAME=NUMBER, as in {flag} E=2.5, not {entry!r}.")
    return amounts


@reads_a_file
def covariates(
    source: Source,
    use: Annotated[
        list[str] | None, Option(help="A covariate to consider. May be repeated.  [default: all]")
    ] = None,
    hazard: Annotated[
        list[str] | None, Option(help="A hazard to fit. May be repeated.  [default: all eight]")
    ] = None,
    subsets: Annotated[bool, Option(help="Whether to rank every subset, or use them all.")] = True,
    plan: Annotated[
        list[str] | None,
        Option(help="Predict under NAME=AMOUNT[,AMOUNT], an amount a period. May be repeated."),
    ] = None,
    budget: Annotated[float | None, Option(help="Share this effort in the next period.")] = None,
    faults: Annotated[float | None, Option(help="Find the least effort for these faults.")] = None,
    cap: Annotated[
        list[str] | None, Option(help="The most of one activity, as NAME=AMOUNT. May be repeated.")
    ] = None,
    form: Annotated[str, Option(help="exact, or c-sfrat to check that tool's numbers.")] = "exact",
    as_json: AsJson = False,
    *,
    reading: dict[str, Any],
) -> None:
    """Rank models in which effort drives the failures found; plan with the best.

    Example: srgm covariates effort.csv --budget 10 --cap E=4
    """
    planned, caps = _amounts("--plan", plan), _amounts("--cap", cap)
    if caps and (budget is faults is None or max(map(len, caps.values())) > 1):
        raise InputError("--cap takes one amount for an activity, and needs --budget or --faults.")
    data = load(source, reading)
    table = srgm.compare_covariates(data, use, hazard, form=form)
    if not subsets:
        sizes = table["covariates"].map(len)
        table = table[sizes == sizes.max()]
    if (first := table.iloc[0])["status"] == "failed":
        raise srgm.DataError(f"No model could be fitted. {first['reason']}")
    best = srgm.fit_covariates(data, first["covariates"], first["hazard"], form=form)
    if ignored := sorted({*planned, *caps} & set(best.data.covariates) - set(best.betas)):
        warnings.warn(
            f"The best model leaves out {', '.join(ignored)}, so what you gave for it has no "
            "effect. To keep every covariate, give --no-subsets.",
            stacklevel=1,
        )
    predicted = best.predict(planned).tolist() if planned else None
    allocation = None
    if budget is not None or faults is not None:
        most = {name: amounts[0] for name, amounts in caps.items()}
        allocation = best.allocate(budget, faults=faults, caps=most)
    if as_json:
        rows = table.to_dict("records")
        rows[0] |= {"params": best.params, "betas": best.betas}
        shares = allocation and vars(allocation)
        print_json(data, {"fits": rows, "predicted": predicted, "allocation": shares})
        return

    print_data(data)
    shown = table.head(_SHOWN).drop(columns=["reason", "total"])
    shown["covariates"] = shown["covariates"].map(lambda names: ", ".join(names) or "none")
    print(shown.to_string(index=False, na_rep="", float_format="{:.2f}".format))
    if len(table) > _SHOWN:
        print(f"  and {len(table) - _SHOWN} more, which --json lists")
    print(f"\nBest: {best}")
    if predicted:
        print(f"\nFailures under the plan, by period: {', '.join(f'{n:.3g}' for n in predicted)}")
    if allocation:
        print(f"\n{allocation}")


@reads_a_file
def demonstrate(
    source: Source,
    target: Annotated[float, Option(help="The failures per unit of time to demonstrate.")],
    ratio: Annotated[float, Option(help="Reject a rate this many times the target.")] = 2.0,
    supplier_risk: Annotated[float, Option(help="Of rejecting a product at the target.")] = 0.1,
    customer_risk: Annotated[float, Option(help="Of accepting one at the higher rate.")] = 0.1,
    chart: Annotated[Path | None, Option(help="Draw the chart: a .png, .svg or .pdf.")] = None,
    as_json: AsJson = False,
    *,
    reading: dict[str, Any],
) -> None:
    """Accept or reject a finished build by Musa's demonstration chart.

    Example: srgm demonstrate acceptance.csv --target 0.01 --chart chart.png
    """
    if chart and chart.suffix.lower() not in (".png", ".svg", ".pdf"):
        raise InputError(f"{chart} is not a name for a picture. Name a .png, .svg or .pdf.")
    data = load(source, reading)
    result = srgm.demonstrate(
        data, target, ratio=ratio, supplier_risk=supplier_risk, customer_risk=customer_risk
    )
    if chart:
        from matplotlib.figure import Figure

        figure = Figure(figsize=(7, 4), layout="constrained")
        result.plot(figure.subplots())
        figure.savefig(chart, dpi=150)
    if as_json:
        names = ("target", "decision", "time", "least_target")
        print_json(data, {name: getattr(result, name) for name in names})
    else:
        print_data(data)
        print(result)
        print("The test assumes a constant rate. If fixes were made, give --start after the last.")
