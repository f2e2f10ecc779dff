import pandas as pd
import pytest

from twiglab_magics import register
from twiglab_magics.completion import Completer


@pytest.fixture
def notebook(notebook):
    notebook.variables["prices"] = pd.DataFrame({"code": ["12"], "Unit price": [2.5]})
    return notebook


def test_a_source_finds_the_variable_as_it_is_now(notebook):
    cell = '%%xtree\n(prices)//row/[code->$c, "Unit price"->$prices]'
    assert notebook.run(cell).value.to_arrow().to_pylist() == [{"c": "12", "prices": 2.5}]
    notebook.variables["prices"].loc[0, "code"] = "13"
    result = notebook.run(cell).value
    assert result.to_pandas()["c"].tolist() == ["13"]
    assert list(result.provenance["sources"]) == ["prices"]
    assert notebook.run('%%xquery\ndoc("prices")//code').value.to_xml() == "<code>13</code>"


def test_a_loaded_document_comes_before_a_variable(notebook):
    register(notebook.shell).session.load("<r><code>x</code></r>", "prices")
    assert notebook.run("%%xtree\n(prices)//code->$c").value.to_pandas()["c"].tolist() == ["x"]


@pytest.mark.parametrize(
    ("cell", "expected"),
    [
        ("%%xtree\n(prices)//row/", ["code", '"Unit price"']),
        ("%%xtree\n(prices)//row/[code->$c, Un", ['"Unit price"']),
        ('%%xtree -d prices\n//row/["Unit p', ['Unit price"']),
        ('%%xquery\ndoc("prices")//row/U', ["Unit_x0020_price"]),
    ],
)
def test_completion_quotes_a_name(notebook, cell, expected):
    assert list(Completer(register(notebook.shell)).complete(cell, len(cell)).matches) == expected
