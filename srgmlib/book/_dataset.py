"""The series that a reader gives to a chapter in place of the paper's."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from srgmlib._base.errors import DataError, InputError, one_of
from srgmlib._data.failures import FailureCounts, FailureData, FailureTimes
from srgmlib.book._folders import toml_file_in


class DatasetNotFound(InputError, FileNotFoundError):
    """A `dataset` names neither a file nor a published series."""


def _folders() -> list[Path]:
    # JupyterLab puts an upload into the folder that it shows, which is often above the notebook's.
    here = Path.cwd()
    if not toml_file_in(here):
        return [here]
    return list(
        dict.fromkeys([here, here.parent, Path(os.environ.get("JUPYTER_SERVER_ROOT", here))])
    )


def file_of(dataset: str | os.PathLike[str]) -> Path | None:
    """Return the file that a `dataset` names, if it names one."""
    return next((folder / dataset for folder in _folders() if (folder / dataset).is_file()), None)


def reader_series(dataset: object, read_options: Mapping[str, Any] | None) -> FailureData | None:
    """Return the series that a notebook's `dataset` stands for; None for the paper's own."""
    if not isinstance(read_options, Mapping | None):
        raise InputError(
            f'read_options must be a dict, such as {{"column": 2}}, not {read_options!r}.'
        )
    if isinstance(dataset, FailureCounts | FailureTimes):
        return dataset
    if not isinstance(dataset, str | os.PathLike):
        raise InputError(
            f'dataset must be "", the name of a series, a file, or a series from srgmlib.read; not '
            f"a {type(dataset).__name__}. For a DataFrame, write dataset = srgmlib.read(table)."
        )
    file = file_of(dataset)
    searched = f"We looked for a file in {' and '.join(map(str, _folders()))}."
    if read_options and not file:
        raise InputError(
            f"read_options are for a file, and there is no file {str(dataset)!r}. {searched}"
        )
    if not dataset:
        return None

    from srgmlib._toolbox import reading  # the paper's own data needs nothing of the toolbox

    if not file:
        try:
            return reading.file_or_series(str(dataset))
        except FileNotFoundError as error:
            raise DatasetNotFound(f"{error} {searched}") from None
    for name in read_options or {}:
        one_of("option of read", name, reading.read.__kwdefaults__ or ())
    try:
        return reading.read(file, **(read_options or {}))
    except DataError as error:
        raise DataError(
            f'{error} In a notebook, give such an option as in read_options = {{"column": 2}}.'
        ) from None
