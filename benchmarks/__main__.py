"""Run the benchmarks named, or all, and record their tables for the book. Fails on a miss."""

import importlib.util
import sys
from pathlib import Path

import pandas as pd

from srgmlib._base.errors import one_of
from srgmlib._base.records import provenance, write_record

NAMES = (
    "swarm",
    "contest",
    "fits",
    "optima",
    "curves",
    "scaling",
    "coverage",
    "forecast",
    "ready",
    "reading",
    "report",
    "verdicts",
    "tables",
)
RECORDS = Path(__file__).parents[1] / "book" / "reference" / "benchmarks"

if __name__ == "__main__":
    missed = []
    peers = [name for name in ("niapy", "pysrat") if importlib.util.find_spec(name)]
    for name in [one_of("benchmark", name, NAMES) for name in sys.argv[1:] or NAMES]:
        print(f"{name}:", flush=True)
        rows = importlib.import_module(f"benchmarks.{name}").measure()
        print(pd.DataFrame(rows).fillna("").to_string(index=False), flush=True)
        results = [{key: row[key] for key in row if key != "target"} for row in rows]
        content = {"provenance": provenance("numba", *peers), "rows": results}
        write_record(RECORDS / f"{name}.json", "benchmark", content)
        missed += [name] * any("MISSED" in row.get("target", "") for row in rows)
    sys.exit(f"Targets missed in: {', '.join(missed)}" if missed else 0)
