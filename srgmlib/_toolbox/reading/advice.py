"""What to tell a user whose file does not say which column holds the failures, or in what form.

The guesses here are for advice and doubts. Following the advice should give the right series.
"""

import numpy as np

from srgmlib._base.errors import DataError, option
from srgmlib._base.types import Array
from srgmlib._toolbox.reading import columns
from srgmlib._toolbox.reading.dates import is_date
from srgmlib._toolbox.reading.headers import is_value
from srgmlib._toolbox.reading.numbers import rises_evenly
from srgmlib._toolbox.reading.table import Table
from srgmlib._toolbox.reading.vocabulary import known, words

_OTHER_KINDS = "The kinds are times, gaps, counts and cumulative."
#: For each kind, the one that the same values could as well be.
_LOOKALIKE = {"times": "cumulative", "cumulative": "times", "gaps": "counts", "counts": "gaps"}
#: Few tests find this many failures in a typical period, or in their busiest one.
_MANY_AS_A_RULE, _MANY_AT_MOST = 150, 60


def likeliest_kind(values: Array, timed: bool = False) -> str:
    """Guess what a column holds. As a test goes on, counts fall and the gaps between them grow."""
    rising = len(values) > 2 and (np.diff(values) >= 0).all() and values[0] < values[-1]
    steps = np.abs(np.diff(values, prepend=0) if rising else values)
    if timed or (steps % 1).any() or (steps.any() and _look_like_gaps(steps)):
        return "times" if rising else "gaps"
    return "cumulative" if rising else "counts"


def _look_like_gaps(steps: Array) -> bool:
    # Where the column's weight lies, from 0 at its top to 1 at its foot.
    centre = np.average((np.arange(len(steps)) + 0.5) / len(steps), weights=steps)
    scattered = steps.std() > 0.5 * steps.mean()
    if np.median(steps) > _MANY_AS_A_RULE:
        return bool(scattered or centre > 0.45)
    if (steps == 0).mean() > 0.2 or not scattered:
        return False
    return bool(centre > (0.45 if steps.max() > _MANY_AT_MOST else 0.58))


def _outcome(values: Array, kind: str) -> str:
    """Return what a column comes to when it is read as one kind."""
    total = values.sum() if kind in ("gaps", "counts") else values[-1]
    if kind in ("times", "gaps"):
        return f"{len(values):,} failures that end at {total:,.10g}"
    return f"{total:,.10g} failures in {len(values):,} periods"


def _both_outcomes(values: Array, kind: str) -> str:
    """Return what the likeliest kind gives, and its lookalike, so that the user can tell."""
    said, other = f"which gives {_outcome(values, kind)}. {_OTHER_KINDS}", _LOOKALIKE[kind]
    return said if (values % 1).any() else f"{said} As {other}, it gives {_outcome(values, other)}."


def ambiguous_kind(what: str, values: Array, kind: str) -> DataError:
    """Return the error for a column that could hold any kind, of which one is the likeliest."""
    return DataError(
        f"{what} is ambiguous: it could be failure times, gaps between failures, counts per "
        f"period or cumulative counts. It looks most like {option('kind', kind)}, "
        + _both_outcomes(values, kind)
    )


def not_found(table: Table, filled: list[int], kind: str | None) -> DataError:
    """Return the error that says why no column will do."""
    dated = [i for i in filled if not table.mostly_numbers(i) and is_date(table.sample(i, 1)[0])]
    if len(table.having("key", "type", "outcome", "labels")) > 1:
        dated = [i for i in dated if not known("not_created") & set(words(table.headings[i]))]
        fix = f" If one of {table.listed(dated)} is that date, name it with {option('column')}."
        return DataError(
            "It is a tracker's export with no creation date. Add the Created or Opened column, "
            "and export it again." + (fix if dated else "")
        )
    if not any(is_value(cell) for i in filled for cell in table.sample(i)):
        return DataError("There are no failures: no rows of numbers or dates were found.")
    if not any(table.headings):
        return DataError(
            f"The columns have no headings, so their meaning is ambiguous: {table.listed()}. "
            + _likeliest_columns(table, filled, dated, kind)
        )
    fix = (
        f"Name it with {option('column')}, and say what it holds with kind (--kind). "
        f"{_OTHER_KINDS} For counts, name the time axis with {option('time')}."
    )
    if dated and not _are_periods(table, dated[0]):
        fix += (
            f" If each row is a bug, name its creation date instead, such as "
            f"{table.name(dated[0])}, and choose the bugs with {option('where', 'COLUMN=VALUE')}."
        )
    return DataError(f"No column is recognised as failures among {table.listed()}. {fix}")


