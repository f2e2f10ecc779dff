"""Language cases as text: a name, a query, and what it gives.

== a name            the document is tests/data/library.xml, or the XML after "| " on this line
the query
-- table             or: xml, error, warning. A case may have several
a | b
1 | -                a dash is a missing value
"""

import re
import warnings

import pytest

import twiglab
from support.shared import DATA, canonical, rows


def fixture_cases(path):
    cases = []
    for block in re.split(r"^== ", path.read_text("utf-8"), flags=re.MULTILINE)[1:]:
        heading, _, body = block.partition("\n")
        name, _, document = heading.partition(" | ")
        query, *parts = re.split(r"^-- (\w+)\n?", body, flags=re.MULTILINE)
        expected = {kind: text.strip("\n") for kind, text in zip(parts[::2], parts[1::2], strict=True)}
        assert expected, f"{name} expects nothing"
        cases.append(pytest.param(query.rstrip(), document or DATA / "library.xml", expected, id=name))
    return cases


def table_text(frame):
    def cell(value):
        if isinstance(value, list):
            return f"[{', '.join(map(cell, value))}]"
        return "-" if value is None else repr(value) if isinstance(value, str) and _is_unclear(value) else str(value)

    return "\n".join(" | ".join(map(cell, line)) for line in [list(frame.columns), *rows(frame)])


def check_fixture(run, query, document, expected):
    if "error" in expected:
        with pytest.raises(twiglab.TwiglabError) as caught:
            run(query, document)
        assert expected["error"] in f"{type(caught.value).__name__}: {caught.value}"
        return
    with warnings.catch_warnings(record=True, action="always", category=twiglab.TwiglabWarning) as caught:
        result = run(query, document)
    assert "\n".join(str(warning.message) for warning in caught) == expected.get("warning", "")
    if "table" in expected:
        assert table_text(result.to_pandas()) == expected["table"]
        assert len(result) == expected["table"].count("\n")
    if "xml" in expected:
        assert canonical(result.to_xml()) == canonical(expected["xml"])
    if "shows" in expected:
        assert expected["shows"] in repr(result)
    assert "<svg" in result.graph().svg()
    assert result.explain()


def _is_unclear(text):
    """Text that could be taken for a number or for nothing is shown in quotes."""
    return re.fullmatch(r"([-+0-9.][-+0-9.eE]*)?", text) is not None
