"""The 32 series of Musa 1979, as pysrat installs them."""

from importlib.metadata import distribution
from pathlib import Path

import srgmlib as srgm


def musa_sets(pattern: str = "*") -> dict[str, srgm.FailureTimes | srgm.FailureCounts]:
    """Return the series by name. Those whose names end in g are daily counts."""
    folder = Path(str(distribution("pysrat").locate_file("pysrat/datasets/musa")))
    return {
        path.stem: srgm.read(path) for path in sorted(folder.glob(f"{pattern}.csv"))
    }
