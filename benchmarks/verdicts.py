"""The error rates of the verdict rules, on pretend papers made by our own code.

Each replication is run under several seeds. The runs of one seed are summed up as the real paper
summed up its own, printed to the same digits, and judged by the runs of every other seed.
"""

import itertools
import math
from collections.abc import Iterator
from typing import Any
from unittest import mock

import numpy as np
import pandas as pd

from benchmarks import Rows
from srgmlib.book import Claim, Readings, _chapter, _join, _rules
from srgmlib.book._evidence import Sample
from srgmlib.book._folders import Folder, discover
from srgmlib.book._published import Entry, as_evidence, scored
from tools.cells import code_of, run_all

#: No rule was chosen with these seeds' runs in view.
SEEDS = range(9011, 9017)
#: The pretend papers that are drawn from each seed's runs.
PAPERS = 10
#: The most that a rule may cross a true number, or tick a wrong one, in any chapter.
LIMIT = 0.05
OUTSIDE = ("differs", "improved")

#: Each row of published.csv, with our side of it.
Judged = list[tuple[Entry, Any]]


def our_side(paper: Folder, seed: int) -> Judged:
    """Run a replication up to its closing check, and return what it had judged."""
    cells = code_of(paper.path / "replication.ipynb", seed=seed)[:-1]
    calls = mock.Mock(wraps=scored)
    with mock.patch.object(_chapter, "scored", calls), mock.patch.object(_join, "scored", calls):
        run_all(cells, paper.path)
    return [call.args[:2] for call in calls.call_args_list]


def _own(entry: Entry, given: Any) -> Any:
    return as_evidence(given.own if isinstance(given, Readings) else given, entry["rule"])


def true_number(rule: str, evidence: Any, rng: np.random.Generator) -> float:
    """Return what a paper would find that had made some of these very runs."""
    if not isinstance(evidence, Sample):
        return float(evidence)
    name, _, count = rule.partition(" of ")
    runs = 1 if evidence.of or not count else int(count)
    chosen = rng.choice(len(evidence.values), runs, replace=runs > len(evidence.values))
    if name == "best":  # the values are in the order of their errors
        return float(evidence.values[chosen.min()])
    values = evidence.values[chosen]
    return float(values.std(ddof=1) if name == "spread" else values.mean())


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
    step = max(0.2 * (value - optimum), _rules.AT_OPTIMUM * optimum)
    return [wrong for wrong in (value - step, value + step) if wrong >= optimum]


def trials(seeds: list[Judged]) -> Iterator[dict[str, Any]]:
    """Judge each pretend paper's number as it is, and with an error either way."""
    rng = np.random.default_rng(0)
    for ours, theirs in itertools.permutations(seeds, 2):
        for (entry, given), (_, their_side) in zip(ours, theirs, strict=True):
            rule, source = entry["rule"], _own(entry, their_side)
            trial = {"rule": rule.partition(" of ")[0], "row": f"{entry['table']}, {entry['item']}"}

            def verdict(printed: str, entry: Entry = entry, given: Any = given) -> str:
                return scored(entry | {"published": printed}, given, True)["verdict"]

            if rule == "claim" and isinstance(source, Claim) and source.share is not None:
                # Only the pretend papers that saw it hold would have made the claim.
                crossed = verdict(entry["published"]) in OUTSIDE
                yield trial | {"weight": source.share, "crossed": crossed}
            elif rule not in ("claim", "quoted", "unverifiable", "repeat"):
                for _ in range(PAPERS):
                    if math.isfinite(value := true_number(rule, source, rng)):
                        true = printed_like(value, entry["published"])
                        others = (printed_like(v, true) for v in wrong_numbers(value, source))
                        # A change that does not show in the printed digits is no wrong number.
                        wrong = pd.Series([verdict(text) for text in others if text != true])
                        yield trial | {
                            "weight": 1.0,
                            "crossed": verdict(true) in OUTSIDE,
                            "ticked": (wrong == "reproduced").mean(),
                            "caught": wrong.isin(OUTSIDE).mean(),
                        }


def rates(seeds: list[Judged]) -> pd.DataFrame:
    """Return each rule's share of true numbers crossed, and of wrong ones ticked and caught."""
    with mock.patch.object(_rules, "_band", _remembered(_rules._band)):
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


def _remembered(band: Any) -> Any:
    """A band does not depend on the printed number, so one serves all the pretend papers."""
    known: dict[object, tuple[float, float]] = {}

    def remembered(name: str, count: int, evidence: Any) -> tuple[float, float]:
        if not isinstance(evidence, Sample):
            return band(name, count, evidence)
        key = name, count, evidence.values.tobytes(), evidence.runs, evidence.band, evidence.optimum
        if key not in known:
            known[key] = band(name, count, evidence)
        return known[key]

    return remembered


def measure() -> Rows:
    """Return the three rates of each rule, in each chapter that applies it."""
    rows = []
    for paper in (folder for folder in discover().values() if folder.is_paper):
        rules = pd.read_csv(paper.path / "published.csv")["rule"]
        if rules.isin(["quoted", "unverifiable", "claim"]).all():
            continue
        for rule, rate in rates([our_side(paper, seed) for seed in SEEDS]).iterrows():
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
