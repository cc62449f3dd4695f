"""Turn a row of `published.csv` and our side of it into a row of the scoreboard."""

import math
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from srgmlib._base.errors import InputError
from srgmlib.book._display import Timing
from srgmlib.book._provenance.register import RunSet
from srgmlib.book._stored import Row
from srgmlib.book._verdicts.evidence import Claim, Evidence, Readings, Sample
from srgmlib.book._verdicts.printed import as_number, as_printed, last_digit, with_exponent
from srgmlib.book._verdicts.published import Entry
from srgmlib.book._verdicts.rules import Judgement, Rule, RunsRule
from srgmlib.book._verdicts.scoreboard import NOT_APPLICABLE

#: An acceptance range that ends at this multiple of the printed value has no end worth showing.
_VAST = 1e5


class Cell(NamedTuple):
    """One number or claim with our side of it, and its place in a table."""

    labels: tuple[str, ...]
    heading: str
    entry: Entry
    #: Our own interpretation's evidence, and that of any others.
    ours: Readings
    row: Row
    #: What the table shows of the row. The paper's number is left out beside another series.
    shown: Row
    #: Whether it is a fitted parameter of the reader's, for which the table has no column.
    is_extra: bool = False


def readings_of(given: Any, rule: Rule) -> Readings:
    """Return what a notebook gave as our side. A bare array is our runs, for the rule to sum up."""

    def evidence(value: Any) -> Evidence:
        if not isinstance(value, np.ndarray | list | tuple | pd.Series):
            return value
        if np.ndim(value) != 1:
            raise InputError(
                f"Give one value for each run, not an array of shape {np.shape(value)}."
            )
        runs = np.asarray(value, dtype=float)
        return rule.summed_up(runs) if isinstance(rule, RunsRule) else Rule.summed_up(rule, runs)

    readings = given if isinstance(given, Readings) else Readings(given, {})
    return Readings(evidence(readings.own), {k: evidence(v) for k, v in readings.others.items()})


def scored(
    entry: Entry,
    ours: Readings,
    applies: bool,
    own_runs: Iterable[RunSet] = (),
    other_runs: Iterable[RunSet] = (),
) -> Row:
    """Return an entry with our side beside it, and with its verdict if the verdicts apply.

    Its `own_verdict` is the one that our own interpretation alone would get. If that is a cross,
    the other interpretations decide, so their runs must be the book's own too.
    """
    row = entry.as_text() | _our_side(entry, ours.own, applies) | {"reading": "", "other": ""}
    row["own_verdict"], behind = row["verdict"], list(own_runs)
    if row["verdict"] == "differs" and ours.others:
        behind += other_runs
        if not all(runs.is_own for runs in behind):
            return scored(entry, Readings(ours.own, {}), False, behind)
    for name, evidence in ours.others.items():
        other = _our_side(entry, evidence, applies, afterwards=True)
        is_inside = other["verdict"] in ("reproduced", "inconclusive") and not other["reason"]
        if explains := row["verdict"] == "differs" and is_inside:
            row |= {"verdict": "inconclusive", "reading": name}
        if explains or not row["other"]:
            band = f" ({other['band']})" if explains and other["band"] else ""
            row["other"] = f"{name}: {other['ours']}{band}"
        if row["verdict"] != "differs":
            break
    row["note"] = f"{row['reason']} {row['note']}".strip()
    return row | {"source": "recorded" if any(runs.is_recorded for runs in behind) else "rerun"}


def _our_side(entry: Entry, evidence: Any, applies: bool, afterwards: bool = False) -> Row:
    """Return the columns of the scoreboard that one interpretation fills in."""
    printed, judgement = entry.published, Judgement(NOT_APPLICABLE)
    try:
        if applies:
            judgement = entry.rule.judge(printed, evidence, afterwards=afterwards)
    except InputError as error:
        raise InputError(f"{entry.table}, {entry.item}: {error}") from None
    verdict, low, high, reason = judgement
    row: Row = {"verdict": verdict, "low": "", "high": "", "band": "", "reason": reason}
    row["is_timing"] = isinstance(evidence, Timing) or entry.column == "seconds"
    if isinstance(evidence, Sample | Claim):
        row["runs"] = evidence.runs
    else:  # a lone number with a range is exact; of any other we cannot tell
        row["runs"] = "" if math.isnan(low) else 0
    if isinstance(evidence, Claim):
        row["ours"] = evidence.detail
    elif evidence is None or isinstance(evidence, str):
        row["ours"] = evidence.text if isinstance(evidence, Timing) else evidence or ""
    else:
        value = evidence.shown if isinstance(evidence, Sample) else evidence
        row["ours"] = as_printed(value, printed)
    if not math.isnan(low):
        row |= {"low": f"{low:.12g}", "high": f"{high:.12g}", "band": _in_words(low, high, printed)}
    return row


def _in_words(low: float, high: float, printed: str) -> str:
    """Give the least and the greatest value that could be printed so, and be accepted."""
    if high > _VAST * abs(as_number(printed)) > 0:  # such an end is an extrapolation on a log scale
        return f"{with_exponent(low)} to far above the paper's value"
    if "e" in printed or high > 1000 * abs(as_number(printed)):
        return f"{with_exponent(low)} to {with_exponent(high)}"
    unit = last_digit(printed)
    first, last = unit * math.ceil(low / unit - 1e-6), unit * math.floor(high / unit + 1e-6)
    return f"{as_printed(first, printed)} to {as_printed(last, printed)}"
