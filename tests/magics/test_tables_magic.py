import pytest
from IPython.core.completer import provisionalcompleter


def test_the_cell_shows_the_tables_and_stores_them(notebook):
    cell = notebook.run("%twig tables -o t")
    assert cell.value is notebook.variables["t"]
    assert cell.value["book"]["title"].tolist() == ["Rivers", "Salt & Stone", "Lichens"]
    page = notebook.shell.display_formatter.format(cell.value)[0]["text/html"]
    assert "Salt &amp; Stone" in page and "<img" in page


def test_a_variable_is_saved_and_the_default_document_stays(notebook, tmp_path):
    notebook.variables["text"] = "<r><a x='1'/><a x='2'/></r>"
    assert notebook.run("%twig tables text --output out --format csv").stdout == "Saved 1 table to out\n"
    assert (tmp_path / "out/a.csv").read_text().count("\n") == 3
    assert notebook.run("%twig docs").stdout == "* library.xml: 31 elements\n"


@pytest.mark.parametrize(("flags", "message"), [("-o out.xlsx", "use --output"), ("--recover", "loaded already")])
def test_mistakes(notebook, flags, message):
    assert message in str(notebook.run(f"%twig tables {flags}").error)


@pytest.mark.parametrize(
    ("cell", "advice"),
    [
        ("%twig load a.xml as mine recover=True", "write --recover\n"),
        ("%twig load a.xml skip_bad=True cache=False", "write --skip-bad --no-cache\n"),
        ('%twig tables a.xml encoding="windows-1252"', "write --encoding windows-1252\n"),
        ("%%xtree seed=3\n//a", "write --seed 3\n"),
        ("%twig load my year=2020/a.xml", "in quotes\n"),
    ],
)
def test_a_python_keyword_is_shown_as_its_flag(notebook, cell, advice):
    assert advice in str(notebook.run(cell).error)


@pytest.mark.parametrize(
    ("line", "word"),
    [("ta", "tables"), ("tables --no-p", "--no-pivot"), ("tables --format s", "sqlite"), ("tables li", "library.xml")],
)
def test_completion(notebook, line, word):
    with provisionalcompleter():
        found = notebook.shell.Completer.completions(f"%twig {line}", len(line) + 6)
        assert [completion.text for completion in found] == [word]


def test_limits_reach_the_queries(notebook):
    assert "the limit is 2" in str(notebook.run("%twig tables sample:garden --limit rows=2").error)
