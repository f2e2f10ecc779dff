import pandas as pd
import pytest


@pytest.mark.parametrize(("before", "flag"), [("%twig load orders", ""), ("", "-d orders")])
def test_a_series_is_named_by_its_variable(notebook, before, flag):
    notebook.variables["orders"] = pd.Series(["<a><b>x</b></a>", None, "<a><b>y</b></a>"], ["u", "v", "w"])
    assert notebook.run(before).error is None
    assert notebook.run(f"%%xtree {flag} -q -o frame --file-column at\nquery /a/b->$b").error is None
    assert notebook.variables["frame"].to_dict("list") == {"at": ["u", "w"], "b": ["x", "y"]}
