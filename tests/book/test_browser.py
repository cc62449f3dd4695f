"""The rendered book and JupyterLab in Chromium, with nothing but loopback to talk to."""

import contextlib
import functools
import http.server
import json
import os
import re
import secrets
import shutil
import subprocess
import sys
import threading
import time
from urllib.parse import unquote, urldefrag

import pandas as pd
import pytest
from playwright.sync_api import expect, sync_playwright

from tools.book_extension import contents
from tools.build_book import ROOT, render

pytestmark = pytest.mark.browser


def pages_in(entry):
    if isinstance(entry, dict):
        own = [entry[key] for key in ("root", "file") if key in entry]
        return own + [page for value in entry.values() for page in pages_in(value)]
    return [page for item in entry for page in pages_in(item)] if isinstance(entry, list) else []


PAGES = pages_in(contents(ROOT))


@pytest.fixture(scope="module")
def browser():
    names = [os.environ.get("CHROMIUM", "chromium"), "chromium-browser", "google-chrome"]
    path = next(filter(None, map(shutil.which, names)), None)
    if path is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(
            "needs Chromium on PATH, or CHROMIUM"
        )
    offline = "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=[offline])


class QuietHandler(http.server.SimpleHTTPRequestHandler):
    def log_message(self, *arguments):
        pass


@pytest.fixture(scope="module")
def site(browser, tmp_path_factory):
    with pytest.MonkeyPatch.context() as workflow:
        workflow.setenv("GITHUB_REPOSITORY", "owner/project")
        workflow.setenv("GITHUB_SHA", "abc123")
        workflow.delenv("GITHUB_SERVER_URL", raising=False)
        html = render(tmp_path_factory.mktemp("book"))
    handler = functools.partial(QuietHandler, directory=html)
    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}/", html
        server.shutdown()


@pytest.fixture
def page(browser, site):
    """A phone-sized page that fails its test on any console error or failed request."""
    page, problems = browser.new_page(viewport={"width": 390, "height": 800}), []
    page.on("console", lambda m: m.type == "error" and problems.append(f"{m.text} {m.location}"))
    page.on("pageerror", lambda error: problems.append(str(error)))
    page.on("request", lambda r: r.url.startswith((site[0], "data:")) or problems.append(r.url))
    yield page
    page.close()
    assert [problem for problem in problems if "favicon.ico" not in problem] == []


@pytest.mark.parametrize("name", PAGES)
def test_a_page_renders_whole(page, site, name):
    address, html = site
    page.goto(f"{address}{name}.html")
    expect(page.locator(".math:not(:has(mjx-container))")).to_have_count(0)
    expect(page.locator("mjx-merror")).to_have_count(0)
    assert "$" not in page.locator("article p:not(:has(code))").all_inner_texts().__repr__()
    assert page.evaluate("[...document.images].every(i => i.naturalWidth > 0)")
    assert page.evaluate("[...document.images].every(i => i.alt && !i.alt.includes('_images'))")
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")
    links = {
        link
        for link in page.evaluate("[...document.links].map(a => a.href)")
        if link.startswith(address)
    }
    text_of = functools.cache(lambda path: path.read_text(encoding="utf-8"))
    for url, fragment in map(urldefrag, links):
        target = html / unquote(url.removeprefix(address))
        assert target.is_file(), url
        assert not fragment or f'id="{unquote(fragment)}"' in text_of(target), f"{url}#{fragment}"
    if (ROOT / f"{name}.ipynb").exists():
        assert f"{address}_sources/{name}.ipynb" in links


def test_mathematics_is_there_to_be_typeset(page, site):
    page.goto(f"{site[0]}book/gwo/replication.html")
    expect(page.locator("div.math mjx-container").first).to_be_visible()


def test_a_chapter_opens_with_its_paper_and_links_to_its_source_and_binder(page, site):
    page.goto(f"{site[0]}book/mwoa/replication.html")
    expect(page.locator("h1 + p")).to_contain_text("main table of errors replicates")
    expect(page.locator(".srgm-paper")).to_contain_text("K. Lu, Z. Ma")
    tables = pd.read_csv(site[1] / "book" / "tables.csv").query("chapter == 'mwoa'")
    assert tables["verdict"].tolist() == ["reproduced", "differs"]
    links = " ".join(page.evaluate("[...document.links].map(a => a.href)"))
    assert "github.com/owner/project/blob/abc123/book/mwoa/replication.ipynb" in links
    assert "mybinder.org/v2/gh/owner/project/abc123?urlpath=lab/tree/book/mwoa/replication" in links


