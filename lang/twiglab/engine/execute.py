"""Runs a whole query."""

from __future__ import annotations

from twiglab.depth import deep_stack, on_large_stack
from twiglab.engine.evaluate import evaluate
from twiglab.engine.lists import Lists
from twiglab.engine.run import Run
from twiglab.engine.scope import Scope
from twiglab.plan.base import Expression
from twiglab.plan.flwor import Clause
from twiglab.plan.query import Query
from twiglab.progress import progress

_FRAMES_PER_CALL = 40
_MOST_CALLS = 20_000  # what the large stack holds


def execute(query: Query, run: Run) -> Lists:
    def work() -> Lists:
        top = Scope(run, 1, dict(run.parameters))
        for variable in query.variables:
            top.bindings[variable.variable] = evaluate(variable.value, top)
        return evaluate(query.body, top)

    run.functions = {function.name: function for function in query.functions}
    with progress("Running", sum(isinstance(node, Expression | Clause) for node in query.walk()), "step") as run.report:
        if query.functions:
            with deep_stack(_FRAMES_PER_CALL * min(run.limits.recursion, _MOST_CALLS)):
                value = on_large_stack(work, cancel=lambda: setattr(run, "is_cancelled", True))
        else:
            value = work()
    return value
