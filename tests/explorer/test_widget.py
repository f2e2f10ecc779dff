import io

import nbformat
import pytest
from nbclient import NotebookClient
from nbconvert import HTMLExporter

import twiglab


def run_cell(explorer):
    *lines, call = explorer._write_cell(explorer.query).text.partition("twiglab.xtree(")
    variables = {}
    exec(f"{lines[0]}frame = {lines[1]}{call}", variables)
    return variables["frame"]


@pytest.mark.parametrize("query", ["//p/@n->$n", '//p[@n != """" and @n != "\\n"]/@n->$n'])
def test_the_python_cell_gives_the_explorers_table(query, tmp_path):
    (file := tmp_path / "it's.xml").write_bytes("<r><p n='é'/><p n='\\n'/></r>".encode("latin-1"))
    for explorer in (twiglab.explore(file, encoding="latin-1"), twiglab.load(file, encoding="latin-1").explore()):
        explorer.query = query
        assert run_cell(explorer).equals(explorer.result.to_pandas())
        assert run_cell(explorer)["n"][0] == "é"


def test_a_cell_that_cannot_name_its_document_is_not_run():
    explorer = twiglab.explore(io.BytesIO(b"<r/>"))
    assert not explorer._write_cell(explorer.query).can_run


def test_a_bad_query_from_python_raises_and_changes_nothing():
    explorer = twiglab.explore("sample:garden")
    before = explorer.query
    with pytest.raises(twiglab.XTreeSyntaxError):
        explorer.query = "//plant/["
    assert explorer.query == before


def test_an_export_has_the_outline_and_no_widget():
    cells = ["%load_ext twiglab\n%twig explore sample:garden", "import twiglab\ntwiglab.explore('<r>&lt;i&gt;x</r>')"]
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(cell) for cell in cells])
    NotebookClient(notebook, kernel_name="python3").execute()
    assert [set(cell.outputs[-1].data) for cell in notebook.cells] == [{"text/plain", "text/html"}] * 2
    page = HTMLExporter().from_notebook_node(notebook)[0]
    assert "<b>plant</b>" in page
    assert "&lt;i&gt;x</span>" in page
