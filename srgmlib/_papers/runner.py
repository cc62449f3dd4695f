"""`srgm reproduce`: run the chapters' notebooks, and gather their verdicts."""

import os
import re
import tempfile
import time
from collections import Counter
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path

import joblib

from srgmlib import _paths
from srgmlib._catalogue import file_or_series
from srgmlib._errors import one_of, whole
from srgmlib._notebooks import NotebookError, execute, parameter_names
from srgmlib._papers.cases import SHARED_RUNS
from srgmlib._papers.chapter import PROTOCOLS
from srgmlib._papers.scoreboard import NOT_APPLICABLE, rows_in, write_csv


def reproduce(
    chapters: list[str], parameters: dict[str, str], out: Path, workers: int | None = None
) -> list[str]:
    """Write the executed notebooks and `scoreboard.csv` into `out`; return what went wrong."""
    chosen = [one_of("chapter", name, PROTOCOLS) for name in dict.fromkeys(chapters or PROTOCOLS)]
    notebooks = [path for name in chosen for path in (_paths.BOOK / name).glob("*.ipynb")]
    notebooks.sort(key=_turn)
    accepted = {path: parameter_names(path) for path in notebooks}
    values = _validated(parameters, set().union(*accepted.values()))
    if out.resolve() == _paths.BOOK.resolve():
        raise ValueError("That would write over the book's own notebooks. Name another folder.")
    targets = {path: out / path.relative_to(_paths.BOOK) for path in notebooks}
    finished: list[Path] = []

    def run(path: Path) -> str:
        began, problem, name = time.perf_counter(), "", f"{path.parent.name}/{path.name}"
        targets[path].parent.mkdir(parents=True, exist_ok=True)
        try:
            given = {key: value for key, value in values.items() if key in accepted[path]}
            execute(path, targets[path], given, path.parent)
        except NotebookError as error:
            problem = f"{name}: {error}"
        finished.append(path)
        outcome = f"{'FAILED after' if problem else 'ran in'} {time.perf_counter() - began:.0f} s"
        print(f"[{len(finished)}/{len(notebooks)}] {name} {outcome}", flush=True)
        return problem

    cores = joblib.cpu_count() if workers is None else whole("workers", workers)
    at_once = min(cores, len(notebooks))
    print(f"Running {len(notebooks)} notebook(s), {at_once} at a time", flush=True)
    with build_environment(cores // at_once), ThreadPoolExecutor(at_once) as pool:
        problems = list(filter(None, pool.map(run, notebooks)))

    rows = [row for target in targets.values() for row in rows_in(target)]
    write_csv(rows, out / "scoreboard.csv")
    tally = Counter(row["verdict"] for row in rows)
    counts = ", ".join(f"{count} {verdict}" for verdict, count in tally.most_common())
    print(f"{out / 'scoreboard.csv'}: {counts or 'no rows'}")
    if tally[NOT_APPLICABLE]:
        print("The verdicts do not apply: the protocol or the data set is not the paper's.")
    return problems


def _turn(notebook: Path) -> tuple[bool, int]:
    """Order the notebooks so that one follows those whose runs it reuses, and the quick go last."""
    chapter = notebook.parent.name
    later = {"fpa": 1, "synthesis": 2, "multiphase": 3, "guide": 4}
    return notebook.stem == "scrutiny" or chapter == "guide", later.get(chapter, 0)


def _validated(parameters: dict[str, str], known: set[str]) -> dict[str, int | str]:
    """Check the parameters before any kernel starts; papermill only warns of a misspelt one."""
    values: dict[str, int | str] = {}
    for name, text in parameters.items():
        if one_of("parameter", name, sorted(known)) == "dataset":
            if text:
                file_or_series(text)
            values[name] = str(Path(text).resolve()) if Path(text).is_file() else text
        else:
            number = int(text) if re.fullmatch(r"-?\d+", text) else text
            values[name] = whole(name, number, {"seed": 0, "iterations": 2}.get(name, 1))
    return values


@contextmanager
def build_environment(cores_each: int) -> Iterator[None]:
    """Give the kernels started inside the block their share of the cores, and a folder of runs."""
    before = dict(os.environ)
    os.environ.update(LOKY_MAX_CPU_COUNT=str(cores_each), OPENBLAS_NUM_THREADS="1")
    try:
        with tempfile.TemporaryDirectory() as os.environ[SHARED_RUNS]:
            yield
    finally:
        os.environ.clear()
        os.environ.update(before)
