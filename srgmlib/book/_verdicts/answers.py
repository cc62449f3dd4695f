"""The verdict on each of a paper's tables, for each kind of number in it."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from srgmlib._base.markup import formatted, table_html
from srgmlib.book._stored import Row
from srgmlib.book._verdicts.evidence import Sample
from srgmlib.book._verdicts.joint import ALPHA, FACTOR, FEWEST_RUNS, JointTest, Number
from srgmlib.book._verdicts.judging import Cell
from srgmlib.book._verdicts.printed import as_number
from srgmlib.book._verdicts.rules import ExactRule, RunsRule
from srgmlib.book._verdicts.scoreboard import MARKS, NOT_APPLICABLE, REPEAT

#: A table is `reproduced` only if the test has this much power.
ENOUGH_POWER = 0.8


def by_table(cells: Iterable[Cell]) -> dict[tuple[str, str], list[Cell]]:
    """Return the printed numbers by table and kind. One that is printed twice counts once."""
    groups: dict[tuple[str, str], list[Cell]] = {}
    for cell in cells:
        if cell.entry.kind and cell.entry.rule.name != REPEAT:
            groups.setdefault((cell.entry.table, cell.entry.kind), []).append(cell)
    return groups


def table_rows(cells: Iterable[Cell]) -> list[Row]:
    """Return the rows of `tables.csv`, with the test's power and the numbers that were missed."""
    rows = []
    for (table, kind), own in by_table(cells).items():
        row: Row = {"chapter": own[0].row["chapter"], "table": table, "kind": kind}
        row["missed"] = sum(cell.row["own_verdict"] == "differs" for cell in own)
        row["explained"] = sum(bool(cell.row["reading"]) for cell in own)
        rows.append(row | {"p_value": "", "power": ""} | _verdict_on(own))
    return rows


def number_of(cell: Cell) -> Number | None:
    """Return a cell as the test takes it; None if our side is not enough for that."""
    rule, ours, row = cell.entry.rule, cell.ours.own, cell.row
    accepted = (float(row["low"]), float(row["high"])) if row["low"] else None
    if isinstance(rule, ExactRule) and accepted:
        exact = float(ours)  # type: ignore[arg-type]
        return Number(row["published"], exact, exact * rule.lower_is_better, accepted=accepted)
    if not (isinstance(rule, RunsRule) and isinstance(ours, Sample)):
        return None
    if ours.band and accepted:  # a best run's parameter follows from its error
        return Number(row["published"], ours.shown, accepted=accepted)
    if len(ours.values) < FEWEST_RUNS or not np.isfinite(ours.values).all():
        return None
    return Number(row["published"], ours.shown, ours.optimum, rule, ours)


def _verdict_on(cells: list[Cell]) -> Row:
    judged = [cell for cell in cells if cell.entry.rule.needs_our_side]
    verdicts = {cell.row["own_verdict"] for cell in judged or cells}
    if NOT_APPLICABLE in verdicts or not judged:
        verdict = next(v for v in (NOT_APPLICABLE, "unverifiable", "quoted") if v in verdicts)
        return {"numbers": len(judged or cells), "verdict": verdict}
    tested = [(cell, number) for cell in judged if (number := number_of(cell))]
    if not tested:
        return {"numbers": len(judged), "verdict": "inconclusive"}

    test = JointTest([number for _, number in tested])
    printed = [as_number(number.printed) for _, number in tested]
    # The same table, with our error wherever that is a better one than the paper's.
    bettered = [
        number.ours if _is_bettered(cell) else as_number(number.printed) for cell, number in tested
    ]
    p_value, p_if_bettered = test.p_values(np.array([printed, bettered]))
    power = test.power()
    if p_value < ALPHA:
        verdict = "improved" if p_if_bettered >= ALPHA and "differs" not in verdicts else "differs"
    else:
        crosses = sum(cell.row["own_verdict"] == "differs" for cell in judged)
        is_confirmed = power >= ENOUGH_POWER and crosses <= ALPHA * len(judged)
        verdict = "reproduced" if is_confirmed else "inconclusive"
    return {
        "numbers": len(judged),
        "verdict": verdict,
        "p_value": round(float(p_value), 3),
        "power": power,
    }


def _is_bettered(cell: Cell) -> bool:
    ours = cell.ours.own
    is_above_ours = (
        isinstance(ours, Sample) and ours.errors and as_number(cell.entry.published) > ours.shown
    )
    return is_above_ours or cell.row["own_verdict"] == "improved"


def tables_html(rows: list[Row]) -> str:
    """Return the test of each table, for the end of a chapter."""
    table = pd.DataFrame(rows).set_index(["table", "kind"])
    shown = pd.DataFrame(
        {
            "verdict": table["verdict"].map(lambda v: MARKS[v][1] if v in MARKS else "none"),
            "numbers": table["numbers"],
            "p-value": table["p_value"].map(p_as_text),
            "power": table["power"].map(lambda power: power if power == "" else f"{power:.2f}"),
        }
    )
    caption = (
        f"Each table, taken as a whole. A p-value below {ALPHA} says that our runs would seldom "
        f"give its numbers. The power is how often we would reject it if it were off by a factor "
        f"of {FACTOR}, and must be {ENOUGH_POWER} or more for the table to count as reproduced."
    )
    return table_html(formatted(shown, None), caption, "srgm-text", escape=True)


def p_as_text(p_value: float | str) -> str:
    """Give a p-value no more digits than the pretend papers can settle."""
    if isinstance(p_value, str):
        return p_value
    return "below 0.01" if p_value < 0.01 else f"{p_value:.2f}"
