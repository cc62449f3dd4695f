"""Speed, memory and accuracy beside peers. Run them with `python -m benchmarks [NAME...]`."""

import time
import tracemalloc
from collections.abc import Callable

from srgmlib.book import load_code

musa_sets = load_code("synthesis/musa").musa_sets
Rows = list[dict[str, str]]


def row(measure: str, result: str, target: str = "", met: object = True) -> dict[str, str]:
    """Return one line of a benchmark's table."""
    verdict = target and f"{target}: {'met' if met else 'MISSED'}"
    return {"measure": measure, "result": result, "target": verdict}


def seconds(work: Callable[[], object]) -> float:
    """Return the wall-clock time of a call."""
    began = time.perf_counter()
    work()
    return time.perf_counter() - began


def megabytes(work: Callable[[], object]) -> float:
    """Return the peak memory that a call allocates, NumPy's arrays included."""
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6
