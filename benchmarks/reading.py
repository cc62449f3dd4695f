"""Reading a Jira export beside pandas; and `srgm fit` on files at the limit of 500,000 rows."""

import subprocess
import sys
import tempfile
import time
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

import srgmlib as srgm
from benchmarks import Rows, in_turns, row

_JIRA_DATE = "%d/%b/%y %I:%M %p"


def _growth(size: int, span: float) -> np.ndarray:
    """Return sorted times that become rarer, so that 95% of all failures fall within `span`."""
    shares = np.sort(np.random.default_rng(0).uniform(0, 0.95, size))
    return span * np.log1p(-shares) / np.log(0.05)


def _jira(size: int) -> pd.DataFrame:
    rng, ids = np.random.default_rng(1), np.arange(1, size + 1)
    created = pd.Timestamp("2022-01-03") + pd.to_timedelta(_growth(size, 1000), unit="D")
    columns = {
        "Summary": [f"Saving fails, case {i}" for i in ids],
        "Issue key": [f"APP-{i}" for i in ids],
        "Issue id": 10_000 + ids,
        "Issue Type": rng.choice(["Bug", "Task", "Story"], size, p=[0.8, 0.1, 0.1]),
        "Status": "Done",
        "Priority": rng.choice(["High", "Medium", "Low"], size),
        "Resolution": rng.choice(["Fixed", "Duplicate"], size, p=[0.95, 0.05]),
        "Created": created.strftime(_JIRA_DATE),
    }
    return pd.DataFrame(columns)[::-1]


def _counts(size: int) -> pd.DataFrame:
    periods = np.arange(1, size + 1)
    counts = np.random.default_rng(0).poisson(5 * np.exp(-3 * periods / size))
    return pd.DataFrame({"T": periods, "FC": counts})


def _times(size: int) -> pd.DataFrame:
    return pd.DataFrame({"FT": 1 + _growth(size, 1e6).round(3)})


def _with_pandas(path: Path) -> pd.Series:
    """Count the same faults by day, knowing the columns and the date format."""
    table = pd.read_csv(path)
    faults = table[(table["Issue Type"] == "Bug") & (table["Resolution"] != "Duplicate")]
    days = pd.to_datetime(faults["Created"], format=_JIRA_DATE).dt.normalize()
    return days.value_counts().sort_index().asfreq("D", fill_value=0)


def _fit(path: Path) -> tuple[float, float]:
    """Return the command's seconds and peak resident megabytes, start-up included."""
    # A child's peak starts from its parent's size, so a small process stands between us.
    watcher = (
        "import resource, subprocess, sys;"
        "subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL);"
        "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
    )
    command = [sys.executable, "-c", watcher, sys.executable, "-m", "srgmlib", "fit", str(path)]
    began = time.perf_counter()
    peak = int(subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout)
    return time.perf_counter() - began, peak * (1 if sys.platform == "darwin" else 1024) / 1e6


def measure(export_rows: int = 100_000, fit_rows: int = 500_000) -> Rows:
    """Time the two readers in turns, and run each command once."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "log.csv"
        _jira(export_rows).to_csv(path, index=False)
        read = partial(srgm.read, path, complete=True)  # so round a number of rows is doubted
        np.testing.assert_array_equal(read().to_frame()["failures"], _with_pandas(path))
        (theirs, ours), (_, ratio) = in_turns(7, lambda: _with_pandas(path), read)
        rows = [
            row(f"pandas, given the date format: {export_rows:,} Jira rows", f"{theirs:.2f} s"),
            row(
                "srgm.read",
                f"{ours:.2f} s, {ratio:.1f} times as long",
                "5 times",
                ratio <= 5,
            ),
        ]
        for name, make in {"counts": _counts, "failure times": _times, "Jira rows": _jira}.items():
            make(fit_rows).to_csv(path, index=False)
            took, peak = _fit(path)
            result, met = f"{took:.1f} s, {peak:.0f} MB", took <= 30 and peak <= 1000
            rows.append(row(f"srgm fit, {fit_rows:,} {name}", result, "30 s and 1 GB", met))
    return rows