def test_a_cell_opens_to_its_acceptance_range_and_the_page_offers_its_runs(page, site):
    page.goto(f"{site[0]}book/gwo/replication.html")
    cell = page.locator("#table-5-goel-okumoto-gwo-test-rmse")
    assert cell.bounding_box()["x"] + cell.bounding_box()["width"] < page.viewport_size["width"]
    expect(cell.get_by_text("We would accept")).to_be_hidden()
    cell.locator("summary").click()
    expect(cell.get_by_text("We would accept")).to_be_visible()
    link = page.get_by_role("link", name="gwo-replication-runs.csv").get_attribute("href")
    assert len(pd.read_csv(site[1] / "book" / "gwo" / link)) > 5000


def on_screen(page, element):
    box, size = element.bounding_box(), page.viewport_size
    across = 0 <= box["x"] <= box["x"] + box["width"] <= size["width"] + 1
    return across and 0 <= box["y"] <= box["y"] + box["height"] <= size["height"] + 1


def test_an_opened_cells_note_stays_on_a_phones_screen_with_its_labels(page, site):
    page.goto(f"{site[0]}book/fpa/replication.html")
    table = page.locator(".srgm-verdicts:has([id^=table-6])")
    expect(table.locator("xpath=preceding-sibling::p[1]")).to_have_text(
        re.compile("Scroll sideways")
    )
    expect(table.locator("xpath=preceding-sibling::p[1]")).to_be_visible()
    for cell in (table.locator("details").first, table.locator("details").last):
        cell.locator("summary").click()
        note = cell.locator("small")
        label = note.evaluate("note => getComputedStyle(note, '::before').content")
        assert on_screen(page, note) and re.search("ohba|wireless", label)
    expect(table.locator("details[open]")).to_have_count(1)
    note.click()
    expect(note).to_be_hidden()


def test_a_link_lands_on_the_open_cell_from_the_scoreboard_and_from_a_repeat(page, site):
    page.goto(f"{site[0]}book/scoreboard.html")
    page.get_by_role("link", name="wireless, inflection-s: HGWO, mean iterations").click()
    expect(page.locator("details:target small")).to_be_visible()
    expect(page.locator("details:target summary")).to_be_in_viewport()
    repeat = page.locator("#table-11-ohba-goel-okumoto-gwo-mean-cycles")
    first = page.locator("#tables-8-to-10-ohba-goel-okumoto-gwo-mean-cycles")
    assert repeat.locator("b").inner_text() == first.locator("b").inner_text() != "="
    repeat.locator("summary").click()
    repeat.get_by_role("link").click()
    expect(first.locator("small")).to_be_visible()
    expect(first.locator("summary")).to_be_in_viewport()


def test_the_slider_moves_the_wolves(page, site):
    page.goto(f"{site[0]}book/gwo/replication.html")
    pack = page.locator(".srgm-slider path")
    at_first = pack.bounding_box()
    page.locator(".srgm-slider input").press("End")
    expect(page.locator(".srgm-slider output")).to_have_text("60")
    assert pack.bounding_box()["width"] < at_first["width"] / 4


def test_the_scoreboard_filters_by_paper_and_verdict(page, site):
    board = pd.read_csv(site[1] / "book" / "scoreboard.csv")
    page.goto(f"{site[0]}book/scoreboard.html")
    rows = page.locator(".srgm-board tbody tr:visible")
    expect(rows).to_have_count(len(board))
    page.select_option("select[name=paper]", "mwoa")
    expect(rows).to_have_count(len(board.query("chapter == 'mwoa'")))
    page.select_option("select[name=verdict]", "reproduced")
    expect(rows).to_have_count(len(board.query("chapter == 'mwoa' and verdict == 'reproduced'")))
    expect(rows.first.locator("svg circle")).to_be_visible()


