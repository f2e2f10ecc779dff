"""Runs the clauses of a loop. Each turns a scope into the next; none iterates."""

from __future__ import annotations

from twiglab import arrays
from twiglab.engine.lists import Lists, integers, singles
from twiglab.engine.scope import Scope
from twiglab.limits import check_rows
from twiglab.plan.flwor import Clause, Flwor, For, Let


def run_flwor(flwor: Flwor, scope: Scope) -> Lists:
    tuples = scope
    for clause in flwor.clauses:
        tuples = _run_clause(clause, tuples)
    result = tuples.evaluate(flwor.result)
    if all(isinstance(clause, Let) for clause in flwor.clauses):
        return result
    return result.regroup(tuples.iterations_of(scope), scope.size)


def _run_clause(clause: Clause, tuples: Scope) -> Scope:
    match clause:
        case For(variable, source, position):
            items = tuples.evaluate(source)
            check_rows(items.total, tuples.run.limits, "this loop")
            bindings = {variable: singles(items.flat)}
            if position:
                bindings[position] = integers(arrays.ranks_of(items.counts) + 1)
            return tuples.nest(items.owners, bindings)
        case Let(variable, value):
            return tuples.bind({variable: tuples.evaluate(value)})
    raise AssertionError(f"cannot run {type(clause).__name__}")
