"""Real JupyterLab on loopback, in Chromium. Set SCREENSHOTS to a folder to keep pictures of it."""

import json
import os
import secrets
import shutil
import socket
import subprocess
import sys
import time
from pathlib import Path

import nbformat
import pytest
from nbconvert import HTMLExporter
from playwright.sync_api import expect, sync_playwright

import twiglab

SETTINGS = {"@jupyterlab/apputils-extension/notification": {"fetchNews": "false"}}


class Lab:
    def __init__(self, folder, address, browser):
        self.folder, self.address, self.browser = folder, address, browser

    def open(self, name, kernel, cells):
        spec = {"kernelspec": {"name": kernel, "display_name": kernel, "language": kernel}}
        nbformat.write(nbformat.v4.new_notebook(cells=cells, metadata=spec), self.folder / name)
        page = self.browser.new_page(viewport={"width": 1000, "height": 860})
        page.set_default_timeout(30_000)
        page.goto(self.address.format(f"workspaces/{Path(name).stem}/tree/{name}"))
        page.get_by_text("| Idle").wait_for()
        page.evaluate("jupyterapp.commands.execute('application:toggle-left-area')")
        return page


@pytest.fixture(scope="module")
def lab(tmp_path_factory):
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    if not chromium:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("Chromium is not installed")
    folder, home, token = tmp_path_factory.mktemp("notebooks"), tmp_path_factory.mktemp("jupyter"), secrets.token_hex()
    for plugin, values in SETTINGS.items():
        (home / plugin).parent.mkdir(parents=True)
        (home / f"{plugin}.jupyterlab-settings").write_text(json.dumps(values))
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    places = ("JUPYTERLAB_SETTINGS_DIR", "JUPYTERLAB_WORKSPACES_DIR", "JUPYTER_DATA_DIR", "JUPYTER_CONFIG_DIR")
    flags = ["--no-browser", "--allow-root", "--ip=127.0.0.1", f"--port={port}", f"--IdentityProvider.token={token}"]
    flags += ["--expose-app-in-browser", "--LabApp.extension_manager=readonly", "--LabApp.news_url="]
    flags += ["--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate"]
    environment = os.environ | dict.fromkeys(places, str(home))
    server = subprocess.Popen(
        [sys.executable, "-m", "jupyterlab", *flags], cwd=folder, env=environment, stderr=subprocess.DEVNULL
    )
    try:
        for _ in range(300):
            with socket.socket() as probe:
                if probe.connect_ex(("127.0.0.1", port)) == 0:
                    break
            time.sleep(0.2)
        with sync_playwright() as playwright:
            browser = playwright.chromium.launch(executable_path=chromium, args=["--disable-background-networking"])
            expect.set_options(timeout=30_000)
            yield Lab(folder, f"http://127.0.0.1:{port}/lab/{{}}?token={token}", browser)
    finally:
        server.terminate()
        server.wait()


def screenshot(page, name):
    if folder := os.environ.get("SCREENSHOTS"):
        page.screenshot(path=Path(folder) / f"{name}.png")


def expect_colours(cell, *words):
    """Each word is a token of its own, in a colour that neither the others nor plain text have."""
    tokens = [cell.locator(".cm-line span").get_by_text(word, exact=True).first for word in words]
    tokens.append(cell.locator(".cm-content"))
    colours = [token.evaluate("element => getComputedStyle(element).color") for token in tokens]
    assert len(set(colours)) == len(tokens)


def test_complete_run_and_see(lab):
    page = lab.open(
        "garden.ipynb", "twiglab", [nbformat.v4.new_code_cell(code) for code in ("%twig load sample:garden", "")]
    )
    load, query = page.locator(".jp-CodeCell").nth(0), page.locator(".jp-CodeCell").nth(1)
    load.locator(".cm-content").click()
    page.keyboard.press("Shift+Enter")
    expect(load).to_contain_text("33 elements")
    query.locator(".cm-content").click()
    page.keyboard.insert_text('query //bed/[@light = "sun", plant/[name->$name, colour->{$colours}, ?hei')
    page.keyboard.press("Tab")
    expect(page.locator(".jp-Completer-item")).to_have_count(1)
    page.keyboard.press("Enter")
    expect(query.locator(".cm-content")).to_contain_text("?height")
    page.keyboard.insert_text("->$height]]\norder by $height descending")
    page.keyboard.press("Control+Enter")
    expect(query.locator("table")).to_contain_text("Sunflower")
    assert query.locator("img").evaluate("image => image.decode().then(() => image.naturalWidth)") > 100
    expect_colours(query, "query", "$name", '"sun"')
    screenshot(page, "light")
    page.evaluate("jupyterapp.commands.execute('apputils:change-theme', {theme: 'JupyterLab Dark'})")
    expect(page.locator("body")).to_have_attribute("data-jp-theme-light", "false")
    expect(page.locator("#jupyterlab-splash")).to_be_hidden()
    expect_colours(query, "query", "$name", '"sun"')
    screenshot(page, "dark")


