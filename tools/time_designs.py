"""Time the multi-phase paper's three designs, and write ``book/multiphase/times.json``.

Each is timed as the library runs it, and in two steps toward how its authors' code does. A
*cross-validation* is the paper's 63 runs of each design on each series.
"""

import itertools
import json
import os
import subprocess
import sys
from collections.abc import Iterator
from typing import Any

import numpy as np

import srgmlib as srgm
from srgmlib._base.paths import BOOK
from srgmlib._base.records import provenance, write_record
from srgmlib._base.types import Array
from srgmlib._experiments.designs.design import trials
from srgmlib._experiments.designs.weibull import WeibullProblem
from tools.cells import code_of, run_all

FOLDER = BOOK / "multiphase"
RUNS = 63
#: The cross-validations of each program. Only the last is judged, and so needs many.
PROGRAMS = {"compiled swarm": 5, "Python swarm": 5, "plain Python": 20}


class PlainProblem(WeibullProblem):
    """The same likelihood as it is defined: a sum of log intensities, for one point at a time."""

    def one(self, point: Array) -> float:
        """Return -log L, with no part of it worked out beforehand."""
        (b, c), times = point, self.times.tolist()
        a = len(times) / (1 - np.exp(-b * times[-1] ** c))
        log_intensities = np.log(a * b * c * np.power(times, c - 1)) - b * np.power(times, c)
        value = len(times) - sum(log_intensities)
        return value if np.isfinite(value) else np.inf

    def many(self, points: Array) -> Array:
        """Return -log L at each point in turn."""
        return np.array([self.one(point) for point in points])


def timed(program: str) -> Iterator[dict[str, Any]]:
    """Yield the median time and evaluations of each design on each series, in each repeat."""
    cells = code_of(FOLDER / "replication.ipynb")
    last = next(place for place, cell in enumerate(cells) if "srgm.Design(" in cell)
    wanted = [cell.partition("\nresults =")[0] for cell in cells[: last + 1] if "show_" not in cell]
    page = run_all([*cells[:2], *wanted], FOLDER)[0]
    problem_of = PlainProblem if program == "plain Python" else WeibullProblem
    problems = {name: problem_of(data) for name, data in page["series"].items()}
    # The designs take turns, so that a slow spell of the machine falls on all of them.
    turns = itertools.product(range(PROGRAMS[program]), problems, page["designs"])
    for seed, (repeat, series, design) in enumerate(turns):
        streams = np.random.SeedSequence(seed).spawn(RUNS)
        values, evaluations, seconds = trials(page["designs"][design], problems[series], streams).T[
            :3
        ]
        costs = np.column_stack([(1000 * seconds).round(3), values])
        labels = {"program": program, "repeat": repeat, "series": series, "design": design}
        # The paper's median is the middle run by non-domination. In its search, that is of 31 runs.
        medians = {"ms": costs, "ms of 31": costs[:31]}
        row = labels | {name: srgm.Design.median_run(runs)[0] for name, runs in medians.items()}
        yield row | {"evaluations": int(np.median(evaluations))}


def main() -> None:
    """Time each program in a process of its own, as only a new one can switch Numba off."""
    rows = []
    for program in PROGRAMS:
        variables = os.environ | {"NUMBA_DISABLE_JIT": str(int("Python" in program))}
        command = [sys.executable, "-m", "tools.time_designs", program]
        rows += json.loads(subprocess.check_output(command, env=variables))
    content = {"provenance": provenance("numba"), "rows": rows}
    write_record(FOLDER / "times.json", "benchmark", content, line_per_item=True)


if __name__ == "__main__":
    if sys.argv[1:]:
        print(json.dumps(list(timed(sys.argv[1]))))
    else:
        main()