def test_tables_stay_legible_in_the_dark(page, site):
    page.emulate_media(color_scheme="dark")
    page.goto(f"{site[0]}book/gwo/replication.html")
    panel = page.locator(".text_html:has(.srgm-table)").first
    expect(panel).to_have_css("background-color", "rgba(0, 0, 0, 0)")


def test_the_contents_open_on_a_phone(page, site):
    page.goto(f"{site[0]}book/index.html")
    page.locator(".primary-toggle:visible").first.click()
    expect(
        page.locator("a:visible", has_text="A tutorial on growth models").first
    ).to_be_in_viewport()


def test_search_finds_a_chapter(page, site):
    page.goto(f"{site[0]}search.html?q=pollination")
    expect(page.locator("#search-results a[href*='fpa/replication']").first).to_be_visible()


@contextlib.contextmanager
def jupyterlab(browser, folder, *options, workspace=None):
    """Serve a copy of the book from a folder, and yield a page at the server's own address."""
    shutil.copytree(ROOT / "book", folder / "book")
    private = ["JUPYTER_RUNTIME_DIR", "JUPYTER_CONFIG_DIR", "JUPYTER_DATA_DIR"]
    env = os.environ | {name: str(folder / name) for name in private}
    command, token = [sys.executable, "-m", "jupyterlab"], secrets.token_hex()
    if workspace:
        subprocess.run([*command, "workspaces", "import", workspace], env=env, check=True)
    command += ["--no-browser", "--allow-root", "--ip=127.0.0.1", "--port=0"]
    command += [f"--IdentityProvider.token={token}", "--LabApp.news_url=None"]
    command += ["--LabApp.extension_manager=readonly"]
    command += ["--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate"]
    with subprocess.Popen([*command, *options], cwd=folder, env=env) as lab:
        try:
            while not (found := [p for p in folder.glob("*/jpserver-*.json") if p.stat().st_size]):
                assert lab.poll() is None
                time.sleep(0.1)
            # Tall, since JupyterLab draws only the cells that are in view.
            page = browser.new_page(viewport={"width": 1200, "height": 6000})
            page.set_default_timeout(60_000)
            page.goto(f"{json.loads(found[0].read_text())['url']}?token={token}")
            yield page
            page.close()
        finally:
            lab.terminate()
            with contextlib.suppress(subprocess.TimeoutExpired):
                lab.wait(15)
            lab.kill()  # now and then it never finishes shutting down


def test_binder_opens_on_the_start_page_and_the_glossary_is_rendered(browser, tmp_path):
    assert ".binder/workspace.json" in (ROOT / ".binder" / "postBuild").read_text()
    with jupyterlab(browser, tmp_path, workspace=ROOT / ".binder" / "workspace.json") as page:
        page.get_by_role("link", name="glossary").click()
        page.locator(".jp-MarkdownViewer td", has_text="dichotomous").wait_for()


def test_make_lab_leads_to_a_chapter_that_reads_well_and_runs_when_edited(browser, tmp_path):
    options = re.search(r"--LabApp.default_url.*", (ROOT / "Makefile").read_text())[0].split()
    with jupyterlab(browser, tmp_path, *options) as page:
        page.get_by_role("link", name="Replication").first.click()
        notebook = page.locator(".jp-NotebookPanel:visible", has_text="Alneamy and Dabdoob (2017)")
        # The notebook is not trusted, so its slider is a picture.
        notebook.get_by_alt_text("The pack at its start").wait_for()
        expect(notebook.locator(".jp-InputPlaceholder").first).to_be_visible()
        expect(notebook.locator(".cm-content:visible", has_text="show_slider")).to_have_count(0)
        page.get_by_text("| Idle").wait_for()

        notebook.locator(".jp-CodeCell .cm-content").first.click()
        page.keyboard.press("ControlOrMeta+End")
        page.keyboard.type("\nruns = 20")
        page.get_by_role("menuitem", name="Run", exact=True).click()
        page.locator(".lm-Menu").get_by_text("Run All Cells", exact=True).click()
        notebook.get_by_text("The verdicts do not apply to this run.").wait_for()
        progress = notebook.get_by_text(re.compile(r"^Running: "))
        progress.first.wait_for()
        notebook.get_by_text("The record does not have").wait_for()
        expect(progress).to_have_count(0)
