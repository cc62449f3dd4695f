"""`srgm inspect`: how a file would be read."""

import warnings
from pathlib import Path
from typing import TYPE_CHECKING, Any

from srgmlib._base.errors import DataError, DataWarning
from srgmlib._cli.output import AsJson, print_data, print_json
from srgmlib._cli.source import Source, load, reads_a_file

if TYPE_CHECKING:
    from srgmlib._toolbox.reading.table import Table

_USES = {
    "times": "failure times",
    "gaps": "gaps between failures",
    "counts": "failures per period",
    "cumulative": "cumulative failures",
    "dates": "each bug's date",
}
#: Enough periods to recognise the file by, on one screen.
_PERIODS_SHOWN = 8


@reads_a_file
def inspect(source: Source, as_json: AsJson = False, *, reading: dict[str, Any]) -> None:
    """Show what would be read: the columns, the rows left out, the first periods, the doubts.

    Example: srgm inspect bugs.csv --where Priority=High,Highest
    """
    from srgmlib._toolbox.reading import open_table, read_table
    from srgmlib._toolbox.reading.kept import some
    from srgmlib._toolbox.reading.options import Options

    columns, left_out = [], {}
    if Path(source).is_file():
        options = Options(**reading)
        table = open_table(source, options)
        try:
            data, read = read_table(table, source, options)
        except DataError:
            if not as_json:  # the columns help most when the file is refused
                _print_columns(_columns(table, table))
            raise
        columns, left_out = _columns(table, read), read.left_out
    else:
        data = load(source, reading)
    for warning in data.warnings:
        warnings.warn(warning, DataWarning, stacklevel=1)
    first = data.to_frame().head(_PERIODS_SHOWN)
    if data.date_at(0):
        first.insert(1, "until", [str(data.date_at(time)) for time in first["time"]])
    if as_json:
        print_json(
            data, {"columns": columns, "left_out": left_out, "first": first.to_dict("records")}
        )
        return
    print_data(data)
    _print_columns(columns)
    print("Rows left out:" if left_out else "No row was left out.")
    for why, numbers in left_out.items():
        print(f"  {len(numbers):,}, {why}: row(s) {some(numbers)}")
    print(f"\nIt begins:\n{first.to_string(index=False)}\n")
    print("\n  ".join(["Doubts:", *data.warnings]) if data.warnings else "There are no doubts.")


def _columns(whole: "Table", read: "Table") -> list[dict[str, Any]]:
    from srgmlib._toolbox.reading.table import as_text

    uses = {i: _USES.get(use, use) for i, use in read.used.items()}
    return [
        {
            "position": i + 1,
            "heading": heading,
            "role": uses.get(i),
            "first": as_text(cells[0])[:30],
        }
        for i, heading in enumerate(whole.headings)
        if (cells := whole.sample(i, 1))
    ]


def _print_columns(columns: list[dict[str, Any]]) -> None:
    width = min(max((len(repr(column["heading"])) for column in columns), default=0), 32)
    if columns:
        print("Columns, their roles and their first cells:")
    for column in columns:
        position, heading, role, first = column.values()
        print(f"{position:>3}  {heading!r:<{width}}  {role or 'not used':<21}  {first!r}")
    print()