def _are_periods(table: Table, column: int) -> bool:
    """Say whether dates follow one another at an even pace, as no bugs' dates do."""
    days = columns.ordinals(table, column)
    steps = np.diff(days[days > 0])
    return len(steps) > 3 and bool(steps.min() > 0 and np.ptp(steps) <= 3)


def _likeliest_columns(table: Table, filled: list[int], dated: list[int], given: str | None) -> str:
    """Advise on columns that have no headings, with the reading that their values support best."""
    values = {i: columns.present(table, i) for i in filled if table.mostly_numbers(i)}
    # Under the wrong decimal mark, a column of numbers has none.
    values = {i: found for i, found in values.items() if len(found)}
    # A column that rises in equal steps numbers the rows or the periods.
    figures = [i for i in values if not rises_evenly(values[i])]
    worded = len(filled) > len(values) + len(dated)
    if dated and (worded or not figures):
        return f"If each row is a bug, name its date, as in {option('column', dated[0] + 1)}."
    if not values:
        return f"Name the column of failures with {option('column')}."
    column, kind, axis = _likeliest_roles(values, figures or list(values)[-1:])
    if dated:
        kind, axis = {"gaps": "counts", "times": "cumulative"}.get(kind, kind), dated[0]
    if given in _LOOKALIKE:
        kind = given
        axis = axis if kind in ("counts", "cumulative") else None
    timed = "" if axis is None else f" and {option('time', axis + 1)}"
    said = (
        f"They look most like {option('column', column + 1)} with {option('kind', kind)}{timed}, "
        + _both_outcomes(values[column], kind)
    )
    others = [i for i in figures if i != column and not is_running_sum(values[i], values[column])]
    if others and kind in ("counts", "cumulative") and axis not in others:
        said += (
            f" If the periods are not equal, and column {others[0] + 1} is each period's length, "
            f"also give {option('time', others[0] + 1)} and {option('lengths', True)}."
        )
    if table.grid.separator == "," and len(filled) == 2:
        said += f" If it is one column with decimal commas, give {option('decimal', ',')}."
    return said


def is_running_sum(sums: Array, parts: Array) -> bool:
    """Say whether one column adds up another, to within the rounding of a printed table."""
    if len(sums) != len(parts) or len(parts) < 3:
        return False
    agrees = np.isclose(np.diff(sums), parts[1:], rtol=0.01, atol=0.11 * (sums % 1).any())
    return bool(agrees.mean() > 0.9)


def _likeliest_roles(values: dict[int, Array], figures: list[int]) -> tuple[int, str, int | None]:
    """Return the likeliest column of failures, its kind, and the time axis if it needs one."""
    # A running sum says nothing that its parts do not, so it is neither the failures nor the time.
    sums = {i for i in figures for j in figures if i != j and is_running_sum(values[i], values[j])}
    figures = [i for i in figures if i not in sums] or figures
    kinds = {i: likeliest_kind(values[i]) for i in figures}
    first, *others = figures
    numbering = [i for i in values if i not in figures and i not in sums]
    is_clock = bool((np.diff(values[first]) > 0).all())
    # Of two columns of figures, a first that rises is likelier the time. The other then counts.
    whole = [i for i in others if not (values[i] % 1).any()]
    if is_clock and whole:
        rising = (np.diff(values[whole[0]]) >= 0).all()
        return whole[0], "cumulative" if rising else "counts", first
    kind = kinds[first]
    if is_clock and any(i > first for i in numbering):  # times, and the failures by then
        kind = "times"
    axis = next(iter(numbering), None) if kind in ("counts", "cumulative") else None
    return first, kind, axis
