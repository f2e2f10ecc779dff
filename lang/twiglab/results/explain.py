"""The plan as text, with estimated and real row counts."""

from __future__ import annotations

from collections.abc import Iterator

from twiglab.engine.reports.estimate import estimate_rows
from twiglab.engine.reports.tally import real_rows
from twiglab.engine.run_state import Run
from twiglab.errors import shorten
from twiglab.plan.base import PlanNode, written_name
from twiglab.plan.constructors import Construct
from twiglab.plan.expressions import Filter
from twiglab.plan.flwor import Flwor, For, Join, Let
from twiglab.plan.functions import Function, Require
from twiglab.plan.patterns import LogicNode, QueryNode, SourceTreePattern
from twiglab.plan.query import Query
from twiglab.plan.text import construct_text, describe, join_text, node_text

_WIDTH = 80


def explain(written: Query, query: Query, run: Run, is_batched: bool) -> str:
    is_file_by_file = is_batched and not run.documents
    estimates = {} if is_file_by_file else estimate_rows(query, run.documents.get, run.passed_documents)
    real = real_rows(run)

    def number(rows: float | None) -> str:
        return "" if rows is None else f"{rows:,.0f}"

    table = [("Plan after rewriting" if run.rules_fired else "Plan", "estimated", "real")]
    table += [(text, number(estimates.get(node.serial)), number(real.get(node.serial))) for text, node in _whole(query)]
    width = max(len(text) for text, _, _ in table)
    lines = [f"{text:{width}}  {guess:>11}  {rows:>11}".rstrip() for text, guess, rows in table]
    fired = ", ".join(name + f" ({count} times)" * (count > 1) for name, count in run.rules_fired.items())
    before = ["Plan before rewriting", *(text for text, _ in _whole(written)), ""] if fired else []
    if is_batched:
        before += ["Ran file by file" if is_file_by_file else "Ran once, on the nodes that it needs from each file"]
    return "\n".join([*before, f"Rules that fired: {fired or 'none'}", "", *lines])


def _whole(query: Query) -> Iterator[tuple[str, PlanNode]]:
    for part in (*query.variables, *query.functions, query.body):
        yield from outline(part, 1)


def outline(node: PlanNode, depth: int = 0, lead: str = "") -> Iterator[tuple[str, PlanNode]]:
    """A line for each operator, indented beneath the one that uses it."""
    heading, parts = _parts(node)
    yield "  " * depth + shorten(lead + heading, _WIDTH), node
    for lead, part in parts:
        yield from outline(part, depth + 1, lead)


def _parts(node: PlanNode) -> tuple[str, list[tuple[str, PlanNode]]]:
    match node:
        case SourceTreePattern(source, branches):
            return "match", [("in ", source), *(("", branch) for branch in branches)]
        case QueryNode() | LogicNode():
            variable = getattr(node, "variable", None)
            binding = f"${written_name(variable)}=" if variable else ""
            return binding + node_text(node), [("", branch) for branch in node.branches]
        case Flwor(clauses, result):
            return "loop", [*(("", clause) for clause in clauses), ("return ", result)]
        case For(variable, source) | Let(variable, source) if _has_operators(source):
            return f"{type(node).__name__.lower()} ${written_name(variable)}", [("", source)]
        case Function(name, parameters, body):
            return f"function {name.partition('#')[0]}({', '.join('$' + written_name(p) for p in parameters)})", [
                ("", body)
            ]
        case Filter(Flwor() as source, predicate):
            return f"keep {describe(predicate)}", [("", part) for part in (source, *_operators(predicate))]
        case Require(source):
            return _parts(source)
        case Join(inner):
            return join_text(node), [("", clause) for clause in inner]
        case Construct(content=content):
            return construct_text(node), [("", part) for part in content]
    return describe(node), [("", part) for part in _operators(node)]


def _has_operators(node: PlanNode) -> bool:
    return isinstance(node, SourceTreePattern | Flwor | Construct) or bool(_operators(node))


def _operators(node: PlanNode) -> list[PlanNode]:
    """The outermost patterns and loops within an expression."""
    return [
        found
        for child in node.children
        for found in ([child] if isinstance(child, SourceTreePattern | Flwor | Construct) else _operators(child))
    ]
