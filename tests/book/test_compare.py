"""A verdict depends on the runs that a number describes, and not on the notebook's history."""

import functools
import inspect
import json
import textwrap
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import srgmlib as srgm
from srgmlib.book import Case, Chapter, CheckFailed, show_figure, show_source
from srgmlib.book._provenance.description import plain
from srgmlib.book._provenance.lock import write_lock
from srgmlib.chapters import effort, figures
from tools.cells import run_all

OHBA, BOUNDS = srgm.load("ohba"), {"a": (0, 1000), "b": (0, 1)}
PROTOCOL = {"runs": 20, "iterations": 200}
PUBLISHED = """table,item,published,rule,expected,case,optimizer,column,statistic,claim,note
Table 1,ohba: MSE,139.815,best of 10,reproduced,"ohba, goel-okumoto",PSO,mse,,,
Table 1,ohba: a,760.5,best of 10,reproduced,"ohba, goel-okumoto",PSO,a,,,
Table 1,ohba: cycles,999,mean of 10,inconclusive,"ohba, goel-okumoto",PSO,cycles,,,
Table 1,ohba: rival,150.0,quoted,quoted,"ohba, goel-okumoto",GA,mse,best of 10,,
"""
PAPERS = ["reproduced", "reproduced", "differs", "quoted"]
NONE = "not-applicable"


def run(chapter, optimizers=None, models=("goel-okumoto",), bounds=BOUNDS, **changes):
    cases = Case.for_each(chapter.series("ohba"), models, bounds)
    results = chapter.study(cases, optimizers or {"PSO": {}}, **PROTOCOL | changes).to_frame()
    return results.assign(mse=results["error"] ** 2)


def verdicts(chapter, results):
    return chapter.compare("Table 1", results).to_frame()["verdict"].tolist()


@pytest.fixture
def chapter(tmp_path, in_build):
    """A small chapter of format 2, with a lock."""
    (folder := tmp_path / "small").mkdir()
    (folder / "paper.toml").write_text("format = 2\n[protocol]\nruns = 20\n")
    (folder / "published.csv").write_text(PUBLISHED)
    in_build(is_storing=True, results=str(tmp_path / "notes"))
    run(Chapter(str(folder)))
    in_build()
    write_lock(tmp_path / "notes", folder)
    return Chapter(str(folder))


def test_the_results_are_one_row_for_each_run(chapter):
    results = run(chapter)
    named = "case optimizer run error evaluations gap arrived cycles test_rmse a b"
    assert set(named.split()) <= set(results) and results["run"].tolist() == list(range(20))
    runs = srgm.search(OHBA, "goel-okumoto", "pso", bounds=BOUNDS, runs=3, iterations=9)
    table = runs.to_frame()
    assert list(table) == ["run", "error", "evaluations", "a", "b"]
    assert np.array_equal(table[["a", "b"]], runs.positions) and table["error"].equals(
        pd.Series(runs.best)
    )


def test_an_added_optimizer_or_model_joins_the_table_and_the_papers_rows_keep_their_verdicts(
    chapter,
):
    def rayleigh(t, a, b):
        return a * (1 - np.exp(-b * t**2))

    results = run(chapter, {"PSO": {}, "<b>mine": "gwo"}, ["goel-okumoto", rayleigh])
    table = chapter.compare("Table 1", results)
    cells = table.to_frame()
    assert table.judged and cells["verdict"].tolist()[:4] == PAPERS
    added = cells[4:]
    assert set(added["verdict"]) == {NONE} and set(added["column"]) == {"mse", "a", "b", "cycles"}
    assert len(added.groupby(["case", "optimizer"])) == 3 and "ohba, rayleigh" in set(added["case"])
    assert "&lt;b&gt;mine" in table._repr_html_() and "<b>mine" not in table._repr_html_()
    assert not chapter.matches(results) and chapter.matches(run(chapter))


def test_a_label_is_only_a_label(chapter):
    case = Case("Ohba, first 19 weeks", OHBA, "goel-okumoto", BOUNDS)
    cases = [case, *Case.for_each({"a, b": OHBA}, {"<b>c, d</b>": "power"}, BOUNDS)]
    cases.append(Case("<b>x</b>", OHBA, "power", BOUNDS))
    study = chapter.study(cases, {"cost $5_$": "pso"}, runs=2, iterations=5)
    assert study.to_frame()[["case", "series", "model"]][::2].to_numpy().tolist() == [
        ["Ohba, first 19 weeks", "ohba", "goel-okumoto"],
        ["a, b, <b>c, d</b>", "a, b", "<b>c, d</b>"],
        ["<b>x</b>", "ohba", "power"],
    ]
    show_figure(figures.convergence(study, ["cost $5_$"]), "It is drawn.")
    show_figure(figures.curves(OHBA, {"cost $5_$": np.sqrt}), "So is this.")


