"""A tree pattern in the notation of the XTPL paper."""

from __future__ import annotations

from collections.abc import Mapping

from twiglab.draw.canvas import BLUE, BOUND_FILL, INK, PLAIN_FILL, RED, Canvas, Line, remark
from twiglab.engine.tally import Tally
from twiglab.errors import counted
from twiglab.plan.base import is_hidden
from twiglab.plan.expressions import Axis, Step
from twiglab.plan.patterns import LogicNode, PatternNode, QueryNode
from twiglab.plan.text import describe

_PLAIN_AXES = (Axis.CHILD, Axis.ATTRIBUTE, Axis.DESCENDANT, Axis.DESCENDANT_ATTRIBUTE)


def draw_branches(
    canvas: Canvas,
    parent: str,
    branches: tuple[PatternNode, ...],
    tallies: Mapping[int, Tally],
    enclosing: Mapping[str, str] = {},
) -> dict[str, str]:
    """Gives the graph node of each variable."""
    variables: dict[str, str] = {}
    for node in branches:
        tally = tallies.get(node.serial)
        loss = [remark(f"drops {tally.dropped:,}", RED)] if tally and tally.dropped else []
        if isinstance(node, LogicNode):
            name = canvas.node(
                Line(node.operator.upper(), size=10), *loss, shape="doublecircle", margin="0", width="0.45"
            )
            canvas.edge(parent, name, dotted=node.optional)
        else:
            is_bound = node.variable is not None and not is_hidden(node.variable)
            lines = [Line(f"${node.variable}", BLUE)] if is_bound else []
            lines += [remark(counted(tally.count, "match", "matches"))] if tally and tally.matched else []
            name = draw_step(canvas, parent, node, lines + loss, is_bound)
            if node.variable is not None:
                variables[node.variable] = name
            if node.recurse:
                canvas.link(name, enclosing[node.recurse], remark(" recurse ", BLUE), style="solid")
        variables |= draw_branches(canvas, name, node.branches, tallies, {**enclosing, **variables})
    return variables


def draw_step(canvas: Canvas, parent: str, step: QueryNode | Step, lines: list[Line], is_bound: bool = False) -> str:
    conditions = [remark(describe(predicate), INK) for predicate in step.predicates]
    name = canvas.node(Line(str(step.test)), *conditions, *lines, fill=BOUND_FILL if is_bound else PLAIN_FILL)
    axis = [] if step.axis in _PLAIN_AXES else [remark(f" {step.axis} ")]
    canvas.edge(parent, name, *axis, double=step.axis.is_deep, dotted=getattr(step, "optional", False))
    return name
