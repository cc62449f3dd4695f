"""What is compiled gives NumPy's numbers; what cannot be still runs; and a reader can edit it."""

import json
import signal
import subprocess
import sys
import time
import tracemalloc
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import special

import srgmlib as srgm
from srgmlib._models import BUILT_IN
from srgmlib._optimizers.compiling.kernels import compiled_kernel
from srgmlib.book import Case, Chapter, least_squares, minimize
from srgmlib.chapters import effort, three_stage

ROOT = Path(__file__).parents[2]
OHBA, BOX = srgm.load("ohba"), {"a": (0, 1000), "b": (0, 1)}
SMALL = {"runs": 3, "population": 8, "iterations": 25, "seed": 0}


CALLED_BACK = {"gamma", "log-normal", "log-logistic", "truncated-normal"}  # they use SciPy
MEANS = {name: model.mean for name, model in BUILT_IN.items() if name not in CALLED_BACK}
MEANS |= {model.__name__: model for model in (effort.etef, effort.rtef, effort.lym, effort.pm)}
MEANS |= {f"staged {name}": three_stage.staged_mean(name) for name in three_stage.MEANS}
MEANS["a user's"] = lambda t, a, b, c=-2.5: a * (t**b / (1 + t**b) - np.expm1(c * b**-2 * t)) / 2


def assert_compiled_as_numpy(data, mean, points):
    objective = least_squares(data, mean)
    kernel, table = compiled_kernel(objective)
    points, values = np.array(points[:, : len(objective.origin)]), np.empty(len(points))
    kernel(points, table, values)
    with np.errstate(all="ignore"):
        times, observed = data.curve()
        expected = [np.sqrt(np.mean((mean(times, *point) - observed) ** 2)) for point in points]
    for found in (
        values,
        objective(points),
    ):  # where a sum of squares overflows depends on its order
        np.testing.assert_allclose(np.minimum(found, 1e150), np.fmin(expected, 1e150), rtol=1e-9)


@pytest.mark.parametrize("name", MEANS)
def test_a_compiled_model_gives_numpys_rmse(name):
    rng = np.random.default_rng(0)
    points = rng.choice([1, 1, 1, -1], (300, 8)) * 10 ** rng.uniform(-2, 1.5, (300, 8))
    assert_compiled_as_numpy(OHBA, MEANS[name], points)


@given(st.lists(st.integers(0, 99), min_size=1, max_size=70), st.sampled_from([1, 0.5, 7, None]))
def test_any_length_and_spacing_of_series(counts, spacing):
    steps = np.arange(1, len(counts) + 1)
    data = srgm.FailureCounts(counts, steps * spacing if spacing else np.sqrt(steps))
    points = np.random.default_rng(0).uniform([0, -0.1, 0], [900, 1, 9], (20, 3))
    assert_compiled_as_numpy(data, MEANS["inflection-s"], points)


@pytest.mark.parametrize(
    "mean",
    [
        *(BUILT_IN[name].mean for name in sorted(CALLED_BACK)),
        lambda t, a, b: a * np.cumsum(np.exp(-b * t), axis=-1),
        lambda t, a, b: a * (1 - np.exp(-b * t) if np.all(b > 0) else t),
        lambda t, a, b: a * np.frompyfunc(np.tanh, 1, 1)(b * t).astype(float),
    ],
)
def test_a_formula_that_cannot_be_compiled_is_called_back(mean):
    objective = least_squares(OHBA, mean)
    assert compiled_kernel(objective) is None
    box = dict.fromkeys("abc"[: len(objective.origin)], (0.1, 9))
    runs = minimize(objective, box, "gwo", **SMALL)
    assert runs.best == pytest.approx(objective(runs.positions))


def test_an_objectives_exception_comes_through():
    with pytest.raises(special.SpecialFunctionError), special.errstate(all="raise"):
        minimize(lambda points: special.gammaln(0 * points[:, 0]), BOX, "gwo", **SMALL)


def test_closures_with_one_source_get_their_own_runs(tmp_path, in_build):
    def with_power(power):
        return lambda t, a, b: a * (1 - np.exp(-b * t**power))

    in_build(shared_runs=str(tmp_path))
    for power in (1, 2):
        case = Case("ohba", OHBA, with_power(power), BOX)
        trial = Chapter("gwo").study([case], {"PSO": {}}, runs=2, iterations=300)["ohba"]["PSO"]
        assert abs(trial.gap).max() < 1e-3


