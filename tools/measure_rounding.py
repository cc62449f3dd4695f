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

from numpy._core._multiarray_umath import __cpu_features__

from srgmlib._cli.reproduce import notebooks_of, place_of
from srgmlib.book._checks import guard, tolerances
from srgmlib.book._checks.runs import differences_in_runs
from srgmlib.book._checks.tolerances import Difference, Ranges
from srgmlib.book._stored import outputs_by_cell

_GENERIC = "NUMBA_CPU_NAME=generic"
_AVX2 = "NPY_DISABLE_CPU_FEATURES=X86_V4,AVX512_ICL,AVX512_SPR"
_NO_VECTORS = f"{_AVX2},X86_V3"
_NO_FMA = "GLIBC_TUNABLES=glibc.cpu.hwcaps=-AVX2,-FMA"
#: Only a processor that has AVX-512 can imitate another one that has.
_NEWEST_BLAS = "SkylakeX" if __cpu_features__.get("AVX512_SKX") else "Haswell"
#: Every page is run under the first group. It is run under the second if anything has moved, and
#: under the third if many results have.
SET_UPS = [
    [
        f"{_GENERIC} OPENBLAS_CORETYPE=Nehalem {_NO_VECTORS} {_NO_FMA}",
        f"NUMBA_CPU_NAME=znver3 NUMBA_CPU_FEATURES=+avx2,+fma OPENBLAS_CORETYPE=Haswell {_AVX2}",
    ],
    [
        f"OPENBLAS_CORETYPE={_NEWEST_BLAS}",  # otherwise this processor as it is
        f"OPENBLAS_CORETYPE=Sandybridge {_NO_VECTORS}",
        f"OPENBLAS_CORETYPE=Prescott {_NO_FMA}",
    ],
    [
        f"OPENBLAS_CORETYPE={blas} {rest}"
        for blas in (_NEWEST_BLAS, "Sandybridge", "Nehalem")
        for rest in (_AVX2, f"{_AVX2} {_NO_FMA}")
    ],
]
#: The results that must have moved on a page, for each group to be run.
_MOVED = (0, 1, 25)


def run(notebooks: list[Path], set_up: str, out: Path) -> None:
    """Run some notebooks' chapters. A verdict that moves fails them, and shows as a difference."""
    variables = dict(setting.split("=", 1) for setting in set_up.split())
    chapters = dict.fromkeys(place_of(path).parent.name or path.stem for path in notebooks)
    command = [sys.executable, "-m", "srgmlib", "reproduce", *chapters, "--out", str(out)]
    print(set_up, flush=True)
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
        tolerances.write_ranges(folder, pages, itertools.chain(*SET_UPS))
    return list(problems)


def measure(chapters: list[str], scratch: Path) -> dict[Path, list[Path]]:
    """Run each page under as many set-ups as it needs, and return its folders of results."""
    results: dict[Path, list[Path]] = {path: [] for path in notebooks_of(chapters)}
    for group, (set_ups, least) in enumerate(zip(SET_UPS, _MOVED, strict=True)):
        moved = {path: {d.place for d in differences(path, own)} for path, own in results.items()}
        notebooks = [path for path in results if len(moved[path]) >= least]
        for number, set_up in enumerate(set_ups if notebooks else ()):
            run(notebooks, set_up, out := scratch / f"{group}-{number}")
            for path in notebooks:
                results[path].append(out)
    return results


def main(chapters: list[str]) -> None:
    """Measure some chapters, whose stored outputs must be up to date."""
    with tempfile.TemporaryDirectory() as scratch:
        problems = store(measure(chapters, Path(scratch)))
    if problems:
        advice = "These vary too much to be checked. Show a steadier statistic in their place."
        sys.exit("\n".join([advice, *problems]))


if __name__ == "__main__":
    main(sys.argv[1:])
