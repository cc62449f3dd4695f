"""Apache's releases: histories of bug reports whose end is known.

The bugs were collected by Vieira, da Silva, Rocha and Gomes (PROMISE 2019, CC BY 4.0). Their
files are found, or downloaded on request, as SFRAT's workbook is.
"""

import re
from pathlib import Path

import numpy as np
import pandas as pd

from srgmlib._base.errors import DataError
from srgmlib._base.types import Array
from srgmlib._data import outside
from srgmlib._data.failures import FailureCounts

URL = (
    "https://raw.githubusercontent.com/winnawat/bugfixtime/"
    "1ca42321d0d775212169b18718520d35903caa1d/data/"
)
_FIRST_MONDAY = pd.Timestamp("2009-01-05", tz="UTC")
#: The weeks observed, until 2018-12-30; and those before 2018, whose bugs had time to be fixed.
_WEEKS, _SETTLED_WEEKS = 521, 469
#: A release first reported in these opening weeks may have begun before observation did.
_UNSEEN_START_WEEKS = 26
#: A release has a curve to judge if it has this many bugs, and takes this long to find 95%.
_LEAST_BUGS, _LEAST_WEEKS = 30, 20
#: It has ended if its last year holds no more than this share of them.
_LAST_YEARS_SHARE = 0.02
#: The releases that are kept, and their bugs.
_FINGERPRINT = (90, 8691)


def _files() -> dict[str, str]:
    """Return each file's name and published hash."""
    return dict(pd.read_csv(Path(__file__).with_name("apache_files.csv")).to_numpy())


def find() -> Path | None:
    """Return the folder that holds all the files; None if there is none."""
    folders = (folder / "apache" for folder in outside.folders())
    return next(
        (f for f in folders if all((f / name).is_file() for name in _files())), None
    )


def download() -> Path:
    """Fill the cache, checking each hash, and return the folder."""
    for name, sha256 in _files().items():
        outside.fetch(URL + name, sha256, f"apache/{name}")
    return outside.cache() / "apache"


def _bugs() -> dict[str, pd.DataFrame]:
    """Return each project's bugs: the week of the report, and the versions affected."""
    folder = find()
    if folder is None:
        raise DataError(
            "Apache's bug reports are not on this machine. Run `srgm data download --apache`, or "
            "set SRGMLIB_DATA to a folder that holds them in apache/."
        )
    projects = {}
    for name in _files():
        columns = ["CreationDate", "AffectsVersions"]
        table = pd.read_csv(folder / name, sep=";", usecols=columns, dtype=str).fillna(
            ""
        )
        created = pd.to_datetime(table["CreationDate"], format="ISO8601", utc=True)
        table["week"] = (created - _FIRST_MONDAY).dt.days // 7
        projects[name.partition("-")[0]] = table[table["week"].between(0, _WEEKS - 1)]
    return projects


def _weekly(name: str, weeks: Array, until: int) -> FailureCounts:
    counts = np.bincount(weeks, minlength=until)[weeks.min() : until]
    return FailureCounts(counts, name=name, unit="week")


def _has_ended(release: FailureCounts) -> bool:
    """Say whether a release was watched from start to end, and is large enough to judge by."""
    counts, bugs = release.counts, release.failures
    return bool(
        len(counts) <= _WEEKS - _UNSEEN_START_WEEKS
        and bugs >= _LEAST_BUGS
        and counts[: _LEAST_WEEKS - 1].sum() < 0.95 * bugs
        and counts[-52:].sum() <= _LAST_YEARS_SHARE * bugs
    )


def releases() -> list[FailureCounts]:
    """Return the weekly bugs of each release that has ended, named as in ``"buildr 1.4"``."""
    found = []
    for project, bugs in _bugs().items():
        weeks: dict[str, list[int]] = {}
        for week, versions in zip(bugs["week"], bugs["AffectsVersions"], strict=True):
            for version in sorted(set(re.findall(r"(?<![\d.])\d+\.\d+", versions))):
                weeks.setdefault(version, []).append(week)
        found += [
            _weekly(f"{project} {v}", np.array(w), _WEEKS) for v, w in weeks.items()
        ]
    kept = [release for release in found if _has_ended(release)]
    if (size := (len(kept), sum(release.failures for release in kept))) != _FINGERPRINT:
        raise DataError(
            f"{find()} does not hold the published files: they give {size[0]} releases and "
            f"{size[1]} bugs. Move it away, then run `srgm data download --apache`."
        )
    return kept


def trackers() -> list[FailureCounts]:
    """Return the weekly bugs of each whole project: series that do not end."""
    return [
        _weekly(project, bugs["week"].to_numpy(), _SETTLED_WEEKS)
        for project, bugs in _bugs().items()
    ]


def project_of(release: FailureCounts) -> str:
    """Return the project that a release belongs to."""
    return release.name.split()[0]
