"""Runs try and catch for all iterations at once.

An operator that fails in a try names every iteration in which it does. Those go to their catch, and the body runs again
for the rest. So the body runs once more for each operator that fails, however many values are bad.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
import pyarrow.compute as pc

from twiglab.columns import arrays, strings
from twiglab.columns.arrays import Index, Mask
from twiglab.columns.atomtypes import AtomType
from twiglab.engine.diagnosis import diagnose, errors_of, is_catchable
from twiglab.engine.failures import Errors, Failed, together
from twiglab.engine.items.columns import Atoms, Lists
from twiglab.engine.items.lists import atoms, empty_lists, integers, merge
from twiglab.engine.items.values import atomise, spell
from twiglab.engine.scope import Scope
from twiglab.errors import QueryError, TwiglabError
from twiglab.plan import expressions as e
from twiglab.plan.base import Expression
from twiglab.plan.catching import ERRORS, Catch, Try
from twiglab.plan.functions import Cast, Require

Compute = Callable[[Expression, Scope], Lists]


def run_try(node: Try, scope: Scope) -> Lists:
    pieces, failures = _run_body(node.body, scope)
    if not failures:
        return merge(pieces, scope.size)
    failed = together(scope, failures)
    rows, errors = failed.rows, failed.errors
    assert rows is not None
    chosen = np.full(len(rows), -1)  # by error: its catch
    for number, catch in reversed(list(enumerate(node.catches))):
        chosen[_is_named(errors, catch)] = number
    if len(uncaught := np.flatnonzero(chosen < 0)):
        raise Failed(scope, rows[uncaught], errors.take(uncaught)) if scope.run.tries else _raised(errors, uncaught[0])
    for number, catch in enumerate(node.catches):
        if len(own := np.flatnonzero(chosen == number)):
            bindings = dict(zip(catch.variables, _variables(errors.take(own), node), strict=True))
            pieces.append((rows[own], scope.nest(rows[own], bindings).evaluate(catch.result)))
    return merge(pieces, scope.size)


def watch(node: Expression, scope: Scope, compute: Compute) -> Lists:
    """Evaluates a part of a try's body. An error that may be caught leaves as `Failed`, in the terms of this scope."""
    try:
        if isinstance(node, Cast | Require | e.Arithmetic | e.Comparison | e.Call):
            return _run_operator(node, scope, compute)
        return compute(node, scope)
    except Failed as failed:
        raise failed.within(scope) from None
    except TwiglabError as error:
        if not is_catchable(error):
            raise
        error._blame(node.at)
        raise Failed(scope, None, errors_of(error)).within(scope) from None


def _run_body(body: Expression, scope: Scope) -> tuple[list[tuple[Index, Lists]], list[tuple[Index, Errors]]]:
    run, pieces, failures = scope.run, [], []
    pending, calls = [arrays.counting(scope.size)], (run.depth, run.open_calls)
    while pending:
        rows = pending.pop()
        counted = run.rows.copy(), {serial: found.copy() for serial, found in run.matches.items()}
        inner = scope if len(rows) == scope.size else scope.nest(rows)
        run.tries.append(len(rows))
        try:
            pieces.append((rows, inner.evaluate(body)))
        except Failed as failed:
            (run.rows, run.matches), (run.depth, run.open_calls) = counted, calls
            if (found := failed.within(inner)).rows is None:
                pending += np.array_split(rows, 2)
            else:
                failures.append((rows[found.rows], found.errors))
                pending += [np.delete(rows, found.rows)] * (len(found.rows) < len(rows))
        finally:
            run.tries.pop()
    return pieces, failures


def _run_operator(node: Expression, scope: Scope, compute: Compute) -> Lists:
    """Its value follows from its operands alone, so it can be run again on some of them."""
    operands = [scope.evaluate(child) for child in node.children]
    if isinstance(node, e.Call) and node.function == "error" and (errors := _own_errors(node, operands, scope.size)):
        raise Failed(scope, arrays.counting(scope.size), errors)
    names = [f"#operand{place}" for place in range(len(operands))]
    variables = iter(names)
    bare = node.map_children(lambda child: e.Variable(next(variables)))

    def attempt(rows: Index) -> TwiglabError | None:
        try:
            compute(bare, scope.nest(rows, {name: part.lift(rows) for name, part in zip(names, operands, strict=True)}))
        except TwiglabError as error:
            if not is_catchable(error):
                raise
            error._blame(node.at)
            return error
        return None

    try:
        return compute(bare, scope.bind(dict(zip(names, operands, strict=True))))
    except TwiglabError as error:
        if 1 in (scope.size, scope.run.tries[-1]) or not operands or not is_catchable(error):
            raise  # one error is all that is needed
        if not (pieces := list(diagnose(node, operands, attempt))):
            raise
        raise together(scope, pieces) from None


def _own_errors(call: e.Call, operands: list[Lists], size: int) -> Errors | None:
    """Those of error(), or None if its arguments are wrong."""
    code, description, value = *operands, *[empty_lists(size)] * (3 - len(operands))
    names = atomise(code.flat)
    if (
        code.longest > 1
        or description.longest > 1
        or (code.total and getattr(names, "type", None) is not AtomType.QNAME)
    ):
        return None

    def filled(given: Lists, texts: strings.Strings, default: str) -> strings.Strings:
        return pc.fill_null(texts.take(pc.if_else(given.counts > 0, np.cumsum(given.counts) - 1, None)), default)

    assert isinstance(names, Atoms) or not code.total
    return Errors(
        filled(
            code,
            names.values if isinstance(names, Atoms) and code.total else strings.strings([]),
            f"Q{{{ERRORS}}}err:FOER0000",
        ),
        filled(description, spell(description.flat), "the query called error()"),
        value,
        np.full(size, -1 if call.at is None else call.at),
    )


def _is_named(errors: Errors, catch: Catch) -> Mask:
    is_named = np.zeros(len(errors.codes), bool)
    for _, uri, local in catch.tests:
        fits = np.ones(len(is_named), bool)
        if uri is not None:
            fits &= strings.as_numpy(pc.starts_with(errors.codes, f"Q{{{uri}}}"))
        if local is not None:
            fits &= strings.as_numpy(pc.or_(*(pc.ends_with(errors.codes, mark + local) for mark in ":}")))
        is_named |= fits
    return is_named


def _variables(errors: Errors, node: Try) -> list[Lists]:
    """In the order of `ERROR_VARIABLES`."""
    starts, nothing = np.array(node.line_starts), empty_lists(len(errors.codes))
    lines = np.searchsorted(starts, errors.places, "right")
    return [
        atoms(AtomType.QNAME, errors.codes),
        atoms(AtomType.STRING, errors.descriptions),
        errors.values,
        integers(lines).only(errors.places >= 0),
        integers(errors.places - starts[lines - 1] + 1).only(errors.places >= 0),
        nothing,
        nothing,
    ]


def _raised(errors: Errors, row: int) -> QueryError:
    code, place = errors.codes[row].as_py().rpartition("}")[2].rpartition(":")[2], int(errors.places[row])
    return QueryError(errors.descriptions[row].as_py(), None if place < 0 else place, code)
