"""Planted faults: proof that the guard can fail, and says why. None runs a whole chapter."""

import re
import shutil
import subprocess
import sys
from pathlib import Path

import matplotlib.pyplot as plt
import nbformat
import pandas as pd
import pytest

import srgmlib as srgm
from srgmlib import book
from srgmlib.book import Case, Chapter, CheckFailed
from srgmlib.book._checks.guard import Guard
from srgmlib.book._checks.tolerances import write_ranges
from srgmlib.book._provenance.records import RecordedRuns
from srgmlib.book._stored import DRAWING_KEY, rows_in
from srgmlib.book._verdicts.opening import untrue_claims, untrue_tables
from srgmlib.chapters import alneamy, shifting
from tools.cells import code_of, run_all

ROOT = Path(__file__).parents[2]
BOOK = ROOT / "book"


@pytest.fixture
def shown(monkeypatch):
    """Return what a call displays, as a notebook would store it."""
    outputs = []

    def display(data, raw, metadata):
        outputs.append({"output_type": "display_data", "data": data, "metadata": metadata})

    monkeypatch.setattr("srgmlib.book._display.display", display)

    def capture(*calls):
        outputs.clear()
        for function, *arguments in calls:
            function(*arguments)
        return list(outputs)

    return capture


@pytest.fixture
def differences(tmp_path):
    """Compare outputs on a page that was not measured, as a reader's own is not."""
    nbformat.write(nbformat.v4.new_notebook(), tmp_path / "page.ipynb")
    return Guard(tmp_path / "page.ipynb").cell


@pytest.mark.parametrize(
    ("old", "new", "agree"),
    [
        ("21", "22", False),
        ("44%", "45%", False),
        ("77.862", "77.863", True),
        ("77.862", "77.864", False),
        ("14.9", "1e+02", False),
        ("14.9", "1e+01", False),
        ("20,020", "20,021", False),
        ("9.9e-03", "1.0e-02", True),
        ("1e-05", "2e-05", False),
        ("0.01", "0.00", False),
        ("6.0e-10", "6.3e-10", False),
        ("2.1e-14", "8.7e-12", True),
        ("0", "3e-9", False),
        ("-4", "4", False),
        ("tohma-111", "tohma-110", False),
        ("never", "300", False),
    ],
)
def test_a_decimal_may_differ_by_its_last_digit_or_by_noise(shown, differences, old, new, agree):
    stored, fresh = (shown((book.say, f"It was {text} in all.")) for text in (old, new))
    assert (differences(stored, fresh) == []) == agree


def test_a_failure_names_the_cell_and_both_values(shown, differences):
    stored, fresh = (
        shown(
            (book.show_table, pd.DataFrame({"saving": {"ohba": value}}), "Savings. Of all.", ".0f")
        )
        for value in (44, 77)
    )
    lines = differences(stored, fresh)
    assert lines == ["Savings, ohba, saving: 44 was stored, and it is now 77."]
    message = Guard(BOOK / "fpa" / "scrutiny.ipynb").explanation(lines * 20)
    assert "fpa/scrutiny.ipynb" in message and message.endswith("make notebooks CHAPTERS=fpa")
    assert len(message.splitlines()) <= 10


def test_captions_are_compared_and_timings_and_may_vary_are_let_off(shown, differences):
    def table(caption, ms, error):
        cells = pd.DataFrame({"ms": [ms], "error": [error]})
        return shown((lambda: book.show_table(cells, caption, ".1f", timings=["ms"]),))

    assert not differences(table("Of 9 cases", 1, 5), table("Of 9 cases", 70, 5))
    assert differences(table("Of 9 cases", 1, 5), table("Of 9 cases", 1, 6))
    assert differences(table("Of 9 cases", 1, 5), table("Of 3 cases", 1, 5))
    varying = (lambda: book.may_vary("runs differ.", factor=2),)
    stored, near, far = (shown(varying, (book.say, f"{n} runs")) for n in (100, 190, 230))
    assert not differences(stored, near) and differences(stored, far)


