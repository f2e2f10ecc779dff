"""Braces and dollars in a line of `%twig`."""

from pathlib import Path

import pytest


@pytest.mark.parametrize(
    "name", ["{1234}.xml", "{1234-5678}.xml", "{id}.xml", "{{x}}.xml", "{year}.xml", "$year-1.xml"]
)
def test_a_file_keeps_its_name(notebook, name):
    notebook.variables["year"] = 2020
    Path(name).write_text("<a/>")
    assert notebook.run(f"%twig load {name}").stdout == f"Loaded {name}: 1 element\n"


def test_only_variables_are_filled_in(notebook):
    notebook.variables.update(year=2020, names={"a": "2020-{7}.xml"})
    assert notebook.run("%twig save {year}-{7}.xml\n%twig save $year-$id.xml").error is None
    assert {"2020-{7}.xml", "2020-$id.xml"} <= {path.name for path in Path().iterdir()}
    assert "Loaded 2020-{7}.xml" in notebook.run("%twig load {names['a']}").stdout
    assert "Loaded library.xml" in notebook.run("def f(path):\n    %twig load $path\nf('library.xml')").stdout
