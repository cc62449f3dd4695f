"""The commands that answer for a release: assess, forecast and report."""

import sys
from pathlib import Path
from typing import Annotated, Any

from typer import Exit, Option

import srgmlib as srgm
from srgmlib._base.errors import InputError
from srgmlib._cli.output import AsJson, print_data, print_json
from srgmlib._cli.source import Source, load, reads_a_file

Level = Annotated[float, Option(help="The confidence of the intervals.")]
Target = Annotated[
    float | None,
    Option(help="Ready at this many failures per unit of time.  [default: at 95% of all found]"),
]
Phase = Annotated[
    str | None,
    Option(help="test or field.  [default: field if it spans half a year of the calendar]"),
]
#: The exit status of `srgm assess --check` for a release that is not ready.
_NOT_READY = 3


@reads_a_file
def assess(
    source: Source,
    target: Target = None,
    level: Level = 0.9,
    check: Annotated[bool, Option("--check", help="Exit with 3 unless ready.")] = False,
    seed: int = 0,
    as_json: AsJson = False,
    *,
    strict: Annotated[
        bool, Option("--strict", help="Exit with 3 unless ready, with no doubt about the file.")
    ] = False,
    phase: Phase = None,
    reading: dict[str, Any],
) -> None:
    """Say whether a release is ready, and how many failures are still to come.

    Example: srgm assess bugs.csv --end 2026-07-19 --strict
    """
    data = load(source, reading)
    answer = srgm.assess(data, level, target, phase=phase, seed=seed)
    if as_json:
        names = ["verdict", "ready", "chance", "level", "target", "phase", "message", "assumptions"]
        names += ["precautionary", "quiet_needed"]
        ranges = {"remaining": answer.remaining._asdict(), "wait": answer.wait._asdict()}
        print_json(data, {name: getattr(answer, name) for name in names} | ranges)
    else:
        print_data(data)
        print(answer)
    if strict and data.warnings:
        print("Not passed: --strict allows no doubt about the file.", file=sys.stderr)
        raise Exit(_NOT_READY)
    if (check or strict) and not answer.ready:
        raise Exit(_NOT_READY)


@reads_a_file
def forecast(
    source: Source,
    horizon: Annotated[float, Option(help="How far ahead, in the data's unit of time.")],
    level: Level = 0.9,
    seed: int = 0,
    as_json: AsJson = False,
    *,
    phase: Phase = None,
    reading: dict[str, Any],
) -> None:
    """Forecast the further failures, with an interval that assumes no growth model.

    Example: srgm forecast bugs.csv --horizon 4
    """
    data = load(source, reading)
    result = srgm.forecast(data, horizon, level, phase=phase, seed=seed)
    if as_json:
        names = ("horizon", "level", "expected", "lower", "upper")
        print_json(data, {name: getattr(result, name) for name in names})
    else:
        print_data(data)
        print(result)


@reads_a_file
def report(
    source: Source,
    output: Annotated[Path, Option("--output", "-o", help="The page.")] = Path("report.html"),
    horizon: Annotated[
        float | None, Option(help="How far to forecast.  [default: a fifth of the history]")
    ] = None,
    target: Target = None,
    level: Level = 0.9,
    *,
    phase: Phase = None,
    reading: dict[str, Any],
) -> None:
    """Write one self-contained web page that a manager can read.

    Example: srgm report bugs.xlsx -o report.html
    """
    from srgmlib._toolbox.report import write_report

    if output.suffix.lower() not in (".html", ".htm") or output.resolve() == Path(source).resolve():
        raise InputError(f"The report would be written over {output}. Name an .html file with -o.")
    write_report(
        load(source, reading), output, horizon=horizon, target=target, level=level, phase=phase
    )
    print(f"Wrote {output}")
