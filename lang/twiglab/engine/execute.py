"""Runs a whole query."""

from __future__ import annotations

from twiglab.engine.evaluate import evaluate
from twiglab.engine.lists import Lists
from twiglab.engine.run import Run
from twiglab.engine.scope import Scope
from twiglab.engine.spelling import check_names
from twiglab.plan.base import Expression
from twiglab.plan.flwor import Clause
from twiglab.plan.query import Query
from twiglab.progress import progress


def execute(query: Query, run: Run) -> Lists:
    with progress("Running", sum(isinstance(node, Expression | Clause) for node in query.walk()), "step") as run.report:
        value = evaluate(query.body, Scope(run, 1, dict(run.parameters)))
    check_names(query, run)
    return value
