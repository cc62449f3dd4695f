"""A reader edits a chapter and runs all: the things to try, and edits drawn at random."""

import json
import random
import re
import shutil

import joblib
import matplotlib.pyplot as plt
import numpy as np
import pytest
from matplotlib.layout_engine import ConstrainedLayoutEngine

import srgmlib as srgm
from srgmlib._base import paths
from srgmlib.book import Case, Chapter
from srgmlib.book._checks.build import Build
from srgmlib.book._folders import discover
from srgmlib.book._stored import EDITED_KEY, SOURCE_KEY, outputs_by_cell, rows_in
from srgmlib.chapters import three_stage
from tools.cells import code_of, run_all

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("stages_once")]

PAPERS = {name: folder.path for name, folder in discover().items() if folder.is_paper}
TINY = {"runs": 3, "repeats": 1, "iterations": 8, "generations": 1}


@pytest.fixture(autouse=True)
def no_layout(monkeypatch):
    """Draw the figures without fitting their margins, which is half of the work of drawing."""
    monkeypatch.setattr(ConstrainedLayoutEngine, "execute", lambda *_: None)


@pytest.fixture(scope="module")
def folder_of_runs(tmp_path_factory):
    """Where the book's own runs are, if nbval has already made them."""
    return Build.current().shared_runs or str(tmp_path_factory.mktemp("runs"))


@pytest.fixture
def full_size(folder_of_runs, in_build, no_workbook, monkeypatch):
    """Make each of the book's own runs only once, and no picture."""
    in_build(shared_runs=folder_of_runs)
    minimize, run, known = (
        three_stage.minimize,
        srgm.Design.run,
        joblib.Memory(folder_of_runs, verbose=0),
    )

    @known.cache(ignore=["make"])
    def once(key, make):
        return make()

    def staged(rmse, bounds, **settings):
        if not isinstance(settings["optimizer"], str):
            return minimize(rmse, bounds, **settings)
        return once((bounds, settings), lambda: minimize(rmse, bounds, **settings))

    def designed(design, *rest, **settings):
        if callable(design.swarm):
            return run(design, *rest, **settings)
        return once(
            (design, rest[0].curve(), rest[1:], settings), lambda: run(design, *rest, **settings)
        )

    monkeypatch.setattr(three_stage, "minimize", staged)
    monkeypatch.setattr(srgm.Design, "run", designed)
    monkeypatch.setattr("srgmlib.book._display.png_of", lambda drawn: plt.close("all") or "")
    with joblib.parallel_config(backend="sequential"):
        yield


def sentences_in(outputs):
    texts = [o for o in outputs if not {SOURCE_KEY, EDITED_KEY} & set(o.get("metadata", {}))]
    return {"".join(o["data"].get("text/markdown", "")) for o in texts}


def edited(cells, before, after):
    assert sum(before in cell for cell in cells) == 1, before
    return [cell.replace(before, after) for cell in cells]


def run_edited(cells, folder):
    """Run all, check what every edited page must show, and return its variables and its text."""
    variables, outputs = run_all(cells, folder)
    text = "\n".join(v for o in outputs for k, v in o.data.items() if k.startswith("text/"))
    assert any(EDITED_KEY in output.metadata for output in outputs)
    assert not re.search("[✓✗○◐▲⚠]" if variables["runs"] == TINY["runs"] else "⚠", text)
    assert "srgm-table" in text and any("image/png" in output.data for output in outputs)
    return variables | {"outputs": outputs}, text


def assert_nothing_about_the_paper_moved(paper, variables):
    notebook = PAPERS[paper] / "replication.ipynb"
    rows = [row for row in variables["chapter"].rows if row["rule"]]
    assert [row["verdict"] for row in rows] == [row["verdict"] for row in rows_in(notebook)]
    shown = sentences_in({"data": o.data, "metadata": o.metadata} for o in variables["outputs"])
    stored = sentences_in(output for cell in outputs_by_cell(notebook) for output in cell)
    about_the_paper = {text for text in shown if not text.startswith("**")}
    assert len(about_the_paper) > 3 and about_the_paper <= stored


