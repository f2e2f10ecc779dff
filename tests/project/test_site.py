"""The manual builds as a site that needs no network, and a broken link stops the build."""

import shutil
import subprocess
import sys
from urllib.parse import unquote, urlsplit

import pytest
from lxml import html

from support.browser import chromium
from support.shared import PROJECT


def build(project, site):
    command = [sys.executable, "-m", "mkdocs", "build", "--site-dir", site]
    return subprocess.run(command, cwd=project, capture_output=True, text=True)


def faults_in(site):
    """What MkDocs does not check: the links of raw HTML and of the theme, and what a page loads."""
    for path in sorted(set(site.rglob("*.html")) - {site / "404.html"}):
        for element, _, link, _ in html.parse(path).getroot().iterlinks():
            address = urlsplit(link)
            if address.netloc:
                if element.tag != "a":
                    yield f"{path.name} loads {link}"
            elif not address.scheme and not (path.parent / unquote(address.path)).exists():
                yield f"{path.name} links to {link}"


def test_the_site_is_whole_and_can_be_searched_from_disk(tmp_path):
    built = build(PROJECT, tmp_path)
    assert built.returncode == 0, built.stderr
    assert list(faults_in(tmp_path)) == []
    assert html.parse(tmp_path / "docs/xtree.html").xpath("//div[@class='answer']//td[. = 'Foxglove']")
    assert html.parse(tmp_path / "docs/xtree.html").xpath("//div[contains(@class, 'xtree')]//span[@class='nv']")
    reference = html.parse(tmp_path / "docs/reference.html")
    assert "Bases:" in reference.xpath("string(//*[@id='twiglab.LimitError']/..)")
    assert reference.xpath("normalize-space(//*[@id='twiglab.mapping.tables.Tables'])").startswith("Tables")
    with chromium() as browser:
        page, requests = browser.new_page(offline=True), []
        page.on("request", lambda request: requests.append(request.url))
        page.goto((tmp_path / "index.html").as_uri())
        page.get_by_placeholder("Search").press_sequentially("clear_cache")
        page.locator(".md-search-result a[href$='#twiglab.clear_cache']").first.dispatch_event("click")
        page.wait_for_url("**/docs/reference.html*")
    assert [url for url in requests if not url.startswith(("file:", "blob:", "data:"))] == []


@pytest.fixture
def small_project(tmp_path):
    """The real settings and hooks, with few pages."""
    shutil.copytree(PROJECT / "docs/site", tmp_path / "docs/site")
    shutil.copy(PROJECT / "mkdocs.yml", tmp_path / "real.yml")
    (tmp_path / "mkdocs.yml").write_text("INHERIT: real.yml\nnav: [README.md, example_notebooks/README.md]\nwatch: []")
    (tmp_path / "example_notebooks").mkdir()
    (tmp_path / "example_notebooks/README.md").write_text("# Course")
    return tmp_path


def test_each_planted_fault_is_found(small_project):
    (small_project / "docs/stray.md").write_text("# Stray")
    (small_project / "README.md").write_text(
        "[a](docs/gone.md) [b](example_notebooks/README.md#nowhere) [c](example_notebooks/gone.ipynb)\n"
        '<img src="gone.png"> <img src="https://example.org/far.png">'
    )
    built = build(small_project, small_project / "built")
    assert built.returncode and "Aborted with 4 warnings" in built.stdout + built.stderr
    assert all(fault in built.stderr for fault in ["docs/gone.md", "#nowhere", "gone.ipynb", "docs/stray.md"])
    assert {"index.html links to gone.png", "index.html loads https://example.org/far.png"} <= set(
        faults_in(small_project / "built")
    )
