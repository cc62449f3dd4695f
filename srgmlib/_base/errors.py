"""The library's errors and warnings, and the argument checks that raise them."""

import difflib
import json
import math
import shlex
import sysconfig
import traceback
from collections.abc import Iterable
from numbers import Integral, Real
from pathlib import Path

#: The places of code that is not the reader's, as `sysconfig` names them.
_INSTALLED = ("stdlib", "purelib", "platlib")


class BriefError(Exception):
    """An error whose message says all, so that a notebook need not show the library's calls."""

    def _render_traceback_(self) -> list[str]:
        """Return what IPython shows in place of a traceback: the reader's own line, and ours."""
        folders = (str(Path(__file__).parents[1]), *map(sysconfig.get_path, _INSTALLED))
        frames = traceback.extract_tb(self.__traceback__)
        own = [frame.line for frame in frames if not frame.filename.startswith(folders)]
        return [*(f"----> {line}" for line in own[-1:]), f"{type(self).__name__}: {self}"]


class InputError(BriefError, ValueError):
    """A mistake in what the user gave. The command line reports it without a traceback."""


class MissingExtra(ImportError):
    """An optional dependency is not installed."""

    def __init__(self, need: str, extra: str = "book") -> None:
        super().__init__(f"{need}. To install it, run: pip install {_requirement(extra)}")


def _requirement(extra: str) -> str:
    """Name an extra together with the place that this copy came from, as pip recorded it.

    The bare name will not do, as the project is not on PyPI.
    """
    from importlib import metadata  # slow to import, and seldom needed

    try:
        origin = json.loads(metadata.distribution("srgmlib").read_text("direct_url.json") or "{}")
    except metadata.PackageNotFoundError:
        origin = {}
    if "url" not in origin:
        return (
            f'"PLACE[{extra}]", where PLACE is the folder or wheel that you installed srgmlib from'
        )
    address = origin["url"]
    if vcs := origin.get("vcs_info"):
        address = f"{vcs['vcs']}+{address}@{vcs['commit_id']}"
    if origin.get("dir_info", {}).get("editable"):
        return f'--editable "{address}[{extra}]"'
    return f'"srgmlib[{extra}] @ {address}"'


class DataError(InputError):
    """The failure data is missing, inconsistent, ambiguous or too short."""


class NoGrowthWarning(UserWarning):
    """Failures are not becoming rarer, so a growth model's estimates cannot be trusted."""


class DataWarning(UserWarning):
    """The file was read, but with a doubt that could change the answer."""


def option(name: str, value: str | float | bool = "NAME") -> str:
    """Spell an option of `read` for Python and for the command line."""
    if isinstance(value, bool):
        return f"{name}={value} (--{'' if value else 'no-'}{name})"
    if isinstance(value, str):
        return f'{name}="{value}" (--{name} {shlex.quote(value)})'
    return f"{name}={value:.10g} (--{name} {value:.10g})"


def one_of(kind: str, name: object, known: Iterable[str]) -> str:
    """Return `name` if it is known; otherwise raise, suggesting the nearest choice."""
    choices = list(known)
    if isinstance(name, str) and name in choices:
        return name
    nearest = difflib.get_close_matches(str(name).lower(), choices, n=1)
    hint = f" Did you mean {nearest[0]!r}?" if nearest else ""
    raise InputError(f"Unknown {kind} {name!r}.{hint} Choose from: {', '.join(choices)}.")


def whole_number(name: str, value: object, minimum: int = 1) -> int:
    """Return `value` as an int of at least `minimum`, or raise."""
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < minimum:
        raise InputError(f"{name} must be a whole number of at least {minimum}, not {value!r}.")
    return int(value)


def positive(name: str, value: object, *, zero: bool = False) -> float:
    """Return `value` as a finite float above zero (or at it, if allowed), or raise."""
    if isinstance(value, Real) and not isinstance(value, bool):
        number = float(value)
        if math.isfinite(number) and (number > 0 or (zero and number == 0)):
            return number
    floor = "of zero or more" if zero else "above zero"
    raise InputError(f"{name} must be a finite number {floor}, not {value!r}.")


def share(name: str, value: object) -> float:
    """Return `value` as a float strictly between 0 and 1, or raise."""
    if isinstance(value, Real) and 0 < float(value) < 1:
        return float(value)
    raise InputError(f"{name} must lie between 0 and 1, such as 0.9, not {value!r}.")
