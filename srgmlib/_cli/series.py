"""`srgm data`: the published series."""

from typing import Annotated

import typer

import srgmlib as srgm

app = typer.Typer(help="List the published series, or download the rest.", no_args_is_help=True)


@app.command("list")
def list_series() -> None:
    """List the series that can be given by name."""
    from srgmlib._data import workbook
    from srgmlib._data.catalogue import musa_daily

    table = srgm.catalogue().reset_index()
    found = workbook.find()
    in_workbook = "workbook" if found else "needs download"
    table["where"] = [in_workbook if sheet else "included" for sheet in table["sheet"]]
    print(table[["name", "kind", "points", "failures", "unit", "where"]].to_string(index=False))
    print(f"\nMusa's failures per day: {', '.join(series.name for series in musa_daily())}.")
    print(
        f"\nSFRAT's workbook is at {found}; sfrat/SHEET names any of its sheets."
        if found
        else "\nSFRAT's workbook is not here. `srgm data download` gets it."
    )


@app.command()
def download(
    apache: Annotated[
        bool, typer.Option("--apache", help="Get the bug reports of 29 Apache projects instead.")
    ] = False,
) -> None:
    """Download SFRAT's workbook (135 kB) from GitHub into the cache, checking its hash."""
    from srgmlib._data import workbook
    from srgmlib.book import load_code

    if apache:
        print(f"Apache's bug reports are in {load_code('releases/apache').download()}")
    else:
        print(f"The workbook is at {workbook.download()}")
