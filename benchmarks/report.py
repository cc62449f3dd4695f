"""`srgm report` and `srgm assess` from a cold start, beside importing the libraries they use."""

import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

from benchmarks import Rows, in_turns, row

BUGS = str(Path(__file__).parents[1] / "book" / "guide" / "bugs.csv")
ROUNDS = 7


def _python(*arguments: str) -> None:
    subprocess.run([sys.executable, *arguments], check=True, capture_output=True)


def measure() -> Rows:
    """Take turns, and give the median round."""
    with tempfile.TemporaryDirectory() as folder:
        commands = [
            ("-c", "import pandas, scipy.optimize, matplotlib.pyplot"),
            ("-m", "srgmlib", "report", BUGS, "-o", f"{folder}/report.html"),
            ("-m", "srgmlib", "assess", BUGS),
        ]
        times, ratios = in_turns(ROUNDS, *(partial(_python, *command) for command in commands))
    imports, report, assess = times
    return [
        row("Importing pandas, SciPy's optimize and pyplot", f"{imports:.2f} s"),
        row(
            "srgm report",
            f"{report:.2f} s, {ratios[1]:.1f} times as long",
            "2.5 times",
            ratios[1] <= 2.5,
        ),
        row("srgm assess", f"{assess:.2f} s, {ratios[2]:.1f} times as long"),
    ]
