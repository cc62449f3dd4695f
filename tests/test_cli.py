import json
import re
from html.parser import HTMLParser

import pytest

import srgmlib as srgm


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


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("fit missing.csv", "neither a file nor"),
        ("fit ohba --model weibul", "Did you mean 'weibull'"),
        ("fit tohma-46", "srgm data download"),
        ("forecast ohba --horizon -1", "horizon must be"),
        ("report ohba -o notes.csv", "Name an .html file"),
        ("reproduce gow", "Did you mean 'gwo'"),
        ("reproduce gwo -p sed 1", "Did you mean 'seed'"),
        ("reproduce gwo -p runs 1e2", "runs must be a whole number"),
        ("reproduce gwo -p dataset nothing", "neither a file nor"),
        ("reproduce gwo -p seed", "a name and a value"),
    ],
)
def test_errors_go_to_stderr(srgm_command, no_workbook, arguments, message):
    done = srgm_command(*arguments.split())
    assert (done.returncode, done.stdout) == (1, "")
    assert message in done.stderr


def test_data_list_says_what_needs_a_download(srgm_command, no_workbook):
    assert re.search(r"tohma-46 .* needs download", srgm_command("data", "list").stdout)


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.sources, self.text = [], [], ""
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.sources += [value for name, value in attributes if name in ("src", "href")]

    def handle_data(self, data):
        self.text += data


def test_the_report_is_self_contained_and_keeps_text_as_text(srgm_command, tmp_path):
    name, heading = (
        "<script>a'b\" $x_$ {{7*7}} *é*.csv",
        "Defects found (<script>alert(1)</script>)",
    )
    rows = [f"{week},{count}" for week, count in enumerate(srgm.load("tandem-2").counts, 1)]
    (tmp_path / name).write_text("\n".join([f"Week,{heading}", *rows]))
    assert srgm_command("report", name, "-o", "out/report.html").returncode == 0
    page = Page(tmp_path / "out" / "report.html")
    assert "script" not in page.tags and name in page.text and heading in page.text
    assert len(page.sources) == 3 and all(s.startswith("data:image/png") for s in page.sources)
    order = ["Forecast.", "Faults remaining.", "When to ship.", "The trend", "The fits", "Caveats"]
    assert sorted(order, key=page.text.index) == order
    assert "assumes that the model is true" in page.text and str(tmp_path) not in page.text


def test_a_report_without_growth_gives_no_date(srgm_command, tmp_path):
    (tmp_path / "log.csv").write_text("Bugs\n1\n2\n2\n3\n5\n6\n8\n9\n")
    assert srgm_command("report", "log.csv").returncode == 0
    text = Page(tmp_path / "report.html").text
    assert "No reliability growth" in text and "When to ship." not in text
