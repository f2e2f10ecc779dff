"""A text that was only guessed to be XQuery finds names in a namespace, as the other languages do."""

from __future__ import annotations

from twiglab.errors import some_of
from twiglab.files.document import Document
from twiglab.languages.xquery.module import lower
from twiglab.nodes.kinds import NodeTest
from twiglab.nodes.node import Node
from twiglab.nodes.table import NodeTable
from twiglab.plan.expressions import Source, Step
from twiglab.plan.query import Query
from twiglab.runtime.static_context import StaticContext


def lower_guessed(text: str, context: StaticContext) -> tuple[Query, list[str]]:
    """The query, and a warning for each name that now matches in several namespaces."""
    strict = lower(text, context)
    tables = _documents(strict, context)
    tests = dict.fromkeys(node.test for node in strict.walk() if isinstance(node, Step) and node.test.uri == "")
    found = {NodeTest(test.kind, test.local): [_namespaces(table, test) for table in tables] for test in tests}
    loose = {test: uris for test, uris in found.items() if any(own and "" not in own for own in uris)}
    if not loose:
        return strict, []
    query = lower(text, context, frozenset(loose))
    used = {node.test for node in query.walk() if isinstance(node, Step)}
    return query, [
        f"{test} matches in {len(most)} namespaces: {some_of(uri or 'none' for uri in sorted(most))}. "
        f"To choose one, write {str(test).removesuffix(str(test.local))}Q{{{min(most)}}}{test.local}"
        for test, uris in loose.items()
        if test in used and len(most := max(uris, key=len)) > 1
    ]


def _documents(query: Query, context: StaticContext) -> list[NodeTable]:
    locations = dict.fromkeys(node.location for node in query.walk() if isinstance(node, Source))
    passed = [value for name, value in context.parameters.items() if name in query.free]
    return [
        *(table for table in map(context.sample, locations) if table is not None),
        *(value._sample for value in passed if isinstance(value, Document)),
        *(value._table for value in passed if isinstance(value, Node)),
    ]


def _namespaces(table: NodeTable, test: NodeTest) -> set[str]:
    return {name.uri for name in table.names if (name.kind, name.local) == (test.kind, test.local)}