def test_magics_have_colours_and_an_untrusted_notebook_keeps_its_outputs(lab):
    result = twiglab.xtree("//plant/name->$name", "sample:garden")
    bundles = [result.graph()._repr_mimebundle_(), {"text/html": result._repr_html_()}]
    outputs = [nbformat.v4.new_output("display_data", bundle) for bundle in bundles]
    cells = [
        nbformat.v4.new_code_cell("%%xtree\nquery //plant/name->$name", outputs=outputs),
        nbformat.v4.new_code_cell("query = 'x'"),
    ]
    page = lab.open("reopened.ipynb", "python3", cells)
    magic, python = page.locator(".jp-CodeCell").nth(0), page.locator(".jp-CodeCell").nth(1)
    expect_colours(magic, "query", "$name")
    expect(python.locator(".cm-content")).to_have_attribute("data-language", "python")
    expect(magic.locator("table")).to_contain_text("Foxglove")
    assert magic.locator("img").evaluate("image => image.decode().then(() => image.naturalWidth)") > 50
    screenshot(page, "untrusted")


def test_tab_offers_values_by_frequency(lab):
    (lab.folder / "towns.xml").write_text("<r><v>Bergen</v><v>Oslo</v><v>Oslo</v></r>")
    page = lab.open("values.ipynb", "twiglab", [nbformat.v4.new_code_cell(c) for c in ("%twig load towns.xml", "")])
    page.evaluate("jupyterapp.commands.execute('notebook:run-all-cells')")
    expect(page.locator(".jp-CodeCell").first).to_contain_text("4 elements")
    editor = page.locator(".jp-CodeCell .cm-content").last
    editor.click()
    page.keyboard.insert_text("query /r/v = ")
    page.keyboard.press("Tab")
    # In this order. JupyterLab adds the cell's own words after them.
    expect(page.locator(".jp-Completer-match")).to_contain_text(['"Oslo"', '"Bergen"'])
    page.keyboard.press("Enter")
    expect(editor).to_have_text('query /r/v = "Oslo"')


TRACED = "{ /stock { $part=/part { $name=/@name, ?/part recurse $part } } }"
MARKUP = "</script><img src=x> $a$"


def test_the_stepper(lab):
    parts = twiglab.load("sample:parts").to_xml().replace("barrow", MARKUP.replace("<", "&lt;"))
    (lab.folder / "parts.xml").write_text(parts)
    cells = [nbformat.v4.new_code_cell(f"%%rtpq -d parts.xml --show trace\n{TRACED}") for _ in range(2)]
    page = lab.open("stepper.ipynb", "twiglab", cells)
    page.evaluate("jupyterapp.commands.execute('notebook:run-all-cells')")
    steppers = page.get_by_role("group", name="Trace stepper")
    expect(steppers).to_have_count(2)
    stepper, table = steppers.first, page.locator(".jp-OutputArea table").first
    status, current = stepper.get_by_role("status"), stepper.locator("[aria-current=true]")
    last = table.locator("tbody tr").count()
    expect(status).to_have_text(f"Step 1 of {last}: push document as source")
    for _ in range(3):
        stepper.get_by_role("button", name="Next").click()
    page.keyboard.press("ArrowRight")
    page.keyboard.press("ArrowRight")
    page.keyboard.press("ArrowLeft")
    expect(status).to_contain_text("Step 5 ")
    expect(stepper.get_by_label("document")).to_contain_text(f"@name#1 {MARKUP}")
    expect(stepper.locator("img, mjx-container")).to_have_count(0)
    stepper.get_by_role("slider").fill("20")
    _, action, *columns = table.locator("tbody tr").nth(19).locator("td").all()
    assert [pane.inner_html() for pane in stepper.get_by_role("group").all()[1:]] == [c.inner_html() for c in columns]
    assert current.inner_text().split()[0] == action.inner_html().replace("<br>", " ").split()[1]
    stepper.get_by_role("slider").press("ArrowRight")
    expect(status).to_contain_text("Step 21 ")
    for theme in ("Dark", "Light"):
        page.evaluate(f"jupyterapp.commands.execute('apputils:change-theme', {{theme: 'JupyterLab {theme}'}})")
        expect(page.locator("body")).to_have_attribute("data-jp-theme-name", f"JupyterLab {theme}")
        expect(page.locator("#jupyterlab-splash")).to_be_hidden()
        expect(stepper.get_by_role("button").first).to_have_css(
            "color", status.evaluate("e => getComputedStyle(e).color")
        )
        screenshot(page, f"stepper-{theme.lower()}")
    for key, step in [("End", last), ("ArrowRight", last), ("Home", 1)]:
        stepper.press(key)
        expect(status).to_contain_text(f"Step {step} ")
    expect(steppers.last.get_by_role("status")).to_contain_text("Step 1 ")
    expect(table).to_be_hidden()
    page.get_by_text("All steps as a table").first.click()
    expect(table).to_be_visible()


def test_the_trace_without_a_kernel(lab):
    bundle = twiglab.rtpq(TRACED, "sample:parts")._answer.views["trace"]()
    cell = nbformat.v4.new_code_cell("", outputs=[nbformat.v4.new_output("display_data", bundle)])
    output = lab.open("trace.ipynb", "python3", [cell]).locator(".jp-OutputArea")
    expect(output.locator("table")).to_be_visible()
    expect(output).to_contain_text("push part#1")
    expect(output).not_to_contain_text("querySelector")
    expect(output).not_to_contain_text('"lines"')
    expect(output.get_by_role("slider")).to_have_count(0)
    exported = HTMLExporter().from_notebook_node(nbformat.v4.new_notebook(cells=[cell]))[0]
    for has_scripts, shown in [(True, "input[type=range]"), (False, "table")]:
        page = lab.browser.new_page(java_script_enabled=has_scripts)
        page.route("**/*", lambda route: route.abort())  # nbconvert's own page asks for MathJax
        page.set_content(exported)
        expect(page.locator(shown)).to_be_visible()
