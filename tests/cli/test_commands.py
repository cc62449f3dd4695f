import json
import re
import sys
import warnings
from pathlib import Path

import pytest

import srgmlib as srgm
from srgmlib._cli import main


def strict_json(text):
    return json.loads(text, parse_constant=pytest.fail)


def test_fit_prints_how_it_read_the_file_and_the_ranking(srgm_command, tmp_path):
    srgm.load("ohba").to_frame().to_csv(tmp_path / "log.csv", sep=";", index=False)
    done = srgm_command("fit", "log.csv")
    assert (done.returncode, done.stderr) == (0, "")
    assert "328 failures" in done.stdout and "semicolons" in done.stdout
    assert all(model in done.stdout for model in srgm.MODELS)


def test_json_is_valid_with_infinite_values_and_warnings_go_to_stderr(srgm_command, tmp_path):
    (tmp_path / "log.txt").write_text("1\n2\n2\n3\n5\n6\n8\n9\n")
    done = srgm_command("fit", "log.txt", "--kind", "counts", "--json")
    result = strict_json(done.stdout)
    fit = next(fit for fit in result["fits"] if fit["model"] == "goel-okumoto")
    assert (result["failures"], result["end"], fit["status"], fit["total"]) == (
        36,
        8,
        "unbounded",
        None,
    )
    assert done.returncode == 0 and done.stderr.startswith("Warning: No reliability growth")


def test_forecast_matches_the_library(srgm_command):
    result = strict_json(srgm_command("forecast", "sys1", "--horizon", 9000, "--json").stdout)
    ours = srgm.forecast(srgm.load("sys1"), 9000)
    assert [result[k] for k in ("expected", "lower", "upper")] == [
        ours.expected,
        ours.lower,
        ours.upper,
    ]


def test_strict_lets_no_doubt_pass_and_check_does(srgm_command, tmp_path):
    rows = [f"{week},{count}" for week, count in enumerate([80, 30, 9, 3, 1, *[0] * 7], 1)]
    (tmp_path / "plain.csv").write_text("\n".join(["Week,Bugs", *rows]))
    (tmp_path / "doubted.csv").write_text("\n".join(["Week,Bugs %", *rows]))
    assert srgm_command("assess", "plain.csv", "--strict").returncode == 0
    done = srgm_command("assess", "doubted.csv", "--check", "--json")
    assert done.returncode == 0 and strict_json(done.stdout)["warnings"]
    assert srgm_command("assess", "doubted.csv", "--strict").returncode == 3


@pytest.mark.parametrize(("name", "status"), [("ohba", 3), ("tohma-111", 0)])
def test_assess_gates_a_release_and_matches_the_library(srgm_command, name, status):
    done = srgm_command("assess", name, "--check", "--json", "--target", 1, "--phase", "field")
    ours = srgm.assess(srgm.load(name), target=1, phase="field")
    result = strict_json(done.stdout)
    assert (done.returncode, result["ready"], result["warnings"]) == (status, not status, [])
    assert (result["chance"], result["remaining"]) == (ours.chance, ours.remaining._asdict())


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("fit missing.csv", "neither a file nor"),
        ("fit ohba --model weibul", "Did you mean 'weibull'"),
        ("fit tohma-46", "srgm data download"),
        ("forecast ohba --horizon -1", "horizon must be"),
    ],
)
def test_errors_go_to_stderr(srgm_command, no_workbook, arguments, message):
    done = srgm_command(*arguments.split())
    assert (done.returncode, done.stdout) == (1, "")
    assert message in done.stderr


@pytest.mark.slow
@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("report ohba -o notes.csv", "Name an .html file"),
        ("reproduce gow", "Did you mean 'gwo'"),
        ("reproduce gwo -p sed 1", "Did you mean 'seed'"),
        ("reproduce gwo -p runs 1e2", "runs must be a whole number"),
        ("reproduce gwo -p dataset nothing", "neither a file nor"),
        ("reproduce gwo -p seed", "a name and a value"),
        ("evolve sys1 --out search.json --scheduler tcp://127.0.0.1:port", "tcp://HOST:PORT"),
        ("record --out whales.json", "srgm data download"),
        ("learn --out constants.json", "srgm data download --apache"),
        ("learn --out constants.json --seed -1", "seed must be"),
        ("hindsight --out releases.json", "srgm data download --apache"),
    ],
)
def test_errors_of_the_commands_that_run_notebooks(srgm_call, no_workbook, arguments, message):
    test_errors_go_to_stderr(srgm_call, no_workbook, arguments, message)


def test_data_list_says_what_needs_a_download(srgm_command, no_workbook):
    assert re.search(r"tohma-46 .* needs download", srgm_command("data", "list").stdout)


def test_the_version_is_the_same_everywhere(srgm_command):
    assert srgm_command("--version").stdout == f"srgm {srgm.__version__}\n"
    for name, lead in {"CITATION.cff": "version: ", "CHANGELOG.md": "## "}.items():
        assert f"{lead}{srgm.__version__}\n" in (Path(__file__).parents[2] / name).read_text()


@pytest.mark.parametrize("fault", [ValueError("shapes not aligned"), ImportError("no such name")])
def test_our_own_fault_is_not_reported_as_the_users_mistake(monkeypatch, fault):
    def broken(*arguments, **named):
        raise fault

    monkeypatch.setattr(srgm, "assess", broken)
    monkeypatch.setattr(sys, "argv", ["srgm", "assess", "ohba"])
    with warnings.catch_warnings(), pytest.raises(type(fault)) as raised:
        main()
    assert "a fault in srgmlib" in raised.value.__notes__[0]
