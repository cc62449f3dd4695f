from html.parser import HTMLParser
from pathlib import Path

import pytest

import srgmlib as srgm

pytestmark = pytest.mark.slow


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
    order = ["the chance that", "still to come", "--phase field", "For the analyst", "AIC"]
    assert sorted(order, key=page.text.index) == order and str(tmp_path) not in page.text
    for_manager = page.text[: page.text.index("For the analyst")]
    assert not any(model in for_manager for model in srgm.MODELS)


@pytest.mark.parametrize("counts", ["1 2 2 3 5 6 8 9", "0 1 0", "40 25 12 6 5 6 5 5 6 5 5 6"])
def test_a_report_without_a_decline_gives_no_date(srgm_call, tmp_path, counts):
    (tmp_path / "log.csv").write_text("\n".join(["Bugs", *counts.split()]))
    assert srgm_call("report", "log.csv", "--target", 0.01).returncode == 0
    text = Page(tmp_path / "report.html").text
    assert "no date is in sight" in text and "Ready:" not in text
    assert not any(odd in text for odd in ("nearly 0", "bout no limit", "infinite to infinite"))


def test_a_file_with_dates_gets_the_librarys_date(srgm_call, tmp_path):
    bugs = Path(__file__).parents[3] / "book" / "guide" / "bugs.csv"
    data = srgm.read(bugs)
    answer = srgm.assess(data, target=0.2)
    day = data.date_at(data.end + answer.wait.expected)
    assert srgm_call("report", bugs, "--target", 0.2).returncode == 0
    text = Page(tmp_path / "report.html").text
    assert answer.message in text and f"about {day.day} {day:%B %Y}" in text
