"""The book's sentences that a run has not borne out."""

from typing import Any

from IPython.core.getipython import get_ipython

from srgmlib._base.errors import BriefError


class CheckFailed(BriefError, AssertionError):
    """A verdict is not the expected one, or a sentence of the book does not hold."""


class Problems:
    """What is wrong on a page. A problem stands until the cell that raised it is run again."""

    def __init__(self) -> None:
        self._by_cell: dict[str, list[str]] = {}
        self._cell = ""
        if shell := get_ipython():
            shell.events.register("pre_run_cell", self._enter)

    def _enter(self, cell: Any) -> None:
        # JupyterLab names each cell, so that an edited one is still known for the same.
        self._cell = cell.cell_id or cell.raw_cell
        self._by_cell.pop(self._cell, None)

    def add(self, problem: str) -> None:
        """Note a problem of the cell that is running."""
        self._by_cell.setdefault(self._cell, []).append(problem)

    def all(self) -> list[str]:
        """Return the problems that stand."""
        return [problem for problems in self._by_cell.values() for problem in problems]
