"""XPath and XQuery to XTPL (XTPL paper, section 6)."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from twiglab.errors import QueryError, shorten
from twiglab.languages.translate.source_patterns import extract, quantifiers_as_filters
from twiglab.languages.translate.xtpl_printer import NotXTPL, Printer
from twiglab.languages.xquery.module import lower
from twiglab.plan import expressions as e
from twiglab.plan.base import PlanNode, written_name
from twiglab.plan.constructors import Construct
from twiglab.plan.flwor import Clause, Flwor, For, Let, Where
from twiglab.plan.functions import Function, Require
from twiglab.plan.patterns import Branch
from twiglab.plan.query import Query
from twiglab.plan.text import describe
from twiglab.runtime.static_context import StaticContext


def to_xtpl(text: str, context: StaticContext) -> str:
    query = lower(text, context)
    if not query.functions and not query.variables:
        printer = Printer(query.free)
        try:
            body = printer.expression(quantifiers_as_filters(query.body), {})
            return _commented(body, _namespace_notes(printer, context))
        except NotXTPL as failure:
            node = failure.node
            if not isinstance(node, Require) and not any(isinstance(n, Flwor | Construct) for n in query.walk()):
                name = f"{node.function}()" if isinstance(node, e.Call) else describe(node)
                raise QueryError(f"{name} has no counterpart in XTPL", node.at) from None
    return _patterns_of(query, text, context)


def _patterns_of(query: Query, text: str, context: StaticContext) -> str:
    """XTPL has no loops and no constructors. What it can say of such a query is the patterns that feed them."""
    patterns, rest = extract(query)
    if not patterns:
        raise QueryError("this query has no tree pattern that XTPL can write: no path starts at a document")
    printer, trees, clauses = Printer(query.free), [], []
    for name, pattern in patterns.items():
        trees.append(printer.variable(name, "t" if name.startswith("#") else ""))
        clauses.append(
            f"with {trees[-1]} = {printer.source(pattern.source)} {printer.branches(pattern.branches, {}, 0)}"
        )
    notes = _namespace_notes(printer, context)
    if len(trees) > 1:
        notes.append(
            f"Each source has its own pattern. This gives {trees[0]}; ask for {' or '.join(trees[1:])} in its place."
        )
    written = {node.serial: node for node in query.walk()}
    mentions = sorted({_mention(part, written) for node in rest for part in _left_out(node)})
    if mentions:
        notes += [
            "Left out, since a pattern cannot say it:",
            *(f"- {_place(at, text)}: {what}" for at, what in mentions),
        ]
    return _commented(f"{trees[0]} " + "\n".join(clauses), notes)


def _left_out(node: Any, is_covered: bool = False) -> Iterator[PlanNode]:
    """The parts that do more than read a pattern. Inside one of them, only a loop's clauses count again."""
    if isinstance(node, Branch | e.Variable) or node is e.TRUE:
        return
    reads = isinstance(node, For | Let) and isinstance(node.children[0], Branch)
    if reads and not getattr(node, "position", None):
        return
    is_frame = isinstance(node, Flwor | e.Sequence)
    if not is_frame and (isinstance(node, Clause) or not is_covered):
        yield node
    for child in () if isinstance(node, Where) else node.children:
        yield from _left_out(child, is_covered or not is_frame)


def _mention(left: PlanNode, written: dict[int, PlanNode]) -> tuple[int, str]:
    """Where a part starts, and what it was before its paths went into a pattern."""
    node = left.condition if isinstance(left, Where) else left
    node = written.get(node.serial, node)
    match node:
        case Function(name):
            what = f"the function {name.partition('#')[0]}()"
        case For(_, _, str(position)):
            what = f"the position ${written_name(position)}"
        case For(variable):
            what = f"the loop over ${written_name(variable)}"
        case Let(variable):
            what = f"the value of ${written_name(variable)}"
        case Require(_, type):
            what = f"the check for {type.written}"
        case _:
            dots = {name: "." for name in node.free if name.startswith("#dot")}
            what = "the condition " * isinstance(left, Where) + shorten(describe(node, dots))
    return min((part.at for part in node.walk() if part.at is not None), default=left.at or 0), what


def _place(at: int, text: str) -> str:
    lines = text[:at].split("\n")
    return f"line {len(lines)}, column {len(lines[-1]) + 1}"


def _namespace_notes(printer: Printer, context: StaticContext) -> list[str]:
    """XTPL cannot declare a namespace."""
    return [
        f'Pass namespaces={{"{prefix}": "{uri}"}}.' if prefix else f"Names match in any namespace, not only in {uri}."
        for prefix, uri in printer.namespaces.items()
        if not prefix or context.namespaces.get(prefix) != uri
    ]


def _commented(xtpl: str, notes: list[str]) -> str:
    comment = "\n   ".join(notes).replace("(:", "( :").replace(":)", ": )")
    return f"(: {comment} :)\n{xtpl}" if notes else xtpl
