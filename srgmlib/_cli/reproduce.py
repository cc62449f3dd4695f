"""`srgm reproduce`: run the chapters' notebooks, and gather their verdicts."""

import json
import os
import re
import tempfile
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path

import joblib

from srgmlib._base.errors import InputError, one_of, whole
from srgmlib._base.records import read_record, write_record
from srgmlib._cli.notebooks import NotebookError, execute, parameter_names
from srgmlib._data import workbook
from srgmlib._experiments.study import SHARED_RUNS
from srgmlib._optimizers import QUIET
from srgmlib.book._folders import discover, find
from srgmlib.book._scoreboard import (
    EDITED_KEY,
    EXPERIMENT_KEY,
    FAILED_KEY,
    RECORD_KEY,
    rows_in,
    stored_in,
    tally,
    write_csv,
)

_TURNS = {"replication": 0, "comparison": 1}
_UNLOCKED = (
    "Its experiment is not the one in its folder's lock.json. If the change is meant, run "
    "`make notebooks`."
)


def reproduce(
    chapters: list[str],
    parameters: dict[str, str],
    out: Path,
    workers: int | None = None,
    *,
    locked: bool = False,
) -> list[str]:
    """Write the executed notebooks and `scoreboard.csv` into `out`; return what went wrong.

    If `locked`, a notebook that does not run its page's own experiment has gone wrong too.
    """
    folders = [find(name) for name in chapters] or list(discover().values())
    # A notebook goes after those whose runs it repeats: a scrutiny, after every replication.
    # The long ones go first, so that the workers finish together.
    turns = {
        path: (_TURNS.get(path.stem, 2), not folder.is_paper, bool(folder.follows), folder.order)
        for folder in folders
        for path in sorted(folder.path.glob("*.ipynb"))
    }
    notebooks = sorted(turns, key=turns.__getitem__)
    if not notebooks:
        raise InputError(f"There is no notebook in {folders[0].path}.")
    accepted = {path: parameter_names(path) for path in notebooks}
    values = _validated(parameters, set().union(*accepted.values()))
    targets = {path: out / path.parent.name / path.name for path in turns}
    if any(target.resolve() == path.resolve() for path, target in targets.items()):
        raise InputError("That would write over the book's own notebooks. Name another folder.")
    finished: list[Path] = []

    def run(path: Path) -> str:
        began, problem, name = time.perf_counter(), "", f"{path.parent.name}/{path.name}"
        targets[path].parent.mkdir(parents=True, exist_ok=True)
        targets[path].unlink(missing_ok=True)  # a kernel that dies writes nothing over it
        try:
            given = {key: value for key, value in values.items() if key in accepted[path]}
            execute(path, targets[path], given, path.parent)
        except NotebookError as error:
            problem = f"{name}: {error}"
        else:  # a notebook that lacks its closing check must not pass for that
            failed = stored_in(targets[path], FAILED_KEY)
            failed += [_UNLOCKED] * bool(locked and stored_in(targets[path], EDITED_KEY))
            problem = "\n".join(f"{name}: {text}" for text in failed)
        finished.append(path)
        outcome = f"{'FAILED after' if problem else 'ran in'} {time.perf_counter() - began:.0f} s"
        print(f"[{len(finished)}/{len(notebooks)}] {name} {outcome}", flush=True)
        return problem

    cores = joblib.cpu_count() if workers is None else whole("workers", workers)
    at_once = min(cores, len(notebooks))
    print(f"Running {len(notebooks)} notebook(s), {at_once} at a time", flush=True)
    with build_environment(cores // at_once), ThreadPoolExecutor(at_once) as pool:
        problems = list(filter(None, pool.map(run, notebooks)))

    written = [target for target in targets.values() if target.exists()]
    for target in written:
        for records in stored_in(target, EXPERIMENT_KEY):
            for name, text in records.items():
                write_record(target.with_name(f"{name}.json"), "experiment", json.loads(text))
    rows = [row for target in written for row in rows_in(target)]
    write_csv(rows, out / "scoreboard.csv")
    print(f"{out / 'scoreboard.csv'}: {tally(rows) or 'no rows'}")
    if any(stored_in(target, EDITED_KEY) for target in written):
        print("The verdicts do not apply: what was run is not the chapter's own experiment.")
    return problems


def record(chapter: str, out: Path, seed: int) -> None:
    """Run a replication, and record its results on the workbook's series."""
    folder = find(chapter)
    if out.exists():
        read_record(out, folder.record)  # refuses to write over anything else
    if not workbook.find():
        raise InputError("This needs SFRAT's workbook. Run `srgm data download` first.")
    with tempfile.TemporaryDirectory() as scratch:
        executed, problem = Path(scratch) / "executed.ipynb", ""
        given = {"seed": whole("seed", seed, 0)}
        try:
            execute(folder.path / "replication.ipynb", executed, given, folder.path)
        except NotebookError as error:  # an unexpected verdict does not spoil the runs
            problem = f" {error}"
        contents = stored_in(executed, RECORD_KEY) if executed.exists() else []
    if not contents:
        raise InputError(f"The {chapter} chapter gave nothing to record.{problem}")
    write_record(out, folder.record, json.loads(contents[0]))


def _validated(parameters: dict[str, str], known: set[str]) -> dict[str, int | str]:
    """Check the parameters before any kernel starts; papermill only warns of a misspelt one."""
    values: dict[str, int | str] = {}
    for name, text in parameters.items():
        if one_of("parameter", name, sorted(known)) == "dataset":
            if text:
                from srgmlib._toolbox.reading import file_or_series  # it is slow to import

                file_or_series(text)
            values[name] = str(Path(text).resolve()) if Path(text).is_file() else text
        else:
            number = int(text) if re.fullmatch(r"-?\d+", text) else text
            values[name] = whole(name, number, {"seed": 0, "live": 0, "iterations": 2}.get(name, 1))
    return values


@contextmanager
def build_environment(cores_each: int) -> Iterator[None]:
    """Give the kernels started inside the block their share of the cores, and a folder of runs."""
    before = dict(os.environ)
    os.environ.update(
        {"LOKY_MAX_CPU_COUNT": str(cores_each), "OPENBLAS_NUM_THREADS": "1", QUIET: "1"}
    )
    try:
        with tempfile.TemporaryDirectory() as shared_runs:
            os.environ[SHARED_RUNS] = shared_runs
            yield
    finally:
        os.environ.clear()
        os.environ.update(before)
