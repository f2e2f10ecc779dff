from pathlib import Path

import pytest

import twiglab
from support.saxon import PySaxonApiError, saxon
from support.shared import DATA, canonical

LIBRARY = (DATA / "library.xml").read_text("utf-8")
QUERIES = Path(__file__).with_name("queries.txt").read_text("utf-8").splitlines()[1:]
pytestmark = pytest.mark.filterwarnings("ignore:the document has no")


@pytest.mark.parametrize("rules", [None, []], ids=["rewritten", "as written"])
@pytest.mark.parametrize("query", QUERIES, ids=lambda query: query[:50])
def test_same_answer_or_same_error(query, rules, capfd):
    try:
        expected = saxon(query, LIBRARY)
    except PySaxonApiError as failure:
        with pytest.raises(twiglab.TwiglabError) as caught:
            twiglab.xquery(query, LIBRARY, rules=rules)
        assert caught.value.code in f"{failure}{capfd.readouterr().err}"
        assert caught.value.line == 1
    else:
        result = twiglab.xquery(query, LIBRARY, rules=rules)
        assert canonical(result.to_xml(), keep_space=True) == canonical(expected, keep_space=True)
        assert "<svg" in result.graph().svg()
        assert result.to_arrow().num_rows == len(result)
        assert result.explain()
