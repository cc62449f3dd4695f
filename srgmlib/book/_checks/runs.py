"""Compare runs that were made again with stored ones, run by run."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from srgmlib._base.types import Array
from srgmlib.book._checks.tolerances import Difference

#: How closely a run that is made again must agree. A run's other columns follow from its
#: parameters, which the error fixes far less sharply.
_ERROR_TOLERANCE, _OTHER_TOLERANCE, _FLOOR = 1e-9, 1e-5, 1e-8
#: A few stray runs move a column by less than this on average.
_STRAYS_ALONE = 0.02
_KEYS = ["case", "optimizer", "experiment", "interpretation", "run"]
#: These depend on the clock, and on which data a machine has.
_UNCHECKED = ["seconds", "recorded"]
#: Version 0.3.0 took these from the case's label, so what it stored in them may be wrong.
LABELS = ["series", "model"]


def distances(stored: "pd.Series[float]", fresh: "pd.Series[float]") -> Array:
    """Return how far each run has moved in a column: 0 if it agrees, and at most 1."""
    if not {stored.dtype.kind, fresh.dtype.kind} <= set("fiub"):
        return 1.0 * (stored.fillna("").to_numpy() != fresh.fillna("").to_numpy())
    old, new = stored.to_numpy(float), fresh.to_numpy(float)
    tolerance = _ERROR_TOLERANCE if stored.name == "error" else _OTHER_TOLERANCE
    with np.errstate(all="ignore"):
        relative = np.fmin(abs(new - old) / np.maximum(abs(old), abs(new)), 1)
    return np.where(np.isclose(old, new, tolerance, _FLOOR, equal_nan=True), 0, relative)


def differences_in_runs(
    stored: Path, fresh: Path, has_format_1: bool = False
) -> Iterator[Difference]:
    """Yield each way in which two files of a page's runs differ. A page may have none."""
    old, new = _read(stored), _read(fresh)
    if has_format_1:  # it had none of the columns that a notebook derives
        old = old.drop(columns=LABELS, errors="ignore")
        new = new[[name for name in old if name in new]] if len(old) else new
    if len(old) != len(new) or list(old) != list(new):
        was, now = (f"{len(runs)} rows" for runs in (old, new))
        odd = "".join(f" Only one has the column `{name}`." for name in sorted({*old} ^ {*new}))
        yield Difference(
            stored.name, f"{stored.name} has {was}, and the page now gives {now}.{odd}"
        )
        return
    if old.empty:
        return
    moved = pd.DataFrame({column: distances(old[column], new[column]) for column in old})

    def example(rows: pd.DataFrame) -> str:
        row, column = rows.stack().idxmax()
        case, run = old.loc[row, ["case", "run"]]
        was, now = old.loc[row, column], new.loc[row, column]
        return f"In run {run} on {case}, `{column}` is stored as {was}, and it is now {now}."

    if moved[_keys_of(old)].any(axis=None):
        problem = f"{stored.name} has other runs. {example(moved[_keys_of(old)])}"
        yield Difference(stored.name, problem)
        return
    for optimizer, rows in moved.groupby(old["optimizer"], dropna=False):
        place = f"The runs of {optimizer}"
        if strays := int(rows.any(axis=1).sum()):
            problem = f"{stored.name}: {strays} of {len(rows)} runs of {optimizer} differ."
            yield Difference(place, f"{problem} {example(rows)}", (0, strays / len(rows)))
        # Where rounding moves most runs a little, it must not hide one that moves them far.
        for column, mean in rows.mean().loc[lambda means: means > _STRAYS_ALONE].items():
            problem = f"{stored.name}: `{column}` of {optimizer} moves by {mean:.0%} on average."
            yield Difference(
                f"{place}, {column}", f"{problem} {example(rows[[column]])}", (0, mean)
            )


def _keys_of(runs: pd.DataFrame) -> list[str]:
    return [name for name in _KEYS if name in runs]


def _read(path: Path) -> pd.DataFrame:
    """Read runs in an order that does not depend on which of them came from a record."""
    if not path.exists():
        return pd.DataFrame()
    runs = pd.read_csv(path, low_memory=False)
    runs = runs.drop(columns=_UNCHECKED, errors="ignore")
    return runs.sort_values(_keys_of(runs), ignore_index=True).sort_index(axis=1)
