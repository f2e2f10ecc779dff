"""Colours, completion and outputs in JupyterLab."""

import nbformat
from nbconvert import HTMLExporter
from playwright.sync_api import expect

import twiglab
from support.lab import screenshot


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


def test_a_link_leads_to_its_heading_as_on_github(lab):
    filler = "words\n\n" * 60
    text = f"# Top\n\n{filler}## Keys, and `values`\n\n[back](#top)\n\n{filler}"
    (lab.folder / "page.md").write_text(text)
    page = lab.open("links.ipynb", "twiglab", [nbformat.v4.new_markdown_cell("[there](page.md#keys-and-values)")])
    viewer = page.locator(".jp-MarkdownViewer")
    for _ in ("newly opened", "already open"):
        page.get_by_role("link", name="there").click()
        expect(viewer.locator("h2")).to_be_in_viewport()
        viewer.get_by_role("link", name="back").click()
        expect(viewer.locator("h1")).to_be_in_viewport()
        page.get_by_role("tab", name="links.ipynb").click()
    page.close()
