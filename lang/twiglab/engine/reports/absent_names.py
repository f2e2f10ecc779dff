"""Finds the names in a query that occur in none of its documents."""

from __future__ import annotations

from twiglab.engine.run_state import Run
from twiglab.errors import QueryError, did_you_mean
from twiglab.nodes.kinds import ATTRIBUTE, ELEMENT, Name, NodeTest
from twiglab.nodes.table import NodeTable
from twiglab.plan.constructors import Construct
from twiglab.plan.expressions import Literal, Step
from twiglab.plan.patterns import QueryNode
from twiglab.plan.query import Query


def check_names(query: Query, run: Run, tables: list[NodeTable]) -> None:
    if not tables:
        return
    made = [node.name for node in query.walk() if isinstance(node, Construct) and node.name is not None]
    made_names = {str(name.value).rpartition(":")[2] for name in made if isinstance(name, Literal)}
    for node in query.walk():
        if isinstance(node, Step | QueryNode) and node.test.uri is not None and node.test.local in made_names:
            continue  # XQuery can step into the nodes that it has constructed
        if isinstance(node, Step | QueryNode) and node.test.kind in (ELEMENT, ATTRIBUTE):
            if node.test.prefix and node.test.uri is None:
                _check_prefix(node.test.prefix, tables, run, node.at)
            if (node.test.local or node.test.uri) and not any(t.passing_names(node.test).any() for t in tables):
                run.notices.append(_absent(node.test, [name for table in tables for name in table.names]))


def _check_prefix(prefix: str, tables: list[NodeTable], run: Run, at: int | None) -> None:
    meanings = [table.prefixes.get(prefix, set()) for table in tables]
    if not any(meanings):
        known = sorted({known for table in tables for known in table.prefixes} - {"", "xml"})
        raise QueryError(
            f"unknown prefix {prefix}: the document declares {', '.join(known) or 'none'}. "
            f'Leave it out to match any namespace, or pass namespaces={{"{prefix}": "…"}}',
            at,
        )
    if len(uris := max(meanings, key=len)) > 1:
        run.notices.append(
            f"the document uses the prefix {prefix} for {len(uris)} namespaces, and the query matches them all. "
            f"Choose one with namespaces=: {', '.join(sorted(uris))}"
        )


def _absent(test: NodeTest, names: list[Name]) -> str:
    what = "attribute" if test.kind == ATTRIBUTE else "element"
    if test.is_unprefixed and (
        prefixed := sorted(name.step for name in names if name.kind == test.kind and name.local == test.local)
    ):
        return f"the document has no {what} {test.local} without a prefix, but has {prefixed[0]}"
    elsewhere = sorted({name.uri for name in names if name.kind == test.kind and name.local == test.local})
    if elsewhere:
        place = f"the namespace {elsewhere[0]}" if elsewhere[0] else "no namespace"
        remedy = (
            f'. Write *:{test.local}, or declare default element namespace "{elsewhere[0]}";' if not test.uri else ""
        )
        return f"the document has no {what} {test} in {test.uri or 'no namespace'}, but has one in {place}{remedy}"
    steps = [("@" if n.kind == ATTRIBUTE else "") + n.local for n in names if n.kind in (ELEMENT, ATTRIBUTE)]
    return f"the document has no {what} {test}{did_you_mean(str(NodeTest(test.kind, test.local)), steps)}"
