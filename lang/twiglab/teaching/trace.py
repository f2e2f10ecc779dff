"""TwigR-Construction step by step: the stack, and the lists with their interval pointers."""

from __future__ import annotations

import bisect
import contextlib
import json

import numpy as np

from twiglab.engine.expressions import evaluate
from twiglab.engine.run_state import Run
from twiglab.engine.scope import Scope
from twiglab.errors import TwiglabError, counted
from twiglab.nodes.places import labels
from twiglab.plan.patterns import SourceTreePattern
from twiglab.plan.query import Query
from twiglab.results.preview import escape
from twiglab.teaching.algorithms import Problem, objects_of
from twiglab.teaching.stepper import stepper_html
from twiglab.textbook.tree import Node
from twiglab.textbook.twiglist import Entry, Lists, twigr_construction

MOST_STEPS = 80
MOST_NODES = 200_000
MOST_BYTES = 90_000  # of the output, as a notebook stores it
_LEGEND = (
    "A node is pushed in preorder. When it is popped it is appended to its list, or discarded if a mandatory branch "
    "failed. L2[1–3] is an interval of list 2, L2[1–] one that is still open, and r marks rstart and rend."
)


class Enough(Exception):
    pass


def trace(query: Query, run: Run) -> dict[str, str]:
    """A MIME bundle, for the query's first pattern."""
    pattern = next((n for n in query.walk() if isinstance(n, SourceTreePattern) and n.serial in run.matches), None)
    if pattern is None or not pattern.free <= set(run.parameters):
        raise TwiglabError("a trace needs a pattern that starts at a document or a path")
    sources = run.matches[pattern.serial][0].nodes
    if not len(sources):
        return {"text/plain": "There are no steps to trace: the pattern has no node to start from."}
    if len(sources.table) > MOST_NODES:
        return {"text/plain": f"A trace is for small documents, and this one has {len(sources.table):,} nodes."}
    problem = Problem(pattern, sources, Scope(run, evaluate, 1, dict(run.parameters)))
    numbers = {V: f"L{number}" for number, V in enumerate(problem.root.query_nodes(), 1)}
    rows: list[list[list[str]]] = []
    marked: list[list[Node]] = []  # by step: its node, then those on the stack

    def name(v: Entry) -> str:
        return labels(sources.table, np.array([v.node.order]))[0].as_py() if v.node.parent else "document"

    def entry(v: Entry) -> str:
        pointers = [("", v.start, v.end), ("r", v.rstart, v.rend)]
        intervals = [
            f"{mark}{numbers[V]}[{_interval(first, end.get(V))}]"
            for mark, start, end in pointers
            for V, first in start.items()
        ]
        return " ".join([name(v), *intervals])

    def observe(action: str, stack: list[Entry], lists: Lists) -> None:
        if len(rows) == MOST_STEPS:
            raise Enough
        v, left = stack[-1], stack if action == "push" else stack[:-1]
        marked.append([v.node, *(below.node for below in left)])
        columns = [[f"{place}. {entry(v)}" for place, v in enumerate(entries, 1)] for entries in lists.values()]
        rows.append(
            [[str(len(rows) + 1)], [f"{action} {name(v)}", f"as {v.V.label}"], [*map(entry, left[::-1])], *columns]
        )

    is_whole = False
    with contextlib.suppress(Enough):
        twigr_construction(problem.root, problem.sources, problem.streams, observe)
        is_whole = True
    header = ["step", "action", "stack, top first", *(f"{number} {V.label}" for V, number in numbers.items())]

    def bundle(steps: int) -> dict[str, str]:
        note = _LEGEND if is_whole and steps == len(rows) else f"{_LEGEND} Cut at {counted(steps, 'step')}."
        stepper = stepper_html(sources.table, objects_of(sources.table), marked[:steps])
        return {
            "text/html": _html(header, rows[:steps], note, stepper),
            "text/plain": _text(header, rows[:steps], note),
        }

    fitting = bisect.bisect(range(1, len(rows) + 1), MOST_BYTES, key=lambda steps: len(json.dumps(bundle(steps))))
    return bundle(fitting) if fitting else {"text/plain": "This pattern is too large for a trace."}


def _interval(first: int, last: int | None) -> str:
    return f"{first}–" if last is None else f"{first}–{last}" if first <= last else ""


def _html(header: list[str], rows: list[list[list[str]]], note: str, stepper: str) -> str:
    style = 'style="text-align:left;vertical-align:top;white-space:nowrap"'

    def cell(lines: list[str], before: list[str]) -> str:
        return "<br>".join(escape(line) if line in before else f"<b>{escape(line)}</b>" for line in lines)

    body = [
        "".join(
            f"<td {style}>{cell(lines, old if column > 1 else lines)}</td>" if lines else "<td></td>"
            for column, (lines, old) in enumerate(zip(row, before, strict=True))
        )
        for row, before in zip(rows, [[list[str]() for _ in header], *rows], strict=False)
    ]
    head = "".join(f"<th {style}>{escape(title)}</th>" for title in header)
    table = f"<table><thead><tr>{head}</tr></thead><tbody>{''.join(f'<tr>{row}</tr>' for row in body)}</tbody></table>"
    return f'<div class="tex2jax_ignore mathjax_ignore"><p>{note}</p>{table}{stepper}</div>'


def _text(header: list[str], rows: list[list[list[str]]], note: str) -> str:
    lines = [note]
    for (step,), action, *columns in rows:
        lines.append(f"{step}. {' '.join(action)}")
        lines += [
            f"     {title}: {'; '.join(cells)}" for title, cells in zip(header[2:], columns, strict=True) if cells
        ]
    return "\n".join(lines)
