"""The test of a whole table: its error rates on simulated papers, and its verdicts."""

import json

import numpy as np
import pandas as pd
import pytest

from srgmlib.book import Readings
from srgmlib.book._stored import TABLES_KEY, VERDICTS_KEY
from srgmlib.book._verdicts.answers import table_rows
from srgmlib.book._verdicts.joint import ALPHA, JointTest, Number
from srgmlib.book._verdicts.judging import Cell, readings_of, scored
from srgmlib.book._verdicts.opening import verdict_on_claim, with_verdicts_on_tables
from srgmlib.book._verdicts.published import entry_of
from srgmlib.book._verdicts.rules import rule_named
from srgmlib.book._verdicts.scoreboard import tally, write_verdicts


def rejections(rules, cases, draw):
    """Return how often true tables, and ones that are half too large, are rejected."""
    rng, true, wrong = np.random.default_rng(0), [], []
    rules = [rule_named(rule) for rule in rules]
    for _ in range(12):
        numbers, columns = [], []
        for _ in range(cases):
            ours, theirs = 10 + draw(rng, 120), 10 + draw(rng, (40, 30))
            for rule in rules:
                sample = rule.summed_up(ours, 10.0)
                numbers.append(Number("1.000", sample.shown, sample.optimum, rule, sample))
                columns.append(rule.statistic(np.sort(theirs) if rule.picks_a_run else theirs))
        test, tables = JointTest(numbers), np.column_stack(columns)
        true += list(test.p_values(test.as_printed(tables)) < ALPHA)
        wrong += list(test.p_values(test.wrong_tables(tables)[0]) < ALPHA)
    return np.mean(true), np.mean(wrong)


@pytest.mark.parametrize(
    ("rules", "cases"),
    [(["mean of 30", "spread of 30", "best of 30"], 4), (["mean of 30"] * 8, 1)],
    ids=["several statistics of each case", "eight numbers from the same runs"],
)
def test_a_true_table_is_seldom_rejected_and_a_wrong_one_is(rules, cases):
    true, wrong = rejections(rules, cases, lambda rng, size: rng.gamma(4, 1, size))
    assert true <= 0.06 and wrong >= 0.8


def judged(rule, printed, ours, column="error"):
    """Return the verdicts on a table's numbers, and its row of tables.csv."""
    cells = []
    for place, (text, given) in enumerate(zip(printed, ours, strict=True)):
        typed = {"table": "T", "item": str(place), "rule": rule, "published": text}
        entry = entry_of(typed | {"column": column})
        readings = readings_of(given, entry.rule)
        row = scored(entry, readings, True) | {"chapter": "mine"}
        cells.append(Cell((), "", entry, readings, row, row))
    (table,) = table_rows(cells)
    return [cell.row for cell in cells], table


NOISY = np.random.default_rng(1).normal(100, 20, (12, 200))


def test_noisy_numbers_say_little_alone_and_much_together():
    for shift, verdict in [(0, "reproduced"), (25, "differs")]:
        printed = [f"{value + shift:.1f}" for value in np.linspace(75, 125, 12)]
        rows, table = judged("draw", printed, NOISY)
        assert {row["verdict"] for row in rows} == {"inconclusive"}
        assert (table["verdict"], table["numbers"], table["kind"]) == (verdict, 12, "fits")
    assert judged("draw", ["100.0"], NOISY[:1])[1]["verdict"] == "inconclusive"  # too little power
    assert judged("draw", ["100.0"], NOISY[:1, :10])[1]["p_value"] == ""  # too few runs


def test_a_small_table_with_a_cross_is_never_reproduced():
    assert judged("draw", ["100.0"] * 11 + ["900.0"], NOISY)[1]["verdict"] != "reproduced"


@pytest.mark.parametrize(
    ("printed", "verdict"),
    [("16.627", "reproduced"), ("16.700", "improved"), ("16.500", "differs")],
)
def test_exact_numbers_decide_a_table_without_chance(printed, verdict):
    assert judged("optimum", [printed, "2.0000"], [16.6277, 2.0])[1]["verdict"] == verdict


def test_a_number_that_only_another_interpretation_gives_counts_as_not_reproduced():
    ours = [Readings(runs, {"other": runs + 200}) for runs in NOISY[:3]]
    rows, table = judged("mean of 30", ["300"] * 3, ours, "cycles")
    assert tally(rows) == "3 not reproduced, with a possible explanation"
    assert verdict_on_claim(["explained", "inconclusive"]) == "Not reproduced"
    page = "Above.\n\n| The paper's table | Our verdict |\n|---|---|\n| old | x |\n\nBelow."
    assert with_verdicts_on_tables(page, [table | {"table": "a|*b*"}]) == page.replace(
        "| old | x |", r"| a\|\*b\* | Counts: **not reproduced**, with a possible explanation. |"
    )


def test_a_range_over_many_orders_of_magnitude_judges_nothing():
    runs = pd.Series(np.geomspace(1e-9, 1, 200))
    ((row,), _) = judged("log draw", ["0.001"], [runs])
    assert (row["verdict"], row["high"]) == ("inconclusive", "") and "cannot be judged" in row[
        "note"
    ]


def test_the_files_have_their_columns_and_keep_a_label_as_text(tmp_path):
    rows, table = judged("optimum", ["-359.88"], [-359.88])
    metadata = {VERDICTS_KEY: rows, TABLES_KEY: [table | {"table": "=1+A1"}]}
    cell = {"cell_type": "code", "metadata": {}, "outputs": [{"metadata": metadata}]}
    (notebook := tmp_path / "page.ipynb").write_text(json.dumps({"cells": [cell]}))
    write_verdicts([notebook], tmp_path)
    assert (tmp_path / "tables.csv").read_text().splitlines() == [
        "chapter,table,kind,numbers,p_value,verdict",
        "mine,'=1+A1,fits,1,1.0,reproduced",
    ]
    assert pd.read_csv(tmp_path / "scoreboard.csv")["published"].tolist() == [-359.88]
