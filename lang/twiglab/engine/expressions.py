"""Evaluates an expression for all the iterations of a scope."""

from __future__ import annotations

import numpy as np

from twiglab.columns import strings
from twiglab.columns.arrays import Mask
from twiglab.columns.atomtypes import AtomType
from twiglab.deep_calls import with_room
from twiglab.engine.construct import construct
from twiglab.engine.failures import Failed
from twiglab.engine.flwor import run_flwor
from twiglab.engine.functions import FUNCTIONS
from twiglab.engine.items.arithmetic import calculate
from twiglab.engine.items.casts import convert, instance_of, require, run_cast
from twiglab.engine.items.columns import Atoms, Level, Lists, WNodes, roots_of
from twiglab.engine.items.compare import compare
from twiglab.engine.items.lists import booleans, chain, empty_lists, merge, one_list, singles
from twiglab.engine.items.values import at_most_one
from twiglab.engine.scope import Scope
from twiglab.engine.steps import apply_predicate, run_step
from twiglab.engine.twig import match_pattern
from twiglab.engine.wtree import follow
from twiglab.errors import LimitError, blaming
from twiglab.limits import check_rows
from twiglab.plan import expressions as e
from twiglab.plan.base import Expression
from twiglab.plan.catching import Try
from twiglab.plan.constructors import Construct, Update
from twiglab.plan.flwor import Flwor
from twiglab.plan.functions import Apply, Cast, InstanceOf, Require
from twiglab.plan.patterns import Branch, NewWNode, SourceTreePattern


def evaluate(expression: Expression, scope: Scope) -> Lists:
    if not scope.size:
        return empty_lists(0)
    if isinstance(expression, e.Variable):
        return scope.lookup(expression.name)
    # What does not vary with the inner loop is evaluated outside it.
    if not expression.is_fresh and (shared := scope.shared(expression.free)):
        outer, iterations = shared
        try:
            return evaluate(expression, outer).lift(iterations)
        except Failed as failed:
            raise failed.spread(outer, scope, iterations) from None
    compute = _evaluate_in_call if scope.run.depth else _evaluate
    with blaming(expression.at):
        if scope.run.tries:
            from twiglab.engine.catching import watch

            value = watch(expression, scope, compute)
        else:
            value = compute(expression, scope)
    scope.run.rows[expression.serial] += value.total
    scope.run.report(len(scope.run.rows))
    return value


def _evaluate(expression: Expression, scope: Scope) -> Lists:
    match expression:
        case e.Step():
            return run_step(expression, scope)
        case Flwor():
            return run_flwor(expression, scope)
        case Construct():
            return construct(expression, scope)
        case e.Literal(value, type, digits):
            if digits:
                return one_list(convert(Atoms(AtomType.STRING, strings.strings([digits])), type))
            return one_list(Atoms(type, strings.strings([value]) if isinstance(value, str) else np.array([value])))
        case e.Source(location):
            table = scope.run.document(location)
            return one_list(roots_of(table))
        case e.Sequence(parts):
            values = [evaluate(part, scope) for part in parts]
            check_rows(sum(value.total for value in values), scope.run.limits, "this sequence")
            return chain(values, scope.size)
        case Apply():
            return _apply(expression, scope)
        case Cast(source):
            return run_cast(expression, evaluate(source, scope))
        case InstanceOf(source, type_):
            return booleans(instance_of(evaluate(source, scope), type_))
        case Require(source):
            return require(expression, evaluate(source, scope))
        case e.Call(function, arguments):
            return FUNCTIONS[function](scope, *(evaluate(argument, scope) for argument in arguments))
        case e.Comparison():
            return _compare(expression, scope)
        case e.Arithmetic(operator, left, right, loose):
            return calculate(operator, evaluate(left, scope), evaluate(right, scope), loose, scope.run)
        case e.If(condition, then, otherwise):
            mask = scope.test(condition)
            sides = [
                (np.flatnonzero(side), scope.where(side), part) for side, part in ((mask, then), (~mask, otherwise))
            ]
            return merge([(index, evaluate(part, inner)) for index, inner, part in sides if inner.size], scope.size)
        case e.Connective():
            return booleans(_connect(expression, scope))
        case e.Filter(source, predicate):
            return apply_predicate(evaluate(source, scope), predicate, scope, np.arange(scope.size))
        case SourceTreePattern():
            return match_pattern(expression, scope)
        case Branch(source, variable):
            return follow(evaluate(source, scope), variable)
        case NewWNode(item, variables, values):
            branches = {name: evaluate(value, scope) for name, value in zip(variables, values, strict=True)}
            return singles(WNodes(Level(evaluate(item, scope).flat, branches), np.arange(scope.size)))
        case Update(_, target, content):
            scope.run.updates.append((expression, evaluate(target, scope), evaluate(content, scope)))
            return empty_lists(scope.size)
        case Try():
            from twiglab.engine.catching import run_try

            return run_try(expression, scope)
    raise AssertionError(f"cannot evaluate {expression.__class__.__name__}")


_evaluate_in_call = with_room(_evaluate)


def _apply(call: Apply, scope: Scope) -> Lists:
    """All the calls of one level of recursion are one evaluation of the body."""
    run, function = scope.run, scope.run.functions[call.function]
    arguments = {name: evaluate(value, scope) for name, value in zip(function.parameters, call.arguments, strict=True)}
    run.depth, run.open_calls = run.depth + 1, run.open_calls + scope.size
    if run.depth > run.limits.recursion or (run.depth > 1 and run.open_calls > run.limits.rows // 5):
        raise LimitError(
            f"{function.name.partition('#')[0]}() is {run.depth:,} calls deep, with {run.open_calls:,} calls open. "
            "Give the recursion an end, or raise limits=twiglab.Limits(recursion=..., rows=...)",
            code="XPDY0130",
        )
    calls = scope.home(frozenset()).nest(np.zeros(scope.size, np.int64), arguments)
    try:
        value = evaluate(function.body, calls)
    except Failed as failed:
        raise failed.spread(calls, scope, np.arange(scope.size)) from None
    run.depth, run.open_calls = run.depth - 1, run.open_calls - scope.size
    return value


def _compare(comparison: e.Comparison, scope: Scope) -> Lists:
    left, right = evaluate(comparison.left, scope), evaluate(comparison.right, scope)
    verdicts = booleans(compare(left, right, comparison.operator, comparison.rules, scope.run))
    if comparison.rules is not e.Rules.VALUE:
        return verdicts
    left, right = (at_most_one(side, "a value comparison") for side in (left, right))
    return verdicts.window(0, left.counts * right.counts)


def _connect(connective: e.Connective, scope: Scope) -> Mask:
    is_and = connective.operator == "and"
    undecided = np.ones(scope.size, bool)
    for operand in connective.operands:
        undecided[undecided] = scope.where(undecided).test(operand) == is_and
    return undecided == is_and
