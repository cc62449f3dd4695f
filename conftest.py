"""Settings for the notebooks and the tests alike."""

import os
import re
import tempfile
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from unittest import mock

import matplotlib
import pytest

from srgmlib._cli.reproduce import build_environment
from srgmlib._optimizers import QUIET
from srgmlib.book._checks.build import Build
from srgmlib.book._checks.guard import Guard
from srgmlib.book._folders import is_older_paper
from srgmlib.book._stored import outputs_by_cell
from srgmlib.book._verdicts.opening import untrue_claims, untrue_tables
from srgmlib.book._verdicts.published import unstored_entries

matplotlib.use("agg")
os.environ[QUIET] = "1"  # whether code is compiled yet must not change a notebook's outputs


def pytest_configure(config):
    # Under xdist each core already has a worker; the workers inherit this environment.
    if getattr(config.option, "numprocesses", None) and "PYTEST_XDIST_WORKER" not in os.environ:
        stack = ExitStack()
        stack.enter_context(build_environment(1, Build()))
        config.add_cleanup(stack.close)


def pytest_collection_modifyitems(items):
    # The long files go first, so that the workers finish together.
    order = [
        "replication",
        "test_edits",
        "test_reproduce",
        "test_packaging",
        "test_browser",
        "comparison",
    ]
    order += ["scrutiny", "test_commands"]
    items.sort(key=lambda i: order.index(i.path.stem) if i.path.stem in order else len(order))


def _is_notebook_cell(item):
    return item.path.suffix == ".ipynb"


@pytest.hookimpl(wrapper=True)
def pytest_runtest_setup(item):
    if not _is_notebook_cell(item):
        return (yield)
    notebook = item.parent
    if getattr(notebook, "has_failed", False):
        pytest.skip("an earlier cell of this notebook has failed")
    if not hasattr(notebook, "guard"):
        scratch = tempfile.TemporaryDirectory()
        item.config.add_cleanup(scratch.cleanup)
        notebook.guard, notebook.results = Guard(item.path), Path(scratch.name)
        notebook.last_cell = len(outputs_by_cell(item.path)) - 1
    build = replace(Build.current(), is_guarded=True, results=str(notebook.results))
    with mock.patch.dict(os.environ, build.environment()):  # nbval starts the kernel here
        return (yield)


@pytest.hookimpl(wrapper=True)
def pytest_runtest_call(item):
    """Have nbval compare each cell's outputs within their tolerances, and fail in a few lines."""
    if not _is_notebook_cell(item):
        return (yield)
    guard, is_compared = item.parent.guard, not is_older_paper(item.path.parent)

    def compare_outputs(fresh, stored):
        changes = guard.cell(stored, fresh) if is_compared else []
        if is_compared and item.cell_num == item.parent.last_cell:
            changes += guard.runs(item.parent.results / item.path.parent.name)
        problems = [guard.explanation(changes)] if changes else []
        if item.cell_num == 0 and item.path.stem == "replication":
            problems += untrue_claims(item.path) + untrue_tables(item.path)
            problems += unstored_entries(item.path)
        item.comparison_traceback = problems
        return not problems

    item.compare_outputs, item.repr_failure = compare_outputs, _in_a_few_lines
    try:
        return (yield)
    except Exception:
        item.parent.has_failed = True
        raise


def _in_a_few_lines(failure):
    text = re.sub(r"\x1b\[[\d;]*m", "", getattr(failure.value, "inner_traceback", None) or "")
    # A failed check says all in its message. Any other error keeps its traceback.
    return text.rpartition("\nCheckFailed: ")[2] or str(failure.value)