def things_to_try(paper):
    cells = json.loads((PAPERS[paper] / "replication.ipynb").read_text("utf-8"))["cells"]
    section = " ".join("".join(cells[-1]["source"]).partition("## Things to try")[2].split())
    return dict(re.findall(r"\d\. \*\*(.*?)\.\*\* (.*?)(?= \d\. \*\*|$)", section))


def as_told(paper, instructions):
    """Return a replication's cells, with the edits that some instructions describe."""
    cells = code_of(PAPERS[paper] / "replication.ipynb")
    edits = re.findall(r"[Rr]eplace `(.*?)` with `(.*?)`", instructions)
    if copied := re.search(r"Copy the listing of `(\w+)`", instructions):
        notebook = json.loads((PAPERS[paper] / "replication.ipynb").read_text("utf-8"))
        code = [cell for cell in notebook["cells"] if cell["cell_type"] == "code"]
        place, listing = next(
            (place, text)
            for place, cell in enumerate(code)
            for output in cell["outputs"]
            if f"def {copied[1]}(" in (text := "".join(output["data"].get("text/markdown", "")))
        )
        source = re.search(r"```python\n(.*?)```", listing, re.DOTALL)[1]
        cells.insert(place + 1, edited([source], *edits.pop(0))[0])
    for before, after in edits:
        cells = edited(cells, before, after)
    return cells


def median(results, optimizer, column):
    return results[results["optimizer"] == optimizer].groupby("case")[column].median()


def success(results, optimizer):
    return results.loc[results["optimizer"] == optimizer, "arrived"].mean()


def stalled(results, design):
    return (median(results, design, "error") > 1e-3).sum()


#: What each thing to try says will happen, given the notebook's variables.
OUTCOMES = {
    "Shorten the schedule": lambda daily, **_: np.allclose(
        median(daily, "short", "cycles"), median(daily, "HGWO", "cycles"), rtol=0.25
    ),
    "Train on less": lambda daily, **_: (
        success(daily, "GWO") > 0.6 and median(daily, "GWO", "test_rmse").min() > 100
    ),
    "Stop the schedule": lambda daily, **_: success(daily, "mine") < success(daily, "GWO") / 2,
    "Pollinate locally more often": lambda daily, **_: all(
        median(daily, "local", "cycles") < 0.7 * median(daily, "FPA", "cycles")
    ),
    "Allow both signs": lambda weekly, **_: (
        success(weekly[weekly["model"] == "inflection-s"], "FPA") < 0.3
    ),
    "Fly farther": lambda daily, **_: all(
        median(daily, "mine", "cycles") < median(daily, "FPA", "cycles")
    ),
    "Take WOA's equations at their word": lambda single, **_: (
        success(single, "vectors") > 0.5 > success(single, "WOA")
    ),
    "Tighten the bounds": lambda single, **_: (
        median(single, "MWOA", "optimum")["tohma-111, delayed-s"] > 100
    ),
    "Accept every move": lambda single, **_: all(
        (median(single, "mine", "gap") > median(single, "MWOA", "gap")).filter(like="delayed-s")
    ),
    "Let the effort slow down": lambda results, **_: all(
        results.groupby("case")["error"].min()[["sys1 hourly, LYM", "sys1 hourly, PM"]] < 3
    ),
    "Take opposition away": lambda results, **_: (
        abs(median(results, "mine", "gap") - median(results, "OBL-GWO", "gap")).median() < 0.01
    ),
    "Start from one estimate": lambda results, **_: (
        stalled(results, "Design 2") > stalled(results, "Design 3")
    ),
    "Ground the scouts": lambda results, **_: stalled(results, "Design 1") <= 4,
}


@pytest.mark.parametrize(
    ("paper", "title"), [(paper, title) for paper in PAPERS for title in things_to_try(paper)]
)
def test_a_thing_to_try_runs_and_does_what_it_says(paper, title, full_size):
    variables, text = run_edited(as_told(paper, things_to_try(paper)[title]), PAPERS[paper])
    if title in OUTCOMES:  # a new chapter's need only run
        assert OUTCOMES[title](**variables)
    assert ('"mine"' in things_to_try(paper)[title]) == (">mine<" in text)
    if re.search(
        r'with `"[\w-]+": (\{\}|as_coded), "', things_to_try(paper)[title]
    ):  # it only adds
        assert_nothing_about_the_paper_moved(paper, variables)


