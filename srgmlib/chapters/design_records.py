"""The multi-phase chapter's records that depend on the clock: its searches, and its times."""

import json
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import srgmlib as srgm
from srgmlib.book import CheckFailed, Claim
from srgmlib.chapters import bootstrap
from srgmlib.chapters.designs import NEGLIGIBLE
from srgmlib.chapters.wording import some_of


def open_search(path: Path) -> Any:
    """Return a recorded search on sys1, if its last designs still decode as it counted them."""
    record = json.loads(path.read_text(encoding="utf-8"))
    settings = {
        "generations": len(record["counts"]) - 1,
        "seed": record["settings"]["seed"],
    }
    search = srgm.evolve_designs(srgm.load("sys1"), checkpoint=path, **settings)
    counted = search.designs["swarm"].value_counts(normalize=True)
    if not np.allclose(
        counted.reindex(search.shares.columns).fillna(0), search.shares.iloc[-1]
    ):
        raise CheckFailed(
            f"The last designs of {path.name} no longer decode as it counted them."
        )
    return search


def outcome(search: Any) -> dict[str, Any]:
    """Return what became of a search's bee colonies, and what its last generation is like."""
    final, bees = search.designs, search.shares["bee"]
    accurate = final[final["error"] < NEGLIGIBLE]
    chosen = [final["design"].iloc[0], accurate["design"].iloc[0]]
    return {
        "generations run": len(bees) - 1,
        "last generation with bees": bees[bees > 0].index[-1],
        "bees at their peak": bees.max(),
        "bees at the end": bees.iloc[-1],
        "accurate designs with no swarm": (accurate["swarm"] == "none").mean(),
        "fastest has bees": final["swarm"].iloc[0] == "bee",
        "chosen start from EM": all(design.start == "em" for design in chosen),
    }


def how_often(holds: "pd.Series[bool]", what: str) -> Claim:
    """Judge a claim, given whether it holds in each of some repeats of the paper's experiment."""
    claim = bootstrap.claim(holds, len(holds))
    detail = f"in {some_of(int(holds.sum()), len(holds))} {what}"
    return Claim(claim.supported, detail, claim.runs, claim.share)


def open_times(path: Path) -> tuple[pd.DataFrame, str]:
    """Return the recorded median times, and the machine that measured them."""
    record = json.loads(path.read_text(encoding="utf-8"))
    return pd.DataFrame(record["rows"]), record["provenance"]["machine"]
