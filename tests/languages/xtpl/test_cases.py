from pathlib import Path

import pytest

import twiglab
from support.fixtures import check_fixture, fixture_cases
from support.shared import check_case, shared, shared_cases


@pytest.mark.parametrize(("query", "document", "expected"), fixture_cases(Path(__file__).with_name("cases.txt")))
def test_fixture(query, document, expected):
    check_fixture(twiglab.xtpl, query, document, expected)


@pytest.mark.parametrize("case", shared_cases("xtpl"))
def test_example_of_the_paper(case, monkeypatch):
    monkeypatch.chdir(shared("cases/data"))
    check_case(twiglab.xtpl(case["query"], case["doc"]), case)


@pytest.mark.filterwarnings("ignore:2 values are not numbers")
def test_parameters_are_values_and_never_query_text():
    query = "{ $v=//v[. = $wanted] }"
    document = '<r><v>a</v><v>"] | //v["</v><v>7.0</v></r>'
    for wanted, found in [('"] | //v["', 1), (7, 1), ("7", 0), (["a", 7], 2), (None, 0)]:
        assert len(twiglab.xtpl(query, document, params={"wanted": wanted})) == found


def test_a_document_is_a_parameter_too():
    assert twiglab.xtpl("count($d//v)", params={"d": twiglab.load("<r><v/><v/></r>")}).to_xml() == "2"


def test_given_namespaces_win_over_the_documents():
    document = '<r xmlns:p="urn:one" xmlns:q="urn:two"><p:v>1</p:v><q:v>2</q:v></r>'
    assert twiglab.xtpl("string(//p:v)", document, namespaces={"p": "urn:two"}).to_xml() == "2"
