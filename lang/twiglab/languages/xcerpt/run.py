"""Runs an Xcerpt query, and gives a Result that also knows its answers as terms."""

from __future__ import annotations

import os
from dataclasses import replace
from functools import cached_property, partial
from typing import Any

from twiglab.columns import arrays
from twiglab.draw.picture import Picture
from twiglab.engine.items.columns import Column, Nodes
from twiglab.errors import TwiglabError, counted
from twiglab.files.document import Document
from twiglab.files.load import load
from twiglab.languages.syntax.mending import advising
from twiglab.languages.xcerpt.answers import Matcher, Matches
from twiglab.languages.xcerpt.database import Terms, graph_of, is_term_file, is_term_text, read_terms
from twiglab.languages.xcerpt.diagnosis import check_connectives, why_not
from twiglab.languages.xcerpt.habits import HABITS
from twiglab.languages.xcerpt.parser import parse_query
from twiglab.languages.xcerpt.pictures import draw_simulation, draw_terms
from twiglab.languages.xcerpt.printing import term_text, term_xml
from twiglab.languages.xcerpt.table import substitutions
from twiglab.languages.xcerpt.xml_graph import XmlGraph
from twiglab.plan.expressions import Sequence
from twiglab.plan.query import Query
from twiglab.results.answer import Answer
from twiglab.results.result import Result
from twiglab.runtime.streaming.refusal import require_whole
from twiglab.runtime.transaction import Transaction

_MOST_EXPLAINED = 20


def run_xcerpt(text: str, transaction: Transaction) -> Result:
    if transaction.options.get("file_column"):
        raise TwiglabError("a substitution may come from several files, so Xcerpt has no file column")
    database = transaction.workspace.document(None, _as_terms)
    require_whole(database, "Xcerpt, whose terms may match anywhere")
    graph = graph_of(database)
    read = partial(parse_query, parameters=transaction.context.parameters, has_prefixes=isinstance(graph, XmlGraph))
    with advising(text, HABITS, read):
        query = read(text)
    transaction.warnings |= dict.fromkeys(check_connectives(query, graph))
    matcher = Matcher(query, graph, transaction.limits)
    matches = matcher.matches()
    value, shape = substitutions(matcher, matches)
    answer = replace(transaction.run(Query(Sequence(()))), query=Query(Sequence(()), shape), value=value)
    return XcerptResult(answer, database, matcher, matches)


def _as_terms(source: str, **options: Any) -> Document:
    return (
        read_terms(source)
        if is_term_file(os.path.expanduser(source)) or is_term_text(source)
        else load(source, **options)
    )


class XcerptResult(Result):
    """Its table has the substitutions. Its XML and its terms are the answers."""

    def __init__(self, answer: Answer, database: Document, matcher: Matcher, matches: Matches) -> None:
        super().__init__(answer)
        self._database, self._matcher, self._first = database, matcher, matches.first
        self._answers = arrays.sorted_distinct(matches.roots)

    def to_terms(self) -> str:
        """The answers, a term per line."""
        graph = self._matcher.graph
        return "\n".join(term_text(graph.term(int(root))) for root in graph.roots[self._answers])

    def to_xml(self) -> str:
        graph = self._matcher.graph
        if isinstance(graph, XmlGraph):
            return super().to_xml()
        return "\n".join(term_xml(graph.term(int(root))) for root in graph.roots[self._answers])

    def graph(self, show: str = "pattern") -> Picture:
        """The query's "pattern", or with "matches" its simulation in the first answer."""
        if show == "pattern":
            found = self._matcher.simulation.matches
            counts = {term: len(nodes) for term, nodes in found.items() if nodes is not None and term.label}
            return draw_terms([self._matcher.query], "the query", counts)
        if show != "matches":
            return super().graph(show)
        if not self._first:
            raise TwiglabError(f"there is no simulation to draw. {self._remarks()[-1]}")
        return draw_simulation(self._matcher, int(self._answers[0]), self._first)

    def explain(self) -> str:
        """For each term of the database: that it is an answer, or which part of the query found no match."""
        total, answers = len(self._matcher.graph.roots), self._answers[:_MOST_EXPLAINED].tolist()
        lines = [
            f"Term {root + 1}: {'an answer' if root in answers else why_not(self._matcher, root)}."
            for root in range(min(total, _MOST_EXPLAINED))
        ]
        return "\n".join([*lines, *[f"And {total - len(lines):,} more."] * (total > len(lines))])

    def _remarks(self, with_notes: bool = True) -> list[str]:
        total = len(self._matcher.graph.roots)
        if len(self._answers) or not total:
            return [f"{counted(len(self._answers), 'answer')} among {counted(total, 'term')}."]
        return [f"No match: {'in the first term, ' * (total > 1)}{why_not(self._matcher, 0)}."]

    @cached_property
    def _items(self) -> Column:
        table = self._database._table if len(self._answers) or not isinstance(self._database, Terms) else None
        return Nodes(table, table.roots[self._answers]) if table else self._value.flat
