"""Runs a whole query."""

from __future__ import annotations

from collections.abc import Callable, Mapping

from twiglab.engine.evaluate import evaluate
from twiglab.engine.lists import Lists
from twiglab.engine.parameters import to_items
from twiglab.engine.run import Run
from twiglab.engine.scope import Scope
from twiglab.engine.spelling import check_names
from twiglab.limits import Limits
from twiglab.plan.query import Query
from twiglab.store.table import NodeTable


def execute(
    query: Query, find_document: Callable[[str | None], NodeTable], parameters: Mapping[str, object], limits: Limits
) -> tuple[Lists, Run]:
    run = Run(evaluate, find_document, limits)
    run.parameters = {name: to_items(name, value) for name, value in parameters.items()}
    value = evaluate(query.body, Scope(run, 1, run.parameters))
    check_names(query, run)
    return value, run
