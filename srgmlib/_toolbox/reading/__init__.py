"""Read a failure log from the file that a test team already has.

The stages, in order:

1. `sources` turns bytes into a grid of cells, `shapes` rearranges it, and `table` finds its header.
2. `headers` and `layout` give the columns their roles, or `advice` says what the user can give.
3. `kept` and `bugs` choose the rows.
4. `series`, `axis` and `tracker` build the series, and `window` applies start and end.
5. `doubts` warns of what may not be meant.

`spelling` runs stages 2 to 4 once for each way in which the numbers and dates could be spelt.
"""

import os
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from datetime import date
from pathlib import Path
from typing import TypeAlias

import pandas as pd

from srgmlib._base.errors import DataError, DataWarning
from srgmlib._data.catalogue import load, require_series
from srgmlib._data.failures import FailureData, relabelled
from srgmlib._toolbox.reading import doubts, kept, sources
from srgmlib._toolbox.reading.options import Options
from srgmlib._toolbox.reading.spelling import interpret
from srgmlib._toolbox.reading.table import Table, table_from
from srgmlib._toolbox.reading.window import refuse_unobserved

Source: TypeAlias = str | os.PathLike[str] | pd.DataFrame | pd.Series


def read(
    source: Source,
    *,
    sheet: str | None = None,
    kind: str | None = None,
    column: str | int | None = None,
    time: str | int | None = None,
    effort: str | bool = False,
    lengths: bool | None = None,
    period: str | None = None,
    start: float | str | date | None = None,
    end: float | str | date | None = None,
    types: str | Sequence[str] = (),
    where: Mapping[str, object] | None = None,
    hidden: bool | None = None,
    complete: bool = False,
    dayfirst: bool | None = None,
    yearfirst: bool | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> FailureData:
    """Read failure data from text, a workbook, a tracker's export, or a DataFrame.

    Most files need no option. When one is needed, the error names it. The result's `notes`
    say how the file was read, and its `warnings` give each doubt that could change an answer.
    The limit is 500,000 rows and 100 MB.

    Parameters
    ----------
    source : path or pandas.DataFrame
    sheet : str, optional
        The workbook's sheet, when several hold tables; or a Handbook file's table, from 1.
    kind : {"times", "gaps", "counts", "cumulative", "dates"}, optional
        What the column of failures holds; ``"dates"`` is one row a bug.
    column : str or int, optional
        The column of failures, by heading or by position from 1. Other columns are then not
        checked against it. It may also be a row's heading, or the key of a list in JSON.
    time : str or int, optional
        Likewise the time axis, in a table of counts.
    effort : str or bool, optional
        Use this column of effort as the time axis; True if there is only one.
    lengths : bool, optional
        Whether that axis gives each period's own length (True) or is cumulative (False).
    period : {"day", "week"}, optional
        How to count a tracker's export; by day unless given. Weeks run from the first day.
    start, end : float or date, optional
        When testing began and when observation ended, as numbers or as ``"YYYY-MM-DD"``.
        Failures outside them are left out. An `end` inside the last period shortens it, and one
        after today is refused.
    types : str or sequence of str, optional
        The issue types or labels to count, such as ``"Bug,Task"``; by default, those that name
        a bug.
    where : mapping, optional
        Keep the rows that have, in each column named, the value or one of the values given:
        ``{"Severity": ["High", "Critical"]}``. Case is ignored, and ``*`` is any text.
    hidden : bool, optional
        Whether to count the rows that a spreadsheet hides. By default they count, with a warning.
    complete : bool, optional
        Vouch for an export that looks cut short.
    dayfirst, yearfirst : bool, optional
        Whether 01/02/24 is the first of February; or else a day of 2001.
    decimal : {".", ","}, optional
    encoding : str, optional

    Returns
    -------
    FailureTimes or FailureCounts

    Raises
    ------
    DataError
        If the table is ambiguous or inconsistent, with the row, the cause and the fix.

    Warns
    -----
    DataWarning
        For each of the result's `warnings`.

    Examples
    --------
    >>> import srgmlib as srgm
    >>> import pandas as pd
    >>> srgm.read(pd.DataFrame({"week": [1, 2, 3, 4], "failures": [9, 6, 2, 1]})).failures
    18
    """
    given = dict(locals())
    del given["source"]
    options = Options(**given)
    data = read_table(open_table(source, options), source, options)[0]
    for warning in data.warnings:
        warnings.warn(warning, DataWarning, stacklevel=2)
    return data


def file_or_series(source: str) -> FailureData:
    """Read `source` if it is a file; otherwise load it by name."""
    return read(source) if Path(source).is_file() else load(require_series(source))


def open_table(source: Source, options: Options) -> Table:
    """Run the first stage."""
    with _naming(source, options):
        if isinstance(source, pd.DataFrame | pd.Series):
            grid = sources.frame_grid(source)
        else:
            grid = sources.file_grid(Path(source), options)
        kept.drop_units(table := table_from(grid, options))
        return table


def read_table(table: Table, source: Source, options: Options) -> tuple[FailureData, Table]:
    """Run the other stages; return the data, and the table as it was read."""
    with _naming(source, options):
        data, read = interpret(table, options)
        refuse_unobserved(data, options.end)
    doubts.of_source(read, options, len(table))
    return relabelled(data, name=_name(source), notes=read.notes, warnings=read.warnings), read


def _name(source: Source) -> str:
    return "" if isinstance(source, pd.DataFrame | pd.Series) else Path(source).name


@contextmanager
def _naming(source: Source, options: Options) -> Iterator[None]:
    """Put the source's name before any error."""
    try:
        yield
    except DataError as error:
        sheet = f", sheet {options.sheet}" if options.sheet else ""
        raise DataError(f"Cannot read {_name(source) or 'the DataFrame'}{sheet}. {error}") from None