@pytest.mark.parametrize(
    ("value", "reason"), [(np.inf, "infinite in 8"), (np.nan, "no value for 8")]
)
def test_runs_with_no_finite_value_give_a_table_and_the_reason(chapter, value, reason):
    results = run(chapter)
    results["cycles"] = results["cycles"].where(results["run"] >= 8, value)
    table = chapter.compare("Table 1", results)
    assert table.to_frame().loc[2, "verdict"] == "inconclusive" and reason in table._repr_html_()
    show_figure(table.plot(), "It is drawn.")


def test_the_verdicts_go_with_an_edit_and_return_when_it_is_undone(chapter, capsys):
    assert verdicts(chapter, run(chapter, population=30))[:3] == [NONE] * 3
    assert "`population` is `30`, where the book has `20`" in capsys.readouterr().out
    with pytest.raises(srgm.InputError, match="Did you mean 'population'"):
        run(chapter, populaton=20)
    results = run(chapter, population=20, workers=1)
    assert verdicts(chapter, results) == PAPERS and len(chapter.rows) == 4
    assert verdicts(chapter, results[results["run"] > 0])[:3] == [NONE] * 3  # a run was dropped


def test_another_interpretation_is_more_rows_and_can_only_make_a_number_inconclusive(chapter):
    results = run(chapter)
    other = results.assign(interpretation="to the end", cycles=990 + results["run"])
    cells = chapter.compare("Table 1", pd.concat([results, other])).to_frame()
    assert cells.loc[2, ["verdict", "reading", "source"]].tolist() == [
        "inconclusive",
        "to the end",
        "rerun",
    ]
    cells = chapter.compare("Table 1", pd.concat([results, other.assign(recorded=True)])).to_frame()
    assert cells["source"].tolist() == ["rerun", "rerun", "recorded", "rerun"]
    edited = other.assign(experiment="not the book's")
    assert verdicts(chapter, pd.concat([results, edited]))[:3] == [*PAPERS[:2], NONE]


def test_a_readers_series_gets_the_table_with_parameters_and_no_printed_numbers(chapter, tmp_path):
    counts = [14, 11, 12, 8, 6, 7, 3, 4, 2, 1]
    (file := tmp_path / "mine.txt").write_text(
        "".join(f"{i}\t{n}\n" for i, n in enumerate(counts, 1))
    )
    with pytest.raises(srgm.DataError, match="read_options"):
        Chapter(str(chapter.folder), dataset=file)
    options = {"column": 2, "kind": "counts"}
    for given in (
        {"dataset": file, "read_options": options},
        {"dataset": srgm.FailureCounts(counts)},
    ):
        own = Chapter(str(chapter.folder), **given)
        assert (own.data.failures, own.data.end) == (68, 10)
        table = own.compare("Table 1", run(own))
        cells = table.to_frame().dropna(subset="value").set_index("column")
        assert cells.loc["a", "value"] == pytest.approx(
            srgm.fit(own.data, method="lse").params["a"]
        )
        assert set(table.to_frame()["verdict"]) == {NONE} and "139.815" not in table._repr_html_()


@pytest.mark.parametrize(
    ("optimizers", "message"),
    [
        ({"FPA": {"switch": 0.5}}, r'goes under `options`: \{"FPA": \{"options": \{"switch": 0.5'),
        ({"mine": {}}, "To use 'mine' as a label"),
        (["GWO"], "Give the optimizers by label"),
        ({"GWO": {"rums": 5}}, "Did you mean 'runs'"),
    ],
)
def test_a_mistake_in_a_study_names_its_fix(chapter, optimizers, message):
    with pytest.raises(srgm.InputError, match=message):
        run(chapter, optimizers)


def test_other_mistakes_name_their_fix(chapter, capsys):
    results = run(chapter)
    for call, message in [
        (lambda: chapter.compare("Table I", results), "Did you mean 'Table 1'"),
        (lambda: chapter.compare("Table 1", results.drop(columns="mse")), "needs the column `mse`"),
        (lambda: chapter.compare("Table 1", {}), "to_frame"),
        (lambda: Chapter("gwo", dataset=results), "srgmlib.read"),
        (lambda: run(chapter, models=["power", "power"]), "Give each its own"),
    ]:
        with pytest.raises(srgm.InputError, match=message):
            call()
    with pytest.raises(CheckFailed, match=r"not computed yet, in Table 1\. Run the cells above"):
        chapter.verdicts()
    Chapter("gwo", runs=5)
    assert (
        "You set `runs = 5`, and the paper's experiment has `runs = 100`" in capsys.readouterr().out
    )
    assert Case("all", OHBA, "power", BOUNDS, training=1.0).points == 19


