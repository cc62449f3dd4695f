"""The error rates of the verdict rules, on pretend papers made by our own code.

Each replication is run under several seeds. The runs of one seed are summed up as the real paper
summed up its own, printed to the same digits, and judged by the runs of every other seed.
"""

import itertools
import math
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from benchmarks import Rows
from srgmlib.book._folders import Folder, discover
from srgmlib.book._verdicts.evidence import Claim, Sample
from srgmlib.book._verdicts.judging import Cell, scored
from srgmlib.book._verdicts.published import read_published
from srgmlib.book._verdicts.rules import AT_OPTIMUM, ExactRule, Rule, RunsRule
from tools.cells import code_of, run_all

#: No rule was chosen with these seeds' runs in view.
SEEDS = range(9011, 9017)
#: The pretend papers that are drawn from each seed's runs.
PAPERS = 10
#: The most that a rule may cross a true number, or tick a wrong one, in any chapter.
LIMIT = 0.05
OUTSIDE = ("differs", "improved")


def papers_with_numbers() -> list[Folder]:
    """Return the chapters in which a rule judges some number."""
    papers = [folder for folder in discover().values() if folder.is_paper]
    return [
        paper
        for paper in papers
        if any(
            isinstance(e.rule, RunsRule)
            for e in read_published(paper.path / "published.csv").values()
        )
    ]


def our_side(folder: Path, seed: int) -> list[Cell]:
    """Run a replication up to its closing check, and return what it had judged."""
    cells = code_of(folder / "replication.ipynb", seed=seed)[:-1]
    return list(run_all(cells, folder)[0]["chapter"]._ledger.cells.values())


def true_number(rule: Rule, evidence: Any, rng: np.random.Generator) -> float:
    """Return what a paper would find that had made some of these very runs."""
    if not isinstance(rule, RunsRule):
        return float(evidence)
    if evidence.of:  # each value is a paper's statistic already
        return float(rng.choice(evidence.values))
    chosen = rng.choice(len(evidence.values), rule.runs, replace=rule.runs > len(evidence.values))
    return float(rule.of_runs(evidence, chosen[None, :])[0])


def printed_like(value: float, printed: str) -> str:
    """Round a value to the digits of a printed number."""
    mantissa, exponent, _ = printed.lower().partition("e")
    decimals = len(mantissa.partition(".")[2].rstrip("%"))
    return f"{value:.{decimals}{'e' if exponent else 'f'}}"


def wrong_numbers(value: float, evidence: Any) -> list[float]:
    """Return a number made 20% larger and 20% smaller.

    For an error, it is the distance above the optimum that changes, and by at least what the rules
    take for a difference at all. No error is below the optimum.
    """
    optimum = evidence.optimum if isinstance(evidence, Sample) else 0.0
    if not optimum:
        return [0.8 * value, 1.2 * value]
    step = max(0.2 * (value - optimum), AT_OPTIMUM * optimum)
    return [wrong for wrong in (value - step, value + step) if wrong >= optimum]


def trials(seeds: list[list[Cell]]) -> Iterator[dict[str, Any]]:
    """Judge each pretend paper's number as it is, and with an error either way."""
    rng = np.random.default_rng(0)
    for ours, theirs in itertools.permutations(map(_remembering, seeds), 2):
        for cell, their_cell in zip(ours, theirs, strict=True):
            entry, rule, source = cell.entry, cell.entry.rule, their_cell.ours.own
            trial = {"rule": rule.name.removesuffix(" of N"), "row": f"{entry.table}, {entry.item}"}

            def verdict(printed: str, cell: Cell = cell) -> str:
                return scored(replace(cell.entry, published=printed), cell.ours, True)["verdict"]

            if rule.needs_our_side and isinstance(source, Claim) and source.share is not None:
                # Only the pretend papers that saw it hold would have made the claim.
                crossed = verdict(entry.published) in OUTSIDE
                yield trial | {"weight": source.share, "crossed": crossed}
            elif isinstance(rule, ExactRule | RunsRule):
                for _ in range(PAPERS):
                    if math.isfinite(value := true_number(rule, source, rng)):
                        true = printed_like(value, entry.published)
                        others = (printed_like(v, true) for v in wrong_numbers(value, source))
                        # A change that does not show in the printed digits is no wrong number.
                        wrong = pd.Series([verdict(text) for text in others if text != true])
                        yield trial | {
                            "weight": 1.0,
                            "crossed": verdict(true) in OUTSIDE,
                            "ticked": (wrong == "reproduced").mean(),
                            "caught": wrong.isin(OUTSIDE).mean(),
                        }


def rates(seeds: list[list[Cell]]) -> pd.DataFrame:
    """Return each rule's share of true numbers crossed, and of wrong ones ticked and caught."""
    table = pd.DataFrame(trials(seeds))
    table = table.reindex(columns=["rule", "row", "weight", "crossed", "ticked", "caught"])
    table["crossed"] = table["crossed"] * table["weight"]
    rules = table.groupby("rule")
    return pd.DataFrame(
        {
            "rows": rules["row"].nunique(),
            "crossed": rules["crossed"].sum() / rules["weight"].sum(),
            "ticked": rules["ticked"].mean(),
            "caught": rules["caught"].mean(),
        }
    )


def _remembering(cells: list[Cell]) -> list[Cell]:
    """A range does not depend on the printed number, so one serves all the pretend papers."""

    def remembering(rule: Rule) -> Rule:
        if not isinstance(rule, RunsRule):
            return rule
        known: dict[int, tuple[float, float]] = {}

        def remembered(own: RunsRule, sample: Sample) -> tuple[float, float]:
            if id(sample) not in known:
                known[id(sample)] = rule.acceptance_range(own, sample)
            return known[id(sample)]

        return replace(rule, acceptance_range=remembered)

    return [c._replace(entry=replace(c.entry, rule=remembering(c.entry.rule))) for c in cells]


def measure() -> Rows:
    """Return the three rates of each rule, in each chapter that applies it."""
    rows = []
    for paper in papers_with_numbers():
        for rule, rate in rates([our_side(paper.path, seed) for seed in SEEDS]).iterrows():
            met = "met" if rate[["crossed", "ticked"]].max() <= LIMIT else "MISSED"
            is_number = not np.isnan(rate["caught"])
            rows.append(
                {
                    "rule": str(rule),
                    "chapter": paper.heading,
                    "rows": f"{rate['rows']:.0f}",
                    "wrong, but ticked": f"{rate['ticked']:.1%}" * is_number,
                    "true, but outside the range": f"{rate['crossed']:.1%}",
                    "wrong, and caught": f"{rate['caught']:.0%}" * is_number,
                    "target": f"at most {LIMIT:.0%}: {met}",
                }
            )
    return sorted(rows, key=lambda row: row["rule"])
