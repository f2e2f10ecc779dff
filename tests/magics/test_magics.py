import json

import pytest

import twiglab

TITLES = "{ //book { $title=/title } }"


def test_a_cell_shows_the_picture_and_then_the_table_once(notebook):
    cell = notebook.run(f"%%xtpl -o df\n{TITLES}")
    picture, table = cell.shown
    assert "image/png" in picture
    assert picture["text/html"].startswith('<img src="data:image/svg+xml')
    assert "Salt &amp; Stone" in table["text/html"]
    assert notebook.variables["df"]["title"].tolist() == ["Rivers", "Salt & Stone", "Lichens"]


def test_a_cell_stores_its_result_under_a_name(notebook):
    notebook.run("%%xquery -r counted\n<n>{ count(//book) }</n>")
    assert notebook.variables["counted"].to_xml() == "<n>3</n>"
    assert "-r takes the name of a Python variable" in str(notebook.run("%%xquery -r 1x\n1").error)


def test_the_value_of_a_quiet_cell_is_its_result(notebook):
    assert notebook.run(f"%%xtpl -q\n{TITLES}").shown == []
    result = notebook.shell.run_cell_magic("xtpl", "-q", TITLES)
    assert isinstance(result, twiglab.Result)
    assert len(result) == 3


def test_every_view(notebook):
    shown = notebook.run(f"%%xtpl --show graph,table,xml,wtree,matches,plan\n{TITLES}").shown
    assert ["<img" in bundle.get("text/html", "") for bundle in shown] == [True, False, False, True, True, False]
    assert "image/png" in shown[0]
    assert len(json.dumps(shown)) < 100_000
    assert "<title>Rivers</title>" in shown[2]["text/plain"]
    assert "estimated" in shown[5]["text/plain"]


def test_config_sets_the_defaults(notebook):
    notebook.run("%config TwiglabMagics.show = 'table'\n%config TwiglabMagics.max_rows = 1")
    (table,) = notebook.run(f"%%xtpl\n{TITLES}").shown
    assert "Rivers" in table["text/plain"]
    assert "Lichens" not in table["text/plain"]


@pytest.mark.parametrize("query", ["//v->$v", "//e"])
def test_rows_is_for_one_cell_and_cuts_only_what_is_shown(notebook, query):
    notebook.variables["doc"] = "<r>" + "".join(f"<e><v>row{n}.</v></e>" for n in range(100)) + "</r>"
    for flag, rows in [("--rows 2", 2), ("--rows 70", 70), ("", 10)]:
        (table,) = notebook.run(f"%%xtree -d doc -o df --show table {flag}\n{query}").shown
        assert all(f"row{rows - 1}." in text and f"row{rows}." not in text for text in table.values())
        assert len(notebook.variables["df"]) == 100


@pytest.mark.parametrize("rows", ["0", "-1", "all", "10001"])
def test_rows_must_be_a_count(notebook, rows):
    assert "from 1 to 10000" in str(notebook.run(f"%%xtpl --rows {rows}\n{TITLES}").error)


def test_parameters(notebook):
    notebook.variables["year"] = 2004
    notebook.run("%%xtpl -o df -p year -p shelf=012\n{ //book[@year = $year][@shelf = $shelf] { $t=/title } }")
    assert notebook.variables["df"]["t"].tolist() == ["Salt & Stone"]


def test_documents_by_name_file_and_variable(notebook, tmp_path):
    (tmp_path / "my file.xml").write_text("<v>file</v>")
    notebook.variables["text"] = "<v>variable</v>"
    notebook.run("%twig load 'my file.xml' as mine\n%twig use library.xml")
    for name, value in [("mine", "file"), ("'my file.xml'", "file"), ("text", "variable")]:
        notebook.run(f"%%xtpl -d {name} -o df\n{{ $v=/v }}")
        assert notebook.variables["df"]["v"].tolist() == [value]
    assert notebook.run("%twig docs").stdout.splitlines() == [
        "* library.xml: 31 elements",
        "  mine (my file.xml): 1 element",
    ]


def test_save_and_reset(notebook, tmp_path):
    notebook.run("%twig save copy.xml\n%twig reset")
    assert twiglab.load(tmp_path / "copy.xml").to_xml() == twiglab.load(tmp_path / "library.xml").to_xml()
    assert "no default document" in str(notebook.run(f"%%xtpl\n{TITLES}").error)


def test_a_warning_is_one_line_each_time(notebook):
    for _ in range(2):
        notebook.run("import warnings; warnings.resetwarnings()")
        assert (
            notebook.run("%%xtpl -q\n{ //bok }").stderr
            == "Warning: the document has no element bok. Did you mean book or @book?\n"
        )


@pytest.mark.parametrize(
    ("cell", "message"),
    [
        ("%%xtpl\n{ //book { $t= } }", "line 1, column 16: expected"),
        ("%%xtpl { //book }\n.", "The query starts on the line after"),
        (f"%%xtpl --show tabel\n{TITLES}", "Did you mean table"),
        (f"%%xtpl -p year\n{TITLES}", "no Python variable year"),
        (f"%%xtpl -d libary\n{TITLES}", "Did you mean library.xml"),
        (f"%%xtpl -o 1x\n{TITLES}", "name of a Python variable"),
        ("%twig load broken.xml as library.xml", "broken.xml, line 1"),
        ("%twig lod x", "Did you mean load"),
        ("%twig save library.xml", "--overwrite"),
    ],
)
def test_a_failed_cell_has_a_message_no_traceback_and_no_effect(notebook, tmp_path, cell, message):
    (tmp_path / "broken.xml").write_text("<r><a></r>")
    failed = notebook.run(cell)
    assert isinstance(failed.error, twiglab.TwiglabError)
    assert message in failed.stdout
    assert "Traceback" not in failed.stdout
    notebook.run(f"%%xtpl -o df\n{TITLES}")
    assert len(notebook.variables["df"]) == 3
