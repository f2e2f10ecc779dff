"""Runs a whole query."""

from __future__ import annotations

from twiglab.engine.evaluate import evaluate
from twiglab.engine.lists import Lists
from twiglab.engine.run import Run
from twiglab.engine.scope import Scope
from twiglab.engine.spelling import check_names
from twiglab.plan.query import Query


def execute(query: Query, run: Run) -> Lists:
    value = evaluate(query.body, Scope(run, 1, dict(run.parameters)))
    check_names(query, run)
    return value