def test_a_false_sentence_stands_until_its_own_cell_is_run_again(chapter):
    start = f"from srgmlib.book import Chapter\nchapter = Chapter({str(chapter.folder)!r})"
    claim = 'chapter.finding(saving < 50, f"It saves {saving}%.")'
    false = [start, "saving = 77", claim, "saving = 44"]
    run_all([*false, claim, "chapter.check()"], chapter.folder)
    in_one_cell = f"for saving in (77, 44):\n    {claim}"
    for cells in ([*false, f"{claim}  # another cell"], [start, in_one_cell]):
        with pytest.raises(CheckFailed, match="It saves 77%"):
            run_all([*cells, "chapter.check()"], chapter.folder)


@pytest.fixture
def described(tmp_path):
    """Describe the `curve` of some code, as if it were in a notebook."""

    def describe(source):
        file = tmp_path / f"cell{len(list(tmp_path.iterdir()))}.py"
        file.write_text(source)
        exec(compile(source, file, "exec"), cell := {"__name__": "__main__"})
        return json.dumps(plain(cell["curve"]))

    return describe


def test_a_function_is_described_by_its_syntax_tree_or_by_its_name_in_the_library(described):
    first = described("K = 2\ndef curve(t, a):\n    return a * t**K\n")
    commented = 'K = 2\ndef curve(t, a):\n    """A power."""\n    return (a * t ** K)  # why\n'
    assert described(commented) == first
    assert described("K = 3\ndef curve(t, a):\n    return a * t**K\n") != first
    assert described("K = 2\ndef curve(t, a):\n    return a + t**K\n") != first
    assert plain(effort.rtef) == "srgmlib.chapters.effort.rtef"


POWER = "\ndef curve(t, a):\n    return a * t ** "
CALLABLE = (
    "class P:\n    def __init__(self, k):\n        self.k = k\n    def __call__(self, t, a):\n"
)


@pytest.mark.parametrize(
    "source",
    [
        "K = {'power': VALUE}" + POWER + "K['power']",
        "K = {'a': {'b': [VALUE]}}\nK['self'] = K" + POWER + "K['a']['b'][0]",
        "K = {VALUE}" + POWER + "max(K)",
        "K = VALUE\ndef curve(t, a, *, k=K):\n    return a * t**k",
        "K = VALUE\ndef power(k=K):\n    return k" + POWER + "power()",
        "import types\nK = types.SimpleNamespace(k=VALUE)" + POWER + "K.k",
        "import types\nK = types.ModuleType('mine')\nK.k = VALUE" + POWER + "K.k",
        "import pandas\nK = pandas.Series([VALUE])" + POWER + "K[0]",
        "import numpy\nK = [numpy.exp, numpy.log][VALUE - 2]" + POWER + "K(2)",
        "import functools\nK = functools.partial(abs, VALUE)" + POWER + "K()",
        "import scipy.interpolate as i\nK = i.interp1d([0, 1], [0, VALUE])" + POWER + "K(1)",
        "class K:\n    k = VALUE" + POWER + "K.k",
        "import dataclasses\n@dataclasses.dataclass\nclass S:\n    k: int\nK = S(VALUE)"
        + POWER
        + "K.k",
        CALLABLE + "        return a * t**self.k\ncurve = P(VALUE)",
        CALLABLE + "        return a * t**VALUE\ncurve = P(1)",
        CALLABLE + "        return a * t**self.k\ncurve = P(VALUE).__call__",
    ],
)
def test_a_description_sees_whatever_a_function_reads(described, source):
    first, again, other = (described(source.replace("VALUE", value)) for value in "223")
    assert first == again != other and "0x" not in first


def test_the_listing_of_a_model_runs_when_it_is_pasted(capsys):
    show_source(effort.etef)
    listing = eval(capsys.readouterr().out)["text/markdown"].strip("`").removeprefix("python")
    exec(listing, cell := {})
    assert cell["etef"](2, 3, 4, 5, 6) == effort.etef(2, 3, 4, 5, 6)
    assert Path(inspect.getfile(effort)).is_relative_to(Path(srgm.__file__).parent)


def test_a_function_is_described_by_the_readers_own_code_alone():
    @functools.cache
    def cached(data):
        return srgm.fit(data, "weibull")

    def method(data):
        return textwrap.shorten(str(cached(data)), 20)

    # The code of Python's own library differs between its versions, and so would the lock.
    names = [code.partition("def ")[2].partition("(")[0] for code in plain(method)["code"]]
    assert names == ["method", "cached"]