@pytest.mark.parametrize(
    ("paper", "edits"),
    [
        (
            "mwoa",
            [
                ('"MWOA": as_coded}', '"MWOA": as_coded, "new": "pso"}'),
                ('-s"]', '-s", "musa-okumoto"]'),
            ],
        ),
        ("multiphase", [("designs = {", 'designs = {"new": srgm.Design("em", "pso"),')]),
    ],
    ids=["an optimizer and a model", "a design"],
)
def test_an_addition_joins_the_tables_and_leaves_the_paper_alone(paper, edits, full_size):
    cells = code_of(PAPERS[paper] / "replication.ipynb")
    for before, after in edits:
        cells = edited(cells, before, after)
    variables, text = run_edited(cells, PAPERS[paper])
    assert ">new<" in text
    assert_nothing_about_the_paper_moved(paper, variables)


@pytest.mark.parametrize("paper", ["gwo", "obl-gwo"])
def test_the_bounds_follow_a_series_of_another_size_and_unit_of_time(paper, tmp_path):
    times = srgm.load("ohba").curve()[0] * 604_800
    weekly = 10 * np.diff(srgm.load("ohba").curve()[1], prepend=0)
    data = srgm.FailureCounts(weekly, times)
    cells = code_of(PAPERS[paper] / "replication.ipynb", **TINY | {"iterations": 300})
    cells[0] += (
        f"\nimport srgmlib\ndataset = srgmlib.FailureCounts({weekly.tolist()}, {times.tolist()})"
    )
    variables, text = run_edited(cells, PAPERS[paper])
    results = variables["weekly" if paper == "gwo" else "results"]
    own, model = {"gwo": ("goel-okumoto",) * 2, "obl-gwo": ("LYM", "weibull")}[paper]
    runs, exact = results[results["model"] == own], srgm.fit(data, model, "lse")
    assert runs["optimum"].iloc[0] == pytest.approx(exact.rmse) and exact.params["a"] > 3000
    assert runs.loc[runs["error"].idxmin(), "a"] == pytest.approx(exact.params["a"], rel=0.05)
    assert "The search bounds for your series" in text and not re.search(
        "(daily|weekly) data", text
    )


def test_a_bound_that_the_reader_sets_stays_and_is_said_to_be_in_the_way():
    cells = code_of(PAPERS["gwo"] / "replication.ipynb", **TINY, dataset="ohba")
    _, text = run_edited(edited(cells, '"a": (-1000, 1000)', '"a": (-200, 200)'), PAPERS["gwo"])
    assert "-200 to 200" in text and "raise the upper bound of a above 200" in text
    assert "narrow the bounds" not in text


COUNTS = ["ohba", "tandem-1", "tandem-3", "wireless", "tohma-111", "sys2", "musa/sys3"]
MODELS = ["weibull", "gompertz", "inflection-s", "musa-okumoto", "power", "delayed-s"]


