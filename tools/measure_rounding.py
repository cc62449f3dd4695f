"""Measure how far another processor's rounding moves the book's results, and store that.

The chapters named, or all, are run as other x86-64 processors would run them. Each result that
moves gets a line in its folder's ``tolerances.json``.
"""

import itertools
import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from srgmlib._cli.reproduce import notebooks_of, place_of
from srgmlib.book._checks import guard, tolerances
from srgmlib.book._checks.runs import differences_in_runs
from srgmlib.book._checks.tolerances import Difference, Ranges
from srgmlib.book._stored import outputs_by_cell

_GENERIC = "NUMBA_CPU_NAME=generic"
_NO_VECTORS = "NPY_DISABLE_CPU_FEATURES=X86_V3,X86_V4"
_NO_FMA = "GLIBC_TUNABLES=glibc.cpu.hwcaps=-AVX2,-FMA"
#: The first differs in every way. A page on which it moves nothing is not run under the others.
SET_UPS = [
    f"{_GENERIC} OPENBLAS_CORETYPE=Nehalem {_NO_VECTORS} {_NO_FMA}",
    f"{_GENERIC} OPENBLAS_CORETYPE=Haswell",
    f"OPENBLAS_CORETYPE=Sandybridge {_NO_VECTORS}",
    f"OPENBLAS_CORETYPE=Prescott {_NO_FMA}",
    "",  # this machine, which need not be the one that stored the outputs
]


def run(notebooks: list[Path], set_up: str, out: Path) -> None:
    """Run some notebooks' chapters. A verdict that moves fails them, and shows as a difference."""
    variables = dict(setting.split("=", 1) for setting in set_up.split())
    chapters = dict.fromkeys(place_of(path).parent.name or path.stem for path in notebooks)
    command = [sys.executable, "-m", "srgmlib", "reproduce", *chapters, "--out", str(out)]
    print(set_up or "As this machine is", flush=True)
    subprocess.run(command, env=os.environ | variables)


def differences(notebook: Path, results: list[Path]) -> Iterator[Difference]:
    """Yield the differences between any two of a stored page and its runs in some folders."""
    pages = [notebook, *(folder / place_of(notebook) for folder in results)]
    outputs = {page: outputs_by_cell(page) for page in pages}
    runs = {page: page.with_name(f"{page.stem}-runs.csv") for page in pages}
    runs[notebook] = runs[notebook].with_suffix(".csv.gz")
    for first, second in itertools.combinations(pages, 2):
        for cell in zip(outputs[first], outputs[second], strict=True):
            yield from guard.differences(*cell)
        yield from differences_in_runs(runs[first], runs[second])


def store(results: dict[Path, list[Path]]) -> list[str]:
    """Write each notebook's ranges, given its folders of results. Return what cannot be allowed."""
    problems: dict[str, None] = {}
    for folder, notebooks in itertools.groupby(sorted(results), lambda path: path.parent):
        pages: dict[str, Ranges] = {}
        for notebook in notebooks:
            ranges = pages[notebook.stem] = {}
            for difference in differences(notebook, results[notebook]):
                seen = [*(difference.values or ()), *ranges.get(difference.place, ())]
                if difference.values and tolerances.is_a_check(min(seen), max(seen)):
                    ranges[difference.place] = min(seen), max(seen)
                else:
                    problems[f"{place_of(notebook)}: {difference.message}"] = None
        tolerances.write_ranges(folder, pages, SET_UPS)
    return list(problems)


def main(chapters: list[str]) -> None:
    """Measure some chapters, whose stored outputs must be up to date."""
    with tempfile.TemporaryDirectory() as scratch:
        first, *others = (Path(scratch, str(number)) for number in range(len(SET_UPS)))
        notebooks = notebooks_of(chapters)
        run(notebooks, SET_UPS[0], first)
        moving = [path for path in notebooks if any(differences(path, [first]))]
        for set_up, out in zip(SET_UPS[1:], others, strict=True) if moving else ():
            run(moving, set_up, out)
        problems = store({path: [first, *others * (path in moving)] for path in notebooks})
    if problems:
        advice = "These vary too much to be checked. Show a steadier statistic in their place."
        sys.exit("\n".join([advice, *problems]))


if __name__ == "__main__":
    main(sys.argv[1:])
