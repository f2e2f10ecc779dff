"""What the pictures of a result are drawn from: its counts and its matched nodes."""

from __future__ import annotations

from collections.abc import Callable

from twiglab.draw.matches import draw_matches
from twiglab.draw.picture import Picture
from twiglab.draw.views import draw_view
from twiglab.engine.items.columns import Nodes, parts_of, unwrap
from twiglab.engine.reports.tally import tally
from twiglab.errors import TwiglabError
from twiglab.nodes.table import NodeTable
from twiglab.plan.base import is_hidden
from twiglab.plan.patterns import QueryNode
from twiglab.plan.tgv import ViewNode
from twiglab.plan.view import view_of
from twiglab.results.answer import Answer
from twiglab.results.census import Census

Counts = tuple[dict[ViewNode, int] | None, str]


def counts_of(find_census: Callable[[], Census | None]) -> Counts:
    """The counts after `where` and joins, if the run's own are not those. Else no counts, and why."""
    try:
        census = find_census()
        return census.counts() if census else None, ""
    except TwiglabError as error:
        return {}, f"No counts: {str(error).splitlines()[0]}"


def pattern_graph(answer: Answer, counts: Counts) -> Picture:
    return draw_view(answer.query.view or view_of(answer.written), answer.run, *counts)


def matches_graph(answer: Answer, census: Census | None) -> Picture:
    documents, matched = census.matched() if census else _matched(answer.whole() if answer.whole else answer)
    return draw_matches(list(dict.fromkeys([*documents, *(nodes.table for _, nodes in matched)])), matched)


def _matched(answer: Answer) -> tuple[list[NodeTable], list[tuple[str, Nodes]]]:
    tallies = tally(answer.run)
    matched = [
        ("" if is_hidden(node.variable or "#") else str(node.variable), nodes)
        for node in answer.query.walk()
        if isinstance(node, QueryNode) and node.serial in tallies
        for nodes in tallies[node.serial].matched
    ]
    returned = [part for _, part in parts_of(unwrap(answer.value.flat)) if isinstance(part, Nodes)]
    matched += [("", nodes) for nodes in returned if nodes.table.sources and answer.query.shape is None]
    return list(answer.run.documents.values()), matched