def editable(paper, rng):
    """Return an edit of each kind that a paper's visible cells allow."""
    series, model = (f'"{rng.choice(names)}"' for names in (COUNTS, MODELS))
    optimizer = rng.choice(srgm.OPTIMIZERS)
    joins = f'"new": {{"optimizer": "{optimizer}"}}'
    top, share = rng.choice([50, 700, 5000]), rng.choice([0.2, 0.5, 1.0])
    own = "(lambda t, a, b: a * t / (1 + b * t))"
    alneamy = [
        ('"power", "delayed-s"]', rng.choice([f"{model}]", f'"power", {own}]'])),
        ('series("ohba", "tandem-1", "wireless")', f"series({series})"),
        ('"a": (-1000, 1000)', f'"a": (0, {top})'),
        ("training=0.7", f"training={share}"),
    ]
    return {
        "gwo": [*alneamy, ('optimizers = {"GWO": {}, "HGWO": {}}', f"optimizers = {{{joins}}}")],
        "fpa": [*alneamy, ('optimizers = {"FPA": {}, "HFPA": {}}', f"optimizers = {{{joins}}}")],
        "mwoa": [
            ('models = ["goel-okumoto", "power", ', f"models = [{model}, {own}, "),
            ('names = ["tohma-109", "tohma-111", "tohma-46"]', f"names = [{series}]"),
            ('"a": (0, 2000)', f'"a": (0, {top})'),
            ('"WOA": as_coded, "MWOA": as_coded', joins),
        ],
        "obl-gwo": [
            ('"RTEF": effort.rtef', f"{model}: {model}"),
            ('"tandem-2", "tandem-3", "tandem-4"', series),
            ('"a": (0, 1000), "b": (0, 1), ', f'"a": (0, {top}), "b": (0, 1), '),
            ('"OBL-GWO": {}', joins),
        ],
        "multiphase": [
            ('"sys1", "sys2", "sys3", "s2", "s27", "ss3"', series),
            ('"Design 3": srgm.Design("em", None', '"new": srgm.Design("uniform", "pso"'),
            ('"BFGS", population=6', f'"{rng.choice(["Powell", "TNC"])}", population=9'),
        ],
    }[paper]


@pytest.mark.parametrize("paper", ["gwo", "fpa", "mwoa", "obl-gwo", "multiphase"])
def test_random_edits_give_the_papers_tables_of_what_was_run(paper):
    rng = random.Random(f"{paper} 0")
    cells = code_of(PAPERS[paper] / "replication.ipynb", **TINY)
    for before, after in rng.sample(editable(paper, rng), rng.randint(1, 3)):
        cells = edited(cells, before, after)
    _, text = run_edited(cells, PAPERS[paper])
    assert ('"new"' in "".join(cells)) == (">new<" in text)


def test_a_missing_bound_is_named_and_a_record_of_other_bounds_is_left_out(no_workbook):
    cells = code_of(PAPERS["mwoa"] / "replication.ipynb", **TINY)
    cells = edited(cells, 'models = ["goel-okumoto"', 'models = ["inflection-s", "goel-okumoto"')
    _, text = run_edited(edited(cells, "(0, 2000)", "(0, 500)"), PAPERS["mwoa"])
    assert "no bounds for c" in text and "recorded results are of another experiment" in text
    assert "tohma-46, " not in text


def test_a_likelihood_in_the_whale_chapter_runs_in_one_stage(no_workbook):
    cells = code_of(PAPERS["mwoa"] / "replication.ipynb", **TINY)
    cells = edited(cells, '{"population": 40, ', '{"method": "mle", "population": 40, ')
    assert "Three stages need least squares" in run_edited(cells, PAPERS["mwoa"])[1]


def test_the_whale_scrutiny_takes_two_series():
    cells = code_of(PAPERS["mwoa"] / "scrutiny.ipynb", **TINY)
    cells = edited(cells, 'series("tohma-111")', 'series("tohma-111", "ohba")')
    assert "ohba, power" in run_edited(cells, PAPERS["mwoa"])[1]


def test_a_file_as_the_dataset_gets_the_papers_tables(tmp_path):
    file = shutil.copy(paths.BOOK.parent / "data" / "tandem-2.csv", tmp_path / "mine.csv")
    cells = code_of(PAPERS["fpa"] / "replication.ipynb", **TINY, dataset=str(file))
    variables, text = run_edited(cells, PAPERS["fpa"])
    assert ">your data, inflection-s<" in text and "760.534" not in text
    assert variables["table_5"].to_frame().dropna(subset="value")["column"].eq("c").any()


def test_a_likelihood_is_set_against_the_likelihoods_optimum(tmp_path):
    data = srgm.load("ohba")
    case = Case("ohba", data, "goel-okumoto", {"a": (0, 2000), "b": (0, 1)})
    study = Chapter("gwo").study([case], {"PSO": {}}, method="mle", runs=2, iterations=150)
    trial = study["ohba"]["PSO"]
    assert trial.optimum == pytest.approx(-srgm.fit(data, "goel-okumoto").log_likelihood)
    assert trial.arrived.all() and abs(trial.gap).max() < 1e-4