def listings():
    for path in sorted(ROOT.glob("book/*/replication.ipynb")):
        for cell in json.loads(path.read_text(encoding="utf-8"))["cells"]:
            for output in cell.get("outputs", []):
                text = "".join(output.get("data", {}).get("text/markdown", ""))
                if "run: Run" in text:
                    name = text.partition("def ")[2].partition("(")[0]
                    yield name, text.removeprefix("```python").removesuffix("```")


LISTINGS = dict(listings())


def pasted(code, name):
    exec(code, cell := {"__name__": "__main__"})
    return cell[name]


def test_each_papers_optimizer_is_listed():
    assert set(LISTINGS) == {"gwo", "hgwo", "fpa", "hfpa", "mwoa", "obl_gwo", "bee"}


@pytest.mark.slow
@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", LISTINGS)
def test_a_listing_pasted_into_a_cell_is_the_optimizer(name):
    ours, theirs = (
        srgm.search(OHBA, "goel-okumoto", optimizer, bounds=BOX, **SMALL)
        for optimizer in (name.replace("_", "-"), pasted(LISTINGS[name], name))
    )
    assert np.array_equal(ours.history, theirs.history)


@pytest.mark.filterwarnings("error")
def test_an_edited_listing_goes_into_a_study_and_a_contest():
    hasty = pasted(LISTINGS["gwo"].replace("a = 2 - cycle * 2 / iterations", "a = 0.0"), "gwo")
    entrants = {"GWO": {}, "hasty": {"optimizer": hasty}}
    trials = Chapter("gwo").study([Case("ohba", OHBA, "goel-okumoto", BOX)], entrants, runs=20)
    assert np.median(trials["ohba"]["GWO"].gap) < 0.01 < np.median(trials["ohba"]["hasty"].gap)
    result = srgm.contest({"hasty": hasty}, 200, 2, series="ohba", controls=False, workers=1)
    assert result.table.loc["hasty", ["evaluations", "failed"]].tolist() == [200, 0]


def test_an_edit_that_numba_cannot_compile_runs_as_python():
    edit = LISTINGS["gwo"].replace("a = 2 -", "a = int(str({2: 2}.popitem()[0]).casefold()) -")
    with pytest.warns(UserWarning, match="cannot compile gwo, so it runs as Python"):
        slow = srgm.search(OHBA, "goel-okumoto", pasted(edit, "gwo"), bounds=BOX, **SMALL)
    assert slow.history == pytest.approx(
        srgm.search(OHBA, "goel-okumoto", bounds=BOX, **SMALL).history
    )


def test_runs_leave_no_memory_behind():
    srgm.search(OHBA, "goel-okumoto", "hgwo", bounds=BOX)
    tracemalloc.start()
    srgm.search(OHBA, "goel-okumoto", "hgwo", bounds=BOX, runs=300)  # its histories take 5 MB
    kept = tracemalloc.get_traced_memory()[0]
    tracemalloc.stop()
    assert kept < 1e6


SEARCH = """
import srgmlib as srgm
data, box = srgm.load("ohba"), {"a": (0, 1000), "b": (0, 1)}
print(srgm.search(data, "goel-okumoto", "random", bounds=box).best, flush=True)
"""


@pytest.mark.slow
@pytest.mark.skipif(sys.platform == "win32", reason="needs SIGINT")
@pytest.mark.parametrize("settings", ["workers=1", "runs=40", "method='mle'"])
def test_ctrl_c_ends_a_search_that_would_take_an_hour(settings):
    script = f"""{SEARCH}
import signal
signal.signal(signal.SIGINT, signal.default_int_handler)
long = srgm.FailureCounts([1] * 20_000)
srgm.search(long, "goel-okumoto", "random", bounds=box, iterations=1, {settings})
print(flush=True)
srgm.search(long, "goel-okumoto", "random", bounds=box,
            population=999, iterations=10**6, {settings})
"""
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, "-c", script], **pipes) as search:
        try:
            search.stdout.readline(), search.stdout.readline()
            time.sleep(0.5)
            search.send_signal(signal.SIGINT)
            assert "KeyboardInterrupt" in search.communicate(timeout=60)[1]
        finally:
            search.kill()
