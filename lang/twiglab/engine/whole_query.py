"""Runs a whole query."""

from __future__ import annotations

from twiglab.columns.growth import within
from twiglab.engine.expressions import evaluate
from twiglab.engine.items.columns import Lists
from twiglab.engine.run_state import Run
from twiglab.engine.scope import Scope
from twiglab.plan.base import Expression
from twiglab.plan.flwor import Clause
from twiglab.plan.query import Query
from twiglab.progress import progress


def execute(query: Query, run: Run) -> Lists:
    run.functions = {function.name: function for function in query.functions}
    steps = sum(isinstance(node, (Expression, Clause)) for node in query.walk())
    with within(run.limits), progress("Running", steps, "step") as run.report:
        top = Scope(run, evaluate, 1, dict(run.parameters))
        for variable in query.variables:
            top.bindings[variable.variable] = evaluate(variable.value, top)
        value = evaluate(query.body, top)
    run.note_misfits()
    return value
