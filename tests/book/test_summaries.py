"""The fixed summaries say what the stored notebooks say, which nbval in turn runs again."""

import json
import re

import pandas as pd
import pytest

import srgmlib as srgm
from srgmlib._base.paths import BOOK
from srgmlib.book._folders import discover
from srgmlib.book._stored import TABLES_KEY, read_notebook, rows_in
from srgmlib.book._verdicts.opening import untrue_claims, untrue_tables
from tools.build_book import first_picture
from tools.front_pages import PAGES, up_to_date
from tools.optima import mistakes_in_optima

REPLICATIONS = [f.path / "replication.ipynb" for f in discover().values() if f.is_paper]
ADVICE = "Correct it to what the notebooks now say."


def flat(text):
    return " ".join(text.split())


def stated(page, pattern):
    """Return the groups of a pattern in the sentences that a notebook's run wrote."""
    cells = json.loads((BOOK / page).read_text(encoding="utf-8"))["cells"]
    outputs = [output.get("data", {}) for cell in cells for output in cell.get("outputs", [])]
    text = flat(" ".join("".join(data.get("text/markdown", "")) for data in outputs))
    return re.search(pattern, text).groups()


def headlines():
    """Return the phrases of the abstract that hold a number, with the notebooks' values."""
    comparison, evidence = "synthesis/comparison.ipynb", "releases/evidence.ipynb"
    budget, before, after = stated(comparison, r"At (\S+) evaluations.*? from (\d+%) to (\d+%)")
    (larger,) = stated(comparison, r"the shifted GWO still succeeds in (\d+%)")
    standard, proposed = stated(comparison, r"three succeeds in (\d+%).*?proposal in (\d+%)")
    untuned, tuned, best = stated(
        comparison, r"takes FPA from (\d+%) to (\d+%).*?succeeds in (\d+%)"
    )
    (releases,) = stated(evidence, r"The test has (\d+) releases")
    level, held = stated(evidence, r"best model's (\d+%) interval contains the truth (\d+%)")
    return [
        f"from {untuned} to {tuned},",
        f"best variant to {best}.",
        f"the error {budget} times",
        f"at least {standard} of their runs",
        f"does so in {proposed}.",
        f"from {before} to {after}.",
        f"still succeeds in {larger}",
        f"in {releases} Apache releases",
        f"The {level} interval",
        f"only {held} of the time",
    ]


def abstract(path):
    """Return a page's findings, without links' targets or the numbers of a list."""
    text = path.read_text(encoding="utf-8").partition("## What else")[2].partition("![")[0]
    return flat(re.sub(r"\[|\]\(.*?\)|^\d\. ", "", text, flags=re.MULTILINE))


@pytest.mark.parametrize("path", PAGES, ids=lambda p: p.name)
def test_every_number_of_the_abstract_is_the_notebooks(path):
    text = abstract(path)
    for phrase in headlines():
        assert phrase in text, f'{path.name} should say "{phrase}". {ADVICE}'
        text = text.replace(phrase, "")
    # What is left is the year of a citation. A new number needs a line in `headlines`.
    assert re.findall(r"\d+", text) == ["2019"]


@pytest.mark.parametrize("path", PAGES, ids=lambda p: p.name)
def test_the_answers_and_the_verdicts_on_tables_are_the_chapters_own(path):
    text = path.read_text(encoding="utf-8")
    assert text == up_to_date(path) and text.count("| Whales") == 2, "Run: make notebooks"
    for name in ("gwo", "fpa", "mwoa", "obl-gwo", "multiphase"):
        opening = read_notebook(BOOK / name / "replication.ipynb")["cells"][0]["source"]
        assert flat("".join(opening).split("\n\n")[1]) in flat(text), ADVICE
    assert f"version = {{{srgm.__version__}}}" in text


def test_the_tables_give_what_the_answers_say():
    rows = [row for path in REPLICATIONS for row in rows_in(path, TABLES_KEY)]
    tables = pd.DataFrame(rows).set_index(["chapter", "table", "kind"])["verdict"].sort_index()
    assert list(tables.index[tables == "differs"].drop_duplicates()) == [
        ("fpa", "Table 4", "fits"),
        ("fpa", "Table 5", "counts"),
        ("fpa", "Table 6", "counts"),
        ("gwo", "Table 11", "counts"),
        ("gwo", "Tables 8 to 10", "counts"),
        ("mwoa", "Table II", "fits"),
    ], "Correct the two sentences that open the chapter, and then this list."
    assert "inconclusive" not in set(tables[["gwo", "fpa", "mwoa"]])
    assert set(tables["obl-gwo"]) == {"unverifiable"}


def test_the_limits_in_the_readme_are_the_measured_ones():
    readme = flat((BOOK.parent / "README.md").read_text(encoding="utf-8"))
    (right,) = stated("releases/evidence.ipynb", r"`assess` is right (\d+%) of the time")
    assert f"was right {right} of the time" in readme, ADVICE

    record = json.loads((BOOK / "reference/benchmarks/ready.json").read_text(encoding="utf-8"))
    results = [re.match(r"(\d+) of (\d+) ever", row["result"]) for row in record["rows"][:2]]
    assert [int(result[1]) for result in results] == [0, 0]
    assert f"[{sum(int(result[2]) for result in results)} system tests]" in readme, ADVICE


def test_the_front_figure_is_the_comparisons():
    assert (BOOK / "synthesis/shift.png").read_bytes() == first_picture(BOOK), (
        "Run: make notebooks CHAPTERS=synthesis"
    )


@pytest.mark.parametrize("path", REPLICATIONS, ids=lambda path: path.parent.name)
def test_each_table_of_claims_follows_from_its_rows(path):
    assert any(row.get("claim") for row in rows_in(path))
    assert untrue_claims(path) + untrue_tables(path) == []


@pytest.mark.slow
def test_the_published_optima_are_found_again():
    problems = mistakes_in_optima(BOOK / "optima.csv")
    assert not problems, "\n".join(problems)
