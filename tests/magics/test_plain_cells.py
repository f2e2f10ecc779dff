import pytest

import twiglab
from twiglab.cli import main

MAP = """<map xmlns="urn:map" xmlns:m="urn:m">
  <feature m:id="1"><name>Elm</name><m:name>Ulmus</m:name><size xmlns="">2</size><m:size>9</m:size></feature>
  <feature m:id="2"><name>Oak</name></feature>
  <node lat="01" lon="2"/><node lat="3"/>
</map>"""
WAYS = "<r><way><tag k='a' v='1'/><tag k='b' v='2'/></way><way><tag k='c' v='3'/></way></r>"
PAIRS = "//way/[tag/@k->$k, tag/@v->$v]"


@pytest.fixture
def run(notebook):
    notebook.variables.update(map=MAP, ways=WAYS)
    notebook.run("%twig load map\n%config TwiglabMagics.show = 'table'")
    return notebook.run


def values(cell):
    return cell.value.to_pandas().iloc[:, 0].tolist()


@pytest.mark.parametrize(
    ("query", "language"), [("count(//node)", "XQuery"), ("//node/@lat->$l", "XTree"), ("{ $n=//node }", "XTPL")]
)
def test_a_plain_cell_names_its_language(run, query, language):
    (table,) = run(f"%%twig\n{query}").shown
    assert table["text/plain"].endswith(f"\nRead as {language}.")
    assert f"Read as {language}." in table["text/html"]
    assert run(f"%%twig --show plan\n{query}").shown[-1]["text/plain"] == f"Read as {language}."
    assert run(f"%%twig -q\n{query}").shown == []
    assert "Read as" not in str(run(f"%%{language.lower()}\n{query}").shown)


@pytest.mark.parametrize(
    ("query", "expected"),
    [
        ("count(//feature)", 2),
        ("sum(/map/feature/@id)", 3),
        ("count(//element(feature))", 2),
        ("sum(//size)", 2),  # the document has it in no namespace too
        ("declare function local:f($d) { $d//feature }; count(local:f(/))", 2),
        ("count((//feature, <a><feature/></a>/feature))", 3),
        ("count(//Q{}feature)", 0),
        ('declare default element namespace ""; count(//feature)', 0),
    ],
)
@pytest.mark.filterwarnings("always::twiglab.TwiglabWarning")
def test_guessed_xquery_finds_a_name_in_its_namespace(run, query, expected):
    assert values(run(f"%%twig\n{query}")) == [expected]


@pytest.mark.filterwarnings("always::twiglab.TwiglabWarning")
def test_a_name_in_two_namespaces(run):
    cell = run("%%twig\ncount(//name)")
    assert values(cell) == [3]
    assert cell.stderr == "Warning: name matches in 2 namespaces: urn:m, urn:map. To choose one, write Q{urn:m}name\n"
    assert values(run("%%twig\ncount(//Q{urn:m}name)")) == [1]


@pytest.mark.filterwarnings("always::twiglab.TwiglabWarning")
def test_xquery_by_name_stays_strict(run, capfd, tmp_path):
    assert values(run("%%xquery\ncount(//feature)")) == [0]
    run("%twig lang xquery")
    assert values(run("%%twig\ncount(//feature)")) == [0]
    for name in "ab":
        (tmp_path / f"map_{name}.xml").write_text(MAP)
    for flags, count in [([], 4), (["--lang", "xquery"], 0)]:
        main(["run", "-e", "count(//feature)", "--doc", "map_*.xml", "--format", "csv", *flags])
        assert capfd.readouterr().out == f"value\n{count}\n"


@pytest.mark.parametrize("query", ["//node", "//node->$node", "%%xtpl\n{ $node=//node }"])
def test_elements_without_text_show_their_fields(run, query):
    cell = run(query if query.startswith("%%") else f"%%twig\n{query}")
    assert cell.shown[0]["text/plain"].splitlines()[:4] == ["lat  lon", "01   2", "3", "[2 rows × 2 columns]"]
    assert list(cell.value.to_pandas()) == ["node"]


def test_fields_are_shown_only_in_place_of_nothing_better(run):
    def header(query):
        return run(f"%%xtree -d library.xml\n{query}").shown[0]["text/plain"].splitlines()[0].split()

    assert header("//writer") == ["given", "family"]
    assert header("//writer->$w") == ["w"]
    assert header("//title") == ["title"]


@pytest.mark.parametrize(
    ("cell", "replaces"), [("%twig suggest node\n", [True, True]), ("%twig docs\n%twig suggest node", [])]
)
def test_suggest_never_adds_a_cell(notebook, run, monkeypatch, cell, replaces):
    calls = []
    monkeypatch.setattr(notebook.shell, "set_next_input", lambda text, replace=False: calls.append(replace))
    assert "@lat" in run(cell).stdout
    run(cell)
    assert calls == replaces


@pytest.mark.filterwarnings("always::twiglab.TwiglabWarning")
def test_a_cell_says_a_note_once(run):
    cell = run(f"%%xtree -d ways\n{PAIRS}")
    (note,) = cell.value.notes
    assert (cell.shown[0]["text/plain"].count(note), cell.stderr) == (1, "")
    assert run(f"%%xtree -d ways -q\n{PAIRS}").stderr.count(note) == 1


@pytest.mark.parametrize("format", ["table", "csv"])
def test_the_command_line_says_a_note_once_on_standard_error(capfd, format):
    with pytest.warns(twiglab.TwiglabWarning):
        (note,) = twiglab.xtree(PAIRS, WAYS).notes
    assert main(["run", "-e", PAIRS, "--doc", WAYS, "--format", format]) == 0
    out, err = capfd.readouterr()
    assert (err, note in out) == (f"Note: {note}\n", False)
