"""Bring a record of an earlier format into today's layout."""

from collections.abc import Iterable
from typing import Any

from srgmlib.book._provenance.description import Description


def migrated_whale_runs(record: dict[str, Any], locked: Iterable[Description]) -> dict[str, Any]:
    """Return a whale-runs record of format 1 in the layout of format 2.

    It has no descriptions, so it takes the lock's. Only its best runs have their parameters.
    """
    experiments = []
    for described in locked:
        cell = record["cells"].get(described.get("case"), {})
        is_staged = described.get("stages") == 3
        errors = cell.get("staged" if is_staged else described.get("optimizer"))
        if not cell:  # it has only the workbook's series, but the others vouch for the settings
            experiments.append({"description": described, "columns": {"run": []}})
        elif errors and not described.get("options"):
            series, _, model = described["case"].partition(", ")
            columns = {"case": described["case"], "optimizer": described["optimizer"]}
            columns |= {"series": series, "model": model, "run": list(range(len(errors)))}
            columns |= {"error": errors, "optimum": min(*cell["WOA"], *cell["MWOA"])}
            best = cell["staged_params" if is_staged else "single_params"]
            columns |= dict(zip(described.get("parameters", "ab"), best, strict=True))
            if is_staged:
                columns |= {"optimum": cell["exact"], "free_optimum": cell["exact_unbounded"]}
                columns |= dict(zip(["cut_1", "cut_2"], cell["cuts"], strict=True))
                columns |= dict(zip(["step_1", "step_2"], cell["jumps"], strict=True))
            experiments.append({"description": described, "columns": columns})
    return record | {"experiments": experiments}
