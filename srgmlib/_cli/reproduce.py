"""`srgm reproduce`: run the chapters' notebooks, and gather their verdicts."""

import os
import re
import tempfile
import time
from collections.abc import Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import joblib

from srgmlib._base import paths
from srgmlib._base.errors import InputError, one_of, whole_number
from srgmlib._base.files import write_whole
from srgmlib._base.records import read_record
from srgmlib._cli.notebooks import NotebookError, execute, parameter_names
from srgmlib._data import workbook
from srgmlib._optimizers import QUIET
from srgmlib.book._checks.build import Build
from srgmlib.book._checks.guard import Guard
from srgmlib.book._dataset import file_of, reader_series
from srgmlib.book._folders import discover, find, is_older_paper
from srgmlib.book._stored import (
    EDITED_KEY,
    FAILED_KEY,
    MOVED_KEY,
    TABLES_KEY,
    Row,
    rows_in,
    stored_in,
)
from srgmlib.book._verdicts.opening import untrue_claims, untrue_tables
from srgmlib.book._verdicts.published import unstored_entries
from srgmlib.book._verdicts.scoreboard import NOT_APPLICABLE, tally, write_verdicts

_TURNS = {"replication": 0, "comparison": 1}


def reproduce(
    chapters: list[str],
    parameters: dict[str, str],
    out: Path,
    workers: int | None = None,
    *,
    locked: bool = False,
    storing: bool = False,
    read_options: Mapping[str, Any] | None = None,
) -> list[str]:
    """Write the executed notebooks, their runs and their verdicts into `out`.

    Return what went wrong. If `locked`, each notebook must also run the experiment in its lock,
    have records that are up to date, and give the outputs that it has stored. If `storing`, what
    it runs is about to become its own experiment, and is not compared with the stored one.
    """
    notebooks = notebooks_of(chapters)
    accepted = {path: parameter_names(path) for path in notebooks}
    values = _validated(parameters, read_options, set().union(*accepted.values()))
    targets = {path: out / place_of(path) for path in sorted(notebooks, key=_place_in_book)}
    if any(target.resolve() == path.resolve() for path, target in targets.items()):
        raise InputError("That would write over the book's own notebooks. Name another folder.")
    build = Build(locked and not storing, storing, str(out.resolve()))
    finished: list[Path] = []

    def run(path: Path) -> str:
        began, name, target = time.perf_counter(), place_of(path).as_posix(), targets[path]
        target.parent.mkdir(parents=True, exist_ok=True)
        for earlier in (target, target.with_name(f"{path.stem}-runs.csv")):
            earlier.unlink(missing_ok=True)  # a kernel that dies writes nothing over it
        try:
            given = {key: value for key, value in values.items() if key in accepted[path]}
            execute(path, target, given, path.parent)
        except NotebookError as error:
            problem = f"{name}: {error}"
        else:
            problem = "\n".join(f"{name}: {text}" for text in _faults(target, locked))
            if build.is_guarded and not is_older_paper(path.parent) and not problem:
                guard = Guard(path)
                problem = guard.explanation(changes) if (changes := guard.page(target)) else ""
                if path.stem == "replication":
                    problem = "\n".join(unstored_entries(path) + untrue_tables(path)) or problem
        finished.append(path)
        outcome = f"{'FAILED after' if problem else 'ran in'} {time.perf_counter() - began:.0f} s"
        print(f"[{len(finished)}/{len(notebooks)}] {name} {outcome}", flush=True)
        return problem

    cores = joblib.cpu_count() if workers is None else whole_number("workers", workers)
    at_once = min(cores, len(notebooks))
    print(f"Running {len(notebooks)} notebook(s), {at_once} at a time", flush=True)
    with build_environment(cores // at_once, build), ThreadPoolExecutor(at_once) as pool:
        problems = list(filter(None, pool.map(run, notebooks)))
    _sum_up([target for target in targets.values() if target.exists()], out, storing)
    return problems


def notebooks_of(chapters: list[str]) -> list[Path]:
    """Return the notebooks of some chapters, or of the whole book, in the order to run them."""
    # A page that has code but no folder, such as the primer, goes by its own name.
    pages = {path.stem: path for path in paths.BOOK.glob("*.ipynb") if parameter_names(path)}
    folders = [find(name) for name in chapters if name not in pages]
    if not chapters:
        folders = list(discover().values())
    # A notebook goes after those whose runs it repeats: a scrutiny, after every replication.
    # The long ones go first, so that the workers finish together.
    turns = {
        path: (_TURNS.get(path.stem, 2), not folder.is_paper, bool(folder.follows), folder.order)
        for folder in folders
        for path in sorted(folder.path.glob("*.ipynb"))
    }
    if folders and not turns:
        raise InputError(f"There is no notebook in {folders[0].path}.")
    alone = [path for name, path in pages.items() if name in chapters or not chapters]
    return sorted(turns, key=turns.__getitem__) + alone


def place_of(notebook: Path) -> Path:
    """Return where a notebook goes among the results: in a folder named for its chapter, if any."""
    return Path("" if notebook.parent == paths.BOOK else notebook.parent.name, notebook.name)


def _place_in_book(notebook: Path) -> tuple[int, str]:
    return 0 if notebook.parent == paths.BOOK else find(str(notebook.parent)).order, str(notebook)


def _faults(executed: Path, locked: bool) -> list[str]:
    """Return what is wrong with a notebook that ran to its end, and so may lack a closing check."""
    faults = stored_in(executed, FAILED_KEY)
    if locked:
        faults += stored_in(executed, EDITED_KEY) + untrue_claims(executed)
        blank = [row for row in rows_in(executed) if row["rule"] and not row["expected"]]
        faults += [f"Fill in `expected` for {_with_verdict(row)}." for row in blank]
    return faults


def _with_verdict(row: Row) -> str:
    return f"{row['table']}, {row['item']}: {row['verdict']}"


def _sum_up(executed: list[Path], out: Path, storing: bool) -> None:
    """Write the verdicts as CSV, and print their tally with whatever deserves a mention."""
    rows = [row for notebook in executed for row in rows_in(notebook)]
    write_verdicts(executed, out)
    place = "Verdicts" if storing else out / "scoreboard.csv"
    print(f"{place}: {tally(rows) or 'no rows'}")
    if tables := [row for notebook in executed for row in rows_in(notebook, TABLES_KEY)]:
        print(f"{'Tables' if storing else out / 'tables.csv'}: {tally(tables)}")
    for notebook in executed:
        for text in stored_in(notebook, MOVED_KEY):
            print(f"{notebook.parent.name}: {text}")
    for row in rows:
        if row["rule"] and not row["expected"] and row["verdict"] != NOT_APPLICABLE:
            print(f"No verdict is expected yet for {_with_verdict(row)}.")
    if any(stored_in(notebook, EDITED_KEY) for notebook in executed):
        print("The verdicts do not apply to runs that are not the chapter's own experiment.")


def record(chapter: str, out: Path, seed: int) -> None:
    """Run a replication, and record its results on the workbook's series."""
    folder = find(chapter)
    if out.exists():
        read_record(out, folder.record)  # refuses to write over anything else
    if not workbook.find():
        raise InputError("This needs SFRAT's workbook. Run `srgm data download` first.")
    given, problem = {"seed": whole_number("seed", seed, 0)}, ""
    with tempfile.TemporaryDirectory() as scratch:
        try:
            with build_environment(joblib.cpu_count(), Build(results=scratch)):
                executed = Path(scratch, "executed.ipynb")
                execute(folder.path / "replication.ipynb", executed, given, folder.path)
        except NotebookError as error:  # an unexpected verdict does not spoil the runs
            problem = f" {error}"
        made = Path(scratch, folder.name, "record.json")
        if not made.exists():
            raise InputError(f"The {chapter} chapter gave nothing to record.{problem}")
        write_whole(out, made.read_bytes())


def _validated(
    parameters: dict[str, str], read_options: Mapping[str, Any] | None, known: set[str]
) -> dict[str, Any]:
    """Check the parameters before any kernel starts; papermill only warns of a misspelt one."""
    values: dict[str, Any] = {}
    for name, text in parameters.items():
        if one_of("parameter", name, sorted(known)) == "dataset":
            values[name] = str(file.resolve()) if (file := file_of(text)) else text
        elif name == "read_options":
            raise InputError("Give a file's options as flags, such as --column 2.")
        else:
            number = int(text) if re.fullmatch(r"-?\d+", text) else text
            values[name] = whole_number(
                name, number, {"seed": 0, "live": 0, "iterations": 2}.get(name, 1)
            )
    if read_options:
        if "dataset" not in values or "read_options" not in known:
            raise InputError(
                f"--{min(read_options)} says how to read a file. It needs -p dataset FILE, and a "
                "notebook that has the parameter read_options."
            )
        values["read_options"] = dict(read_options)
    reader_series(values.get("dataset", ""), read_options)
    return values


@contextmanager
def build_environment(cores_each: int, build: Build) -> Iterator[None]:
    """Make the kernels started inside the block part of a build, each with its share of cores."""
    before = dict(os.environ)
    try:
        with tempfile.TemporaryDirectory() as shared_runs:
            os.environ.update(replace(build, shared_runs=shared_runs).environment())
            os.environ.update(LOKY_MAX_CPU_COUNT=str(cores_each), OPENBLAS_NUM_THREADS="1")
            os.environ[QUIET] = "1"
            yield
    finally:
        os.environ.clear()
        os.environ.update(before)
