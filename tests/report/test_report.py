from html.parser import HTMLParser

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
    order = ["Forecast.", "Faults remaining.", "When to ship.", "The trend", "The fits", "Caveats"]
    assert sorted(order, key=page.text.index) == order
    assert "assumes that the model is true" in page.text and str(tmp_path) not in page.text


def test_a_report_without_growth_gives_no_date(srgm_command, tmp_path):
    (tmp_path / "log.csv").write_text("Bugs\n1\n2\n2\n3\n5\n6\n8\n9\n")
    assert srgm_command("report", "log.csv").returncode == 0
    text = Page(tmp_path / "report.html").text
    assert "No reliability growth" in text and "When to ship." not in text
