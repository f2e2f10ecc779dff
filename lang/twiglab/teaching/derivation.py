"""Which of XTPL's equations give a query its value: a line for each use, beneath the use that needed it."""

from __future__ import annotations

import contextlib
from collections.abc import Callable
from typing import Any

import numpy as np

from twiglab.engine.run_state import Run
from twiglab.errors import TwiglabError, shorten
from twiglab.languages.xtpl import syntax as s
from twiglab.nodes.places import labels
from twiglab.nodes.table import NodeTable
from twiglab.teaching.trace import MOST_NODES, Enough
from twiglab.textbook import xtpl as textbook
from twiglab.textbook.builtins import BUILTINS
from twiglab.textbook.tree import Node, read_tree, root

MOST_LINES = 120
_MOST_SHOWN = 6
_ROUTINE = (1, 18, 19)  # looking up a name, and passing an argument


def derivation(query: s.Exp, run: Run) -> str:
    if run.parameters:
        raise TwiglabError("the equations have no parameters. Write their values into the query")
    known = {*BUILTINS, "filter", "map", "doc"}
    for node in query.walk():
        if isinstance(node, s.FunctionCall) and node.name not in known:
            raise TwiglabError(f"the equations cannot be shown for a query that calls {node.name}()", node.at)
    if (size := sum(map(len, run.documents.values()))) > MOST_NODES:
        return f"The equations are shown for small documents, and this one has {size:,} nodes."
    log = _Log(run)
    with contextlib.suppress(Enough):
        textbook.exp(query, textbook.Env({}, log.find_document, observe=log.observe))
        return "\n".join(log.lines)
    return "\n".join([*log.lines, f"Cut at {MOST_LINES} lines."])


class _Log:
    def __init__(self, run: Run) -> None:
        self.lines: list[str] = []
        self._run, self._depth = run, 0
        self._roots: dict[NodeTable, list[Node]] = {}

    def find_document(self, location: str | None) -> list[Node]:
        if (table := self._run.document(location)) not in self._roots:
            self._roots[table] = read_tree(table)
        return self._roots[table]

    def observe(self, number: int, arguments: tuple[Any, ...], apply: Callable[[], Any]) -> Any:
        if number in _ROUTINE:
            return apply()
        if (place := len(self.lines)) == MOST_LINES:
            raise Enough
        at = f" at {self._show(arguments[1])}" if isinstance(arguments[1], Node) else ""
        self.lines.append(f"{'  ' * self._depth}({number}) {_spell(arguments[0])}{at}")
        self._depth += 1
        value = apply()
        self._depth -= 1
        self.lines[place] += f"  ⇒  {self._show(value)}"
        return value

    def _show(self, value: Any) -> str:
        match value:
            case (False, _) if isinstance(value, tuple):
                return "fails"
            case (True, bindings) if isinstance(value, tuple):
                bound = textbook.new_wmap(bindings).items()
                return ", ".join(["succeeds", *(f"${name} = {self._show(wnodes)}" for name, wnodes in bound)])
            case list():
                more = [f"… {len(value):,} in all"] * (len(value) > _MOST_SHOWN)
                return f"[{', '.join([*map(self._show, value[:_MOST_SHOWN]), *more])}]"
            case textbook.WNode(node):
                return f"‹{'sources' if node is None else self._show(node)}›"
            case Node(parent=None):
                return "document"
            case Node():
                table = next(table for table, roots in self._roots.items() if root(value) in roots)
                return labels(table, np.array([value.order]))[0].as_py()
            case bool():
                return str(value).lower()
        return repr(shorten(value, 30) if isinstance(value, str) else value)


def _spell(part: Any) -> str:
    """The head of a piece of syntax."""
    match part:
        case s.TStep(axis, test, predicates):
            return f"{'//' if axis.is_deep else '/'}{test}{'[…]' * len(predicates)}"
        case s.QueryNode(variable, optional, step, branches, recurse):
            beneath = f" recurse ${recurse.name}" if recurse else " {…}" * bool(branches)
            return f"{f'${variable}=' if variable else ''}{'?' * optional}{_spell(step)}{beneath}"
        case s.LogicNode(operator, optional):
            return f"{'?' * optional}{operator}(…)"
        case s.FunctionCall(name):
            return f"{name}(…)"
        case s.BranchReference(_, variable):
            return f"….${variable}"
        case s.With(_, variable):
            return "… with a pattern" if variable.startswith("#") else f"… with ${variable}"
    return "the pattern"
