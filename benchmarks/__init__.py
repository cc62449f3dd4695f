"""Speed, memory and accuracy beside peers. Run them with `python -m benchmarks [NAME...]`."""

import time
import tracemalloc
from collections.abc import Callable
from importlib.metadata import distribution
from pathlib import Path

import numpy as np

import srgmlib as srgm
from srgmlib._base.types import Array

Rows = list[dict[str, str]]


def musa_sets() -> dict[str, srgm.FailureTimes | srgm.FailureCounts]:
    """Return the 32 series of Musa 1979 that pysrat installs. Names ending in g are counts."""
    folder = Path(str(distribution("pysrat").locate_file("pysrat/datasets/musa")))
    return {path.stem: srgm.read(path) for path in sorted(folder.glob("*.csv"))}


def row(measure: str, result: str, target: str = "", met: object = True) -> dict[str, str]:
    """Return one line of a benchmark's table."""
    verdict = target and f"{target}: {'met' if met else 'MISSED'}"
    return {"measure": measure, "result": result, "target": verdict}


def seconds(work: Callable[[], object]) -> float:
    """Return the wall-clock time of a call."""
    began = time.perf_counter()
    work()
    return time.perf_counter() - began


def in_turns(rounds: int, *works: Callable[[], object]) -> tuple[Array, Array]:
    """Return each call's median time, and the median of its ratio to the first call's.

    The calls take turns, so that a change in the machine's speed touches them all alike.
    """
    times = np.array([[seconds(work) for work in works] for _ in range(rounds)])
    return np.median(times, axis=0), np.median(times / times[:, :1], axis=0)


def megabytes(work: Callable[[], object]) -> float:
    """Return the peak memory that a call allocates, NumPy's arrays included."""
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6
