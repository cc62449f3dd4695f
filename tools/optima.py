"""Write and check ``book/optima.csv``: the exact optimum of every case in the chapters' locks."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pandas as pd

import srgmlib as srgm
from srgmlib._base.files import write_whole
from srgmlib._base.paths import BOOK
from srgmlib._data.failures import FailureData
from srgmlib._experiments.study import Case, optimum_of
from srgmlib.book._checks.fields import NUMBER, words_of
from srgmlib.book._checks.tolerances import differ_by_last_digit
from srgmlib.book._folders import Folder, discover
from srgmlib.book._provenance.lock import Lock
from srgmlib.book._provenance.records import absent_series
from srgmlib.chapters import effort

_KEYS = ["chapter", "series", "model", "points"]
_FIX = "To write the file again, run: python -m tools.optima"


def _derived_series(label: str) -> FailureData | None:
    """Return a series that a chapter makes from a published one, by the label that it gives it."""
    if label not in ("sys1 hourly", "s27"):
        return None
    published = srgm.load(label.split()[0])
    assert isinstance(published, srgm.FailureTimes)
    return srgm.FailureTimes(published.times / 60) if label == "s27" else effort.per_hour(published)


def optima() -> pd.DataFrame:
    """Return a row for each case of each replication, leaving out the series that are absent."""
    papers = [folder for folder in discover().values() if folder.is_paper]
    rows = [{"chapter": paper.heading} | row for paper in papers for row in _rows_of(paper)]
    return pd.DataFrame(rows).drop_duplicates(_KEYS)


def write_optima(path: Path) -> None:
    """Write the file. Without the workbook, the rows for its series stay as they were."""
    table = optima()
    if path.exists() and absent_series():
        before = pd.read_csv(path, dtype=str)
        table = pd.concat([table, before[before["series"].isin(absent_series())]])
    order = {folder.heading: folder.order for folder in discover().values()}
    table = table.assign(order=table["chapter"].map(order)).sort_values(
        ["order", "series", "model"]
    )
    write_whole(path, table.drop(columns="order").to_csv(index=False, lineterminator="\n"))


def mistakes_in_optima(path: Path, fresh: pd.DataFrame | None = None) -> list[str]:
    """Return a line for each way in which the file is not what `optima` gives.

    The rows of absent series cannot be checked.
    """
    stored = pd.read_csv(path, dtype=str, keep_default_na=False)
    fresh = optima() if fresh is None else fresh
    if list(stored) != list(fresh):
        return [f"{path.name} has the columns {list(stored)}, and not {list(fresh)}. {_FIX}"]
    unmatched = {tuple(row[key] for key in _KEYS): row for row in fresh.to_dict("records")}
    lines = []
    for line, row in enumerate(stored.to_dict("records"), 2):
        key = tuple(row[name] for name in _KEYS)
        place = f"{path.name}, line {line} ({', '.join(key)})"
        if found := unmatched.pop(key, None):
            wrong = [name for name in row if not _agree(name, row[name], found[name])]
            lines += [f'{place}: `{n}` is "{row[n]}", and we find "{found[n]}".' for n in wrong]
        elif row["series"] not in absent_series():
            lines.append(f"{place}: no chapter has this case, or it is there twice.")
    lines += [f"{path.name} has no row for {', '.join(key)}." for key in unmatched]
    return [f"{line} {_FIX}" for line in lines]


def _agree(column: object, stored: str, found: str) -> bool:
    if column not in ("optimum", "parameters") or words_of(stored) != words_of(found):
        return stored == found
    return all(map(differ_by_last_digit, NUMBER.findall(stored), NUMBER.findall(found)))


def _rows_of(paper: Folder) -> Iterator[dict[str, str]]:
    seen = set()
    lock = Lock.read(paper.path, "replication") if paper.format > 1 else Lock()
    for described in lock.descriptions.values():
        key = described.get("case"), described.get("stages")
        if "series" in described and key not in seen and described["series"] not in absent_series():
            seen.add(key)
            yield from _row(described)


def _row(described: dict[str, Any]) -> Iterator[dict[str, str]]:
    """Yield a case's optimum; or nothing, if its name does not give its series and model."""
    label = described["case"].partition(", ")[0]
    data = _derived_series(label)
    if data is None:
        if described["series"] not in srgm.catalogue().index:
            return
        label, data = described["series"], srgm.load(described["series"])
    if "design" in described:
        fit, label = srgm.fit(data, "weibull"), label + ", in minutes" * (label == "s27")
        found = -fit.log_likelihood, dict(fit.params)
        yield _as_text(label, "weibull", data, "-log L", "none but positive parameters", *found)
        return

    data = data.until(data.curve()[0][described["points"] - 1])
    bounds = {name: tuple(pair) for name, pair in described["bounds"].items()}
    limits = ", ".join(f"{name} in [{low:g}, {high:g}]" for name, (low, high) in bounds.items())
    model = described["model"]
    if described.get("stages"):
        staged = srgm.fit_stages(data, model, described["stages"], bounds)
        cuts = {f"t{i}": float(cut) for i, cut in enumerate(staged.cuts, 1)}
        yield _as_text(label, f"{model}, three stages", data, "RMSE", limits, staged.rmse, cuts)
    elif model in srgm.MODELS:
        best = optimum_of(Case(label, data, model, bounds), "lse")
        yield _as_text(label, model, data, "RMSE", limits, best.error, best.params)
    elif str(model).startswith(effort.__name__):
        # The largest of these has too many parameters to search, but an equivalent has few.
        curve = getattr(effort, model.rpartition(".")[2])
        equivalent = effort.equivalent(curve, bounds)
        best = optimum_of(Case(label, data, curve, bounds, equivalent=equivalent), "lse")
        name = curve.__name__.upper() + (f", as {equivalent[0]}" if equivalent else "")
        yield _as_text(label, name, data, "RMSE", limits, best.error, best.params)


def _as_text(
    series: str,
    model: str,
    data: FailureData,
    measure: str,
    bounds: str,
    optimum: float,
    params: dict[str, float],
) -> dict[str, str]:
    return {
        "series": series,
        "points": str(len(data.curve()[0])),
        "model": model,
        "bounds": bounds,
        "measure": measure,
        "optimum": f"{optimum:.6f}",
        "parameters": ", ".join(f"{name} = {value:.5g}" for name, value in params.items()),
    }


if __name__ == "__main__":
    write_optima(BOOK / "optima.csv")
