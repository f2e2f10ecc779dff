"""The explorer in JupyterLab, from the first click to the new cell's table."""

import nbformat
from playwright.sync_api import expect

from support.lab import screenshot


def explore(lab, name, kernel, code):
    page = lab.open(name, kernel, [nbformat.v4.new_code_cell(code)])
    page.problems = []
    page.on("pageerror", lambda error: page.problems.append(error))
    page.on(
        "request",
        lambda sent: sent.url.startswith(("http://127.0.0.1", "blob:", "data:")) or page.problems.append(sent.url),
    )
    page.locator(".cm-content").first.click()
    page.keyboard.press("Control+Enter")
    expect(page.locator(".twig-table tbody tr").first).to_be_visible()
    return page


def column(page, number):
    return page.locator(f".twig-table tbody td:nth-of-type({number})")


def test_by_mouse_in_the_twiglab_kernel_and_then_without_it(lab):
    page = explore(lab, "clicks.ipynb", "twiglab", "%twig explore sample:garden")
    expect(page.locator(".twig-static")).to_be_hidden()
    page.get_by_role("treeitem").get_by_text("plant", exact=True).click()
    expect(page.locator(".twig-grid")).to_contain_text("6 rows")
    page.get_by_label("@light of bed").check()
    page.get_by_title("Sort by height").click()
    page.get_by_title("Sort by height").click()
    expect(page.locator(".twig-table tbody tr").first).to_contain_text("Sunflower")
    page.locator(".twig-table").get_by_text("Foxglove").click()
    expect(page.locator(".twig-xml mark").get_by_text("Foxglove")).to_be_visible()
    screenshot(page.locator(".twig-explorer"), "explorer")

    editor = page.get_by_label("Query", exact=True)
    editor.fill("//plant/[name->$name,, height->$height]")
    expect(page.get_by_role("alert").filter(has_text="Line 1, column 22")).to_be_visible()
    expect(page.get_by_role("button", name="New cell")).to_be_disabled()
    page.evaluate("jupyterapp.commands.execute('apputils:change-theme', {theme: 'JupyterLab Dark'})")
    expect(page.locator("#jupyterlab-splash")).to_be_hidden()
    expect(page.locator(".twig-live")).to_have_css("background-color", "rgb(33, 33, 33)")
    screenshot(page, "explorer-error")
    editor.fill("//plant/[name->$name, height->$height]")
    expect(page.locator(".twig-notes")).to_contain_text("?height")
    page.get_by_role("button", name="None").click()
    page.get_by_role("button", name="Back to my edit").click()
    expect(page.locator(".twig-table thead")).to_have_text("nameheight")
    page.get_by_role("button", name="New cell").click()
    expect(page.locator(".jp-CodeCell").nth(1).locator("table")).to_contain_text("Sunflower")
    screenshot(page, "explorer-cell")
    assert page.problems == []

    page.evaluate("jupyterapp.commands.execute('docmanager:save').then(() => null)")
    page.reload()  # the kernel lives on, and so does the explorer
    expect(page.locator(".twig-table thead")).to_have_text("nameheight")
    page.evaluate("jupyterapp.shell.currentWidget.sessionContext.shutdown()")
    expect(page.locator(".twig-static")).to_be_visible()
    page.reload()
    page.get_by_text("| Idle").wait_for()
    output = page.locator(".jp-OutputArea").first
    expect(output.locator(".twig-static").get_by_text("Lady fern")).to_be_visible()
    expect(output.get_by_text("model not found")).to_have_count(1)
    expect(output.get_by_text("model not found")).to_be_hidden()
    screenshot(page, "explorer-reopened")
    page.close()


def test_by_keyboard_in_python_and_text_stays_text(lab):
    markup = "<img src=x onerror=document.title=1> $a$"
    items = "".join(
        f"<item n='{n}'><note><![CDATA[{markup if n == 12 else 'plain'}]]></note></item>" for n in range(25)
    )
    (lab.folder / "shop.xml").write_text(f"<shop town='Ely'>{items}</shop>")
    page = explore(lab, "keys.ipynb", "python3", "import twiglab\ndoc = twiglab.load('shop.xml')\ndoc.explore()")

    def press(*keys):
        for key in keys:
            page.keyboard.press(key)
            expect(page.locator(".twig-explorer")).to_have_attribute("aria-busy", "false")

    def tab_to(target, key="Tab"):
        for _ in range(25):
            if target.evaluate("element => element === document.activeElement"):
                break
            press(key)
        expect(target).to_be_focused()

    tab_to(page.get_by_label("Find a name or a value"))
    page.keyboard.type("onerror")
    expect(page.get_by_role("treeitem")).to_have_count(3)
    press("Enter", "Enter")
    expect(column(page, 2).nth(2)).to_have_text(markup)
    expect(page.locator(".twig-xml")).to_contain_text("&lt;img src=x")
    expect(page.locator(".twig-explorer img, .twig-explorer mjx-container")).to_have_count(0)
    press("Escape", "ArrowLeft", "ArrowLeft")
    expect(page.locator(".twig-source")).to_be_hidden()
    expect(page.get_by_role("treeitem", selected=True)).to_be_focused()
    tab_to(page.get_by_label("@n", exact=True))
    press("End", "Space")
    expect(column(page, 3)).to_have_text(["Ely"] * 10)
    tab_to(page.get_by_role("button", name="Last rows"))
    press("Enter")
    expect(column(page, 1)).to_have_text(["20", "21", "22", "23", "24"])
    press("Shift+Tab", "Shift+Tab", "Shift+Tab", "Shift+Tab", "ArrowDown", "Enter")
    expect(page.locator(".twig-source")).to_contain_text("/shop/item[22]")
    tab_to(page.get_by_role("button", name="New cell"), "Shift+Tab")
    press("Enter")
    new = page.locator(".jp-CodeCell").nth(1)
    expect(new.locator(".cm-content")).to_contain_text('""", doc).to_pandas()')
    expect(new.locator("tbody tr")).to_have_count(25)
    expect(new.locator("table")).to_contain_text("Ely")

    page.context.grant_permissions(["clipboard-read", "clipboard-write"])
    # As in a front end that has no extension.
    page.evaluate(
        "['can-insert', 'insert'].forEach(type => addEventListener('twiglab:' + type, e => e.stopPropagation(), true))"
    )
    page.get_by_role("button", name="All", exact=True).click()
    page.get_by_role("button", name="Copy as a cell").click()
    expect(page.get_by_role("button", name="Copied")).to_be_visible()
    assert "@town->$town" in page.evaluate("navigator.clipboard.readText()")
    assert page.problems == []
    page.close()
