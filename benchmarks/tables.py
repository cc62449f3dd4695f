"""The error rates of the test of whole tables, on pretend papers made by our own code.

The runs of several seeds are pooled, and dealt out at random many times. One hand stands for our
runs, and pretend papers print some of the others. So a paper shares no run with its judge.
"""

import itertools
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from benchmarks import Rows
from benchmarks.verdicts import LIMIT, PAPERS, our_side, papers_with_numbers
from srgmlib._base.types import Array
from srgmlib.book._verdicts.answers import ENOUGH_POWER, by_table, number_of, table_rows
from srgmlib.book._verdicts.evidence import Sample
from srgmlib.book._verdicts.joint import ALPHA, JointTest, Number
from srgmlib.book._verdicts.judging import Cell
from srgmlib.book._verdicts.rules import RunsRule
from srgmlib.book._verdicts.scoreboard import tally

#: The test was not changed after these seeds' runs were in view.
SEEDS = range(9021, 9027)
#: How often the runs are dealt out.
DEALS = 48


def dealt(
    cells: tuple[Cell, ...], orders: dict[int, Array], rng: np.random.Generator
) -> tuple[Number | None, Array]:
    """Return one number for the test, and its value in each paper; given it in each seed."""
    number = number_of(cells[0])
    rule, samples = cells[0].entry.rule, [cell.ours.own for cell in cells]
    runs = [sample for sample in samples if isinstance(sample, Sample)]
    if not (number and runs and isinstance(rule, RunsRule)):
        return number, np.full(PAPERS, number.ours if number else np.nan)
    # A bootstrap sample, or a value of the run with the least error, comes from the other seeds.
    if runs[0].of or (rule.picks_a_run and not runs[0].errors):
        possible = np.concatenate([rule.possible_prints(sample) for sample in runs[1:]])
        return number, rng.choice(possible, PAPERS)
    pool = np.concatenate([s.values if s.ranks is None else s.values[s.ranks] for s in runs])
    ours, rest = np.split(
        pool[orders.setdefault(len(pool), rng.permutation(len(pool)))], [runs[0].runs]
    )
    # Each paper's first runs are the same ones for all its numbers.
    theirs = rest[: len(rest) // PAPERS * PAPERS].reshape(PAPERS, -1)[:, : rule.runs]
    sample = rule.summed_up(ours, runs[0].optimum)
    assert isinstance(sample, Sample)
    printed = rule.statistic(np.sort(theirs) if rule.picks_a_run else theirs)
    return replace(number, ours=sample.shown, sample=sample), printed


def trials(seeds: list[list[Cell]]) -> Iterator[dict[str, Any]]:
    """Test each pretend paper's table as it is, and off by the factor either way."""
    rng, tables = np.random.default_rng(0), [by_table(cells) for cells in seeds]
    for (title, kind), deal in itertools.product(tables[0], range(DEALS)):
        # Times come from one record, so no seed has any of its own.
        if kind == "times" or not any(map(number_of, tables[0][title, kind])):
            continue
        in_turn = [tables[(deal + i) % len(tables)][title, kind] for i in range(len(tables))]
        orders: dict[int, Array] = {}
        hands = [dealt(cells, orders, rng) for cells in zip(*in_turn, strict=True)]
        true = np.column_stack([values for number, values in hands if number])
        test = JointTest([number for number, _ in hands if number])
        caught = [np.mean(test.p_values(each) < ALPHA) for each in test.wrong_tables(true)]
        yield {
            "table": f"{title}, {kind}",
            "rejected": np.mean(test.p_values(test.as_printed(true)) < ALPHA),
            "power": test.power(),
            "large": caught[0],
            "small": caught[-1],
        }


def measure() -> Rows:
    """Return the rates of each table in each chapter."""
    rows = []
    for paper in papers_with_numbers():
        seeds = [our_side(paper.path, seed) for seed in SEEDS]
        results = pd.DataFrame(trials(seeds))
        real = [row for cells in seeds for row in table_rows(cells)]
        for table, rate in results.groupby("table", sort=False).mean().iterrows():
            caught = min(rate["large"], rate["small"])
            is_fair = rate["power"] < ENOUGH_POWER or caught >= ENOUGH_POWER
            rows.append(
                {
                    "chapter": paper.heading,
                    "table": str(table),
                    "true, but rejected": f"{rate['rejected']:.1%}",
                    "wrong, and rejected": f"{caught:.0%}",
                    "estimated power": f"{rate['power']:.0%}",
                    "the real table, by seed": tally(
                        row for row in real if f"{row['table']}, {row['kind']}" == table
                    ),
                    "target": "met"
                    if round(rate["rejected"], 9) <= LIMIT and is_fair
                    else "MISSED",
                }
            )
    return rows