def test_a_measured_tolerance_loosens_its_own_number_alone(shown, tmp_path):
    def table(steady, moving):
        cells = pd.DataFrame({"steady": [steady], "moving": [moving]}, index=["sys1"])
        return shown((book.show_table, cells, "Errors.", ".2e"))

    nbformat.write(nbformat.v4.new_notebook(), tmp_path / "page.ipynb")
    write_ranges(tmp_path, {"page": {"Errors, sys1, moving": (4e-13, 6e-13)}}, [])
    differences, stored = Guard(tmp_path / "page.ipynb").cell, table(1.41e-12, 5e-13)
    assert not differences(stored, table(1.41e-12, 7e-13))
    assert differences(stored, table(1.41e-12, 8e-13))
    assert differences(stored, table(1.5e-12, 5e-13))
    assert differences(table(1.41e-12, 1.0), table(1.41e-12, 1.2))  # it has changed since


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda ax: None, None),
        (lambda ax: ax.figure.set_size_inches(3, 7), None),
        (lambda ax: ax.lines[0].set_ydata([1, 4, 8.8, 16]), r"shape 1 \(fit\): a point at 6"),
        (lambda ax: ax.collections[0].set_offsets([[2, 3]]), "shape 2: a point"),
        (lambda ax: ax.patches[0].set_height(4), "shape 3: a point"),
        (lambda ax: ax.lines[0].remove(), "shape 1"),
        (lambda ax: ax.set_ylabel("Faults"), "Failures.*Faults"),
        (lambda ax: ax.set_xticks([1, 2], ["one", "three"]), "two.*three"),
    ],
)
def test_a_figure_is_checked_by_its_points_and_labels(shown, differences, change, message):
    def figure(change, gid=None):
        ax = plt.subplots()[1]
        ax.plot([1, 2, 3, 4], [1, 4, 9, 16], label="fit")
        ax.scatter([2], [2])
        ax.bar([3], [5])
        ax.set_xticks([1, 2], ["one", "two"])
        ax.set(ylabel="Failures", xlim=(0, 5), ylim=(0, 20), gid=gid)
        change(ax)
        return shown((book.show_figure, ax, "A fit."))

    stored, fresh = figure(lambda ax: None), figure(change)
    lines = differences(stored, fresh)
    assert re.search(message, lines[0]) if message else not lines
    del stored[0]["metadata"][DRAWING_KEY]  # as an earlier release stored it
    assert not differences(stored, fresh)


def test_a_listing_may_change_its_comments_but_not_its_code(shown, differences):
    def listing(code):
        return shown((book.say, f"```python\ndef f(x):\n{code}\n```"))

    stored = listing('    """Halve."""\n    return x / 2  # (5)')
    assert not differences(stored, listing('    """Halve it."""\n    return x/2'))
    assert differences(stored, listing("    return x / 3"))


@pytest.fixture
def guarded(in_build):
    in_build(is_guarded=True)


def cells_until(page, text, **parameters):
    """Return a page's cells up to the one with some text, without those that only draw."""
    cells = code_of(BOOK / page, **parameters)
    last = next(i for i, cell in enumerate(cells) if text in cell)
    return [cell for cell in cells[: last + 1] if "show_figure(" not in cell]


def record_cells():
    """Return the cells of the grey wolf chapter that check its record, and make no other runs."""
    cells = cells_until("gwo/replication.ipynb", "recorded_runs")
    protocol = 'protocol = {"population": 20, "runs": runs * repeats, "iterations": iterations}'
    assert any(protocol in cell for cell in cells)
    return [*cells[:3], protocol, cells[-1].partition("variant_runs = with_phases")[0]]


@pytest.mark.slow
def test_a_record_is_stale_once_its_code_or_its_options_change(guarded, monkeypatch):
    variables, _ = run_all(record_cells(), BOOK / "gwo")
    assert variables["variant_runs"]["recorded"].all()
    edited = [cell.replace('"outward": 0.5', '"outward": 0.1') for cell in record_cells()]
    with pytest.raises(CheckFailed, match=r"either sign on ohba.* has other settings now"):
        run_all(edited, BOOK / "gwo")
    last_digit = alneamy.last_digit
    monkeypatch.setattr(alneamy, "last_digit", lambda case: 10 * last_digit(case))
    with pytest.raises(CheckFailed, match=r"(?s)interpretations.json is out of date.*CHAPTERS=gwo"):
        run_all(record_cells(), BOOK / "gwo")


@pytest.mark.slow
def test_the_shifts_record_is_stale_once_its_threshold_changes(guarded, monkeypatch):
    monkeypatch.setattr(shifting, "SUCCESS", 1.01)
    with pytest.raises(CheckFailed, match=r"shifts\.json is out of date"):
        run_all(cells_until("synthesis/comparison.ipynb", "recorded_runs"), BOOK / "synthesis")


