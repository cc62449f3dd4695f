"""`srgm inspect`, and the reading options on the command line."""

import json

import pytest

EXPORT = """Key,Issue Type,Priority,Resolution,Created
A,Bug,High,,2025-01-01
B,Story,High,,2025-01-02
C,Bug,Low,,2025-01-02
D,Bug,Highest,Duplicate,2025-01-03
E,Bug,Highest,Fixed,2025-01-03
"""
CUMULATIVE = "T,FC\n1,6\n2,11\n3,15\n4,18\n5,20\n6,21\n"


def test_json_gives_roles_rows_and_periods(srgm_command, saved):
    done = srgm_command("inspect", saved(EXPORT), "--where", "Priority=High,Highest", "--json")
    shown = json.loads(done.stdout)
    assert (shown["failures"], shown["warnings"], done.stderr) == (2, [], "")
    roles = {column["heading"]: column["role"] for column in shown["columns"]}
    assert (roles["Priority"], roles["Created"]) == ("filter", "each bug's date")
    assert list(shown["left_out"].values()) == [[4], [3], [5]]
    assert [(p["until"], p["failures"]) for p in shown["first"]][-1] == ("2025-01-03", 1)


def test_a_doubt_under_a_name_that_the_console_cannot_show(srgm_command, tmp_path):
    (path := tmp_path / "障害.csv").write_text("T,FC\n1,6\n2,11\n3,15\n4,18\n")
    done = srgm_command("inspect", path, PYTHONIOENCODING="cp1252")
    assert done.returncode == 0
    assert done.stdout.startswith("??.csv: 50 failures")
    assert "look cumulative" in done.stdout and "look cumulative" in done.stderr


def test_a_file_that_is_refused_still_shows_its_columns(srgm_command, saved):
    done = srgm_command("inspect", saved("Km,Qty\n10,3\n25,5\n"))
    assert done.returncode == 1
    assert "'Qty'" in done.stdout and "--column" in done.stderr


@pytest.mark.slow
@pytest.mark.parametrize("command", ["inspect", "assess", "fit", "forecast --horizon 2"])
def test_a_doubt_reaches_the_json_and_standard_error(srgm_command, saved, command):
    done = srgm_command(*command.split(), saved(CUMULATIVE), "--json")
    (doubt,) = json.loads(done.stdout)["warnings"]
    assert "look cumulative" in doubt and f"Warning: {doubt}" in done.stderr


@pytest.mark.slow
def test_a_doubt_comes_before_the_reports_figures(srgm_command, saved, tmp_path):
    srgm_command("report", saved(CUMULATIVE), "-o", page := tmp_path / "report.html")
    body = page.read_text(encoding="utf-8").partition("<body")[2]
    assert body.index("look cumulative") < body.index("still to come")
