from pathlib import Path

import pytest

import twiglab
from support.fixtures import check_fixture, fixture_cases
from support.shared import check_case, shared, shared_cases


@pytest.mark.parametrize(("query", "document", "expected"), fixture_cases(Path(__file__).with_name("cases.txt")))
def test_fixture(query, document, expected):
    check_fixture(twiglab.xtree, query, document, expected)


@pytest.mark.filterwarnings("ignore:the document has no element reference")
@pytest.mark.parametrize("case", shared_cases("xtree"))
def test_example_of_the_paper(case, monkeypatch):
    monkeypatch.chdir(shared("cases/data"))
    check_case(twiglab.xtree(case["query"], case["doc"]), case)