def test_a_page_that_is_saved_with_other_parameters_fails(guarded):
    with pytest.raises(CheckFailed, match=r"(?s)You set `runs = 10`.*CHAPTERS=gwo"):
        Chapter("gwo", page="scrutiny", runs=10)


def test_an_edited_experiment_or_a_missing_lock_fails_before_any_run(guarded, tmp_path):
    bounds = {"a": (-1000, 1000), "b": (-1, 1)}
    case = Case("power", srgm.load("tohma-111"), "power", bounds, training=0.7)
    with pytest.raises(
        CheckFailed, match=r"For `GWO`, `population` is `30`, where the book has `20`"
    ):
        Chapter("gwo").study([case], {"GWO": {}}, population=30, runs=300)
    (tmp_path / "gwo").mkdir()
    shutil.copy(BOOK / "gwo" / "paper.toml", tmp_path / "gwo")
    with pytest.raises(CheckFailed, match=r"lock\.json is missing"):
        Chapter(str(tmp_path / "gwo")).study([case], {"GWO": {}})


def test_a_claim_whose_bold_verdict_is_changed_fails(tmp_path):
    text = (BOOK / "obl-gwo" / "replication.ipynb").read_text("utf-8")
    (planted := tmp_path / "replication.ipynb").write_text(
        text.replace("**Cannot be checked.**", "**Holds.**", 1), "utf-8"
    )
    (problem,) = untrue_claims(planted)
    assert "says **Holds**" in problem and "give **Cannot be checked**" in problem
    planted.write_text(text.replace("**Cannot be checked.**", "**Cannot be verified.**"), "utf-8")
    assert not untrue_claims(planted) and not untrue_tables(planted)  # the words of 0.3.0
    planted.write_text(text.replace("**cannot be checked**", "**reproduced**"), "utf-8")
    assert "verdicts on tables" in untrue_tables(planted)[0]


def test_another_seed_may_move_a_verdict_between_reproduced_and_inconclusive_only(capsys):
    def check(seed, verdict):
        chapter, supported = Chapter("gwo", seed=seed), None if verdict == "inconclusive" else False
        chapter.table(row["table"], "", {label: {column: book.Claim(supported, "")}})
        chapter.check()

    stored = rows_in(BOOK / "gwo" / "replication.ipynb")
    row = next(row for row in stored if (row["rule"], row["expected"]) == ("claim", "reproduced"))
    label, column = row["item"].split(": ")
    check(7, "inconclusive")
    assert "verdicts moved" in capsys.readouterr().out
    for seed, verdict in [(7, "differs"), (0, "inconclusive")]:
        with pytest.raises(CheckFailed, match=f"{verdict}, not reproduced"):
            check(seed, verdict)


@pytest.mark.slow
def test_nbval_itself_fails_on_a_changed_number_in_a_few_lines(tmp_path):
    shutil.copy(ROOT / "conftest.py", tmp_path)
    cells = []
    for now in (44.1, 77, 0):
        stored = nbformat.v4.new_output("execute_result", {"text/plain": "44.0"}, execution_count=1)
        cells.append(nbformat.v4.new_code_cell(str(now), execution_count=1, outputs=[stored]))
    (tmp_path / "mine").mkdir()
    nbformat.write(nbformat.v4.new_notebook(cells=cells), tmp_path / "mine" / "page.ipynb")
    command = [sys.executable, "-m", "pytest", "--nbval", "--nbval-current-env", "-q", "mine"]
    printed = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True).stdout
    assert "1 failed, 1 passed, 1 skipped" in printed and len(printed.splitlines()) < 16
    assert "44.0 was stored, and it is now 77" in printed and "CHAPTERS=mine" in printed


@pytest.mark.parametrize(
    ("strays", "confirmed"),
    [([2] + [0] * 19, 20), ([5] + [0] * 19, 19), ([1] * 10 + [0] * 10, 10)],
    ids=["a few runs stray", "one experiment changes", "many experiments change a little"],
)
def test_a_record_forgives_only_a_few_stray_runs(strays, confirmed):
    def runs(changed):
        errors = [2.0] * changed + [1.0] * (5 - changed)
        return pd.DataFrame({"error": errors, "experiment": ""})

    stored = {str(number): runs(0) for number in range(len(strays))}
    fresh = {str(number): runs(changed) for number, changed in enumerate(strays)}
    assert len(RecordedRuns({}, {}, stored).confirmed_by(fresh)) == confirmed
