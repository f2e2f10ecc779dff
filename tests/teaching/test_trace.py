"""What a trace's output holds. tests/kernel/test_jupyterlab.py runs it in a browser."""

import json

import pytest
from lxml import html

import twiglab

PARTS = "{ $p=//part { /@name, ?/part recurse $p } }"


def trace(query, source):
    return twiglab.rtpq(query, source)._answer.views["trace"]()


def parts_of(bundle):
    page = html.fromstring(bundle["text/html"])
    return page.xpath("table/tbody/tr"), json.loads(page.findtext("script"))


@pytest.mark.parametrize(
    "source",
    ["sample:parts", "<r>" + '<x/><part name="a"><part name="b"/></part>' * 200 + "</r>"],
    ids=["small", "large"],
)
def test_each_step_marks_the_nodes_that_its_row_names(source):
    rows, data = parts_of(trace(PARTS, source))
    assert len(rows) > 20
    for row, (current, *stack) in zip(rows, data["steps"], strict=True):
        assert data["lines"][current][1] == row[1].text.split()[1]
        named = [word for text in row[2].itertext() for word in text.split() if "[" not in word]
        assert [data["lines"][line][1] for line in stack[::-1]] == named


def test_a_large_document_shows_what_is_visited():
    _, data = parts_of(trace(PARTS, "<r>" + "<x/>" * 200 + '<s><part name="a"/></s><x/></r>'))
    assert [label for _, label, _ in data["lines"]] == ["document", "r#1", "…", "s#1", "part#1", "@name#1", "…"]


@pytest.mark.parametrize(
    ("query", "source"),
    [
        (PARTS, '<part name="é">' * 200 + "</part>" * 200),
        (
            "{ //e { " + ", ".join(f"?/f{n}" for n in range(40)) + " } }",
            "<r>" + ("<e>" + "".join(f"<f{n}/>" for n in range(40)) + "</e>") * 3 + "</r>",
        ),
        ("{ //* }", "<r>" + f"<{'n' * 900}/>" * 50 + "</r>"),
    ],
    ids=["deep", "wide", "long names"],
)
def test_the_output_is_bounded_and_says_where_it_is_cut(query, source):
    bundle = trace(query, source)
    assert len(json.dumps(bundle)) <= 90_000
    assert all(f"Cut at {len(parts_of(bundle)[0])} steps" in text for text in bundle.values())
