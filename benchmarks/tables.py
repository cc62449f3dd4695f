"""The error rates of the test of whole tables, on pretend papers made by our own code.

As for the rules, one seed's runs are printed as the real paper printed its own, and every other
seed's runs judge them. So a pretend paper shares no run with its judge.
"""

import itertools
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from benchmarks import Rows
from benchmarks.verdicts import LIMIT, PAPERS, SEEDS, our_side, papers_with_numbers
from srgmlib._base.types import Array
from srgmlib.book._verdicts.answers import ENOUGH_POWER, by_table, number_of
from srgmlib.book._verdicts.evidence import Sample
from srgmlib.book._verdicts.joint import ALPHA, JointTest
from srgmlib.book._verdicts.judging import Cell
from srgmlib.book._verdicts.rules import RunsRule


def true_table(cells: list[Cell], rng: np.random.Generator) -> list[float]:
    """Return what a paper would find that had made some of these very runs, for all its numbers."""
    orders: dict[int, Array] = {}
    table = []
    for cell in cells:
        rule, ours = cell.entry.rule, cell.ours.own
        if not (isinstance(rule, RunsRule) and isinstance(ours, Sample)):
            table.append(float(ours))  # type: ignore[arg-type]
        elif ours.of:  # each value is a paper's statistic already
            table.append(float(rng.choice(ours.values)))
        else:
            runs = orders.setdefault(ours.runs, rng.permutation(ours.runs))[None, : rule.runs]
            table.append(rule.of_runs(ours, runs if ours.ranks is None else ours.ranks[runs])[0])
    return table


def trials(seeds: list[list[Cell]]) -> Iterator[dict[str, Any]]:
    """Test each pretend paper's table as it is, and off by the factor either way."""
    rng, tables = np.random.default_rng(0), [by_table(cells) for cells in seeds]
    for (title, kind), judge in itertools.product(tables[0], range(len(seeds))):
        numbers = list(map(number_of, tables[judge][title, kind]))
        # Times come from one record, so no seed has any of its own.
        if kind == "times" or not any(numbers):
            continue
        others = [own[title, kind] for own in tables if own is not tables[judge]]
        tested = [list(itertools.compress(cells, numbers)) for cells in others]
        true = np.array([true_table(cells, rng) for cells in tested for _ in range(PAPERS)])
        test = JointTest([number for number in numbers if number])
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
        results = pd.DataFrame(trials([our_side(paper.path, seed) for seed in SEEDS]))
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
                    "target": "met" if rate["rejected"] <= LIMIT and is_fair else "MISSED",
                }
            )
    return rows
