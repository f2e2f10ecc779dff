"""Lowers the expressions that choose a branch: typeswitch, switch and try."""

from __future__ import annotations

import re
from dataclasses import replace
from typing import Any

from twiglab.errors import QueryError
from twiglab.languages.syntax.grammar import start_of
from twiglab.languages.xquery.clauses import Lowers
from twiglab.languages.xquery.names import Environment
from twiglab.plan import expressions as e
from twiglab.plan.base import Expression
from twiglab.plan.catching import ERROR_VARIABLES, ERRORS, Catch, ErrorTest, Try
from twiglab.plan.flwor import Flwor, Let
from twiglab.plan.functions import InstanceOf, Require, SequenceType

_KEY = SequenceType("at most one value", (), 0, 1)


def typeswitch(tree: Any, environment: Environment, lower: Lowers) -> Expression:
    operand, *cases, default_variable, default = tree.children
    value = e.Variable(lower.names("#switch"))

    def branch(variable: Any, body: Any) -> Expression:
        return lower(body, environment.with_variable(variable, value.name) if variable else environment)

    result = branch(default_variable, default)
    for variable, *types, body in reversed([case.children for case in cases]):
        tests: list[Expression] = [InstanceOf(value, lower.type(type, environment)) for type in types[::2]]
        result = e.If(_any_of(tests), branch(variable, body), result)
    return Flwor((Let(value.name, lower(operand, environment)),), result, at=start_of(tree))


def switch(tree: Any, environment: Environment, lower: Lowers) -> Expression:
    def key(part: Any) -> Expression:
        return Require(lower(part, environment), _KEY, converts=True, at=start_of(part))

    operand, *cases, default = tree.children
    value = e.Variable(lower.names("#switch"))
    result = lower(default, environment)
    for *keys, body in reversed([case.children for case in cases]):
        tests: list[Expression] = [e.call("deep-equal", value, key(part), at=start_of(part)) for part in keys]
        result = e.If(_any_of(tests), lower(body, environment), result, at=start_of(keys[0]))
    return Flwor((Let(value.name, key(operand)),), result, at=start_of(tree))


def try_(tree: Any, environment: Environment, lower: Lowers, text: str) -> Expression:
    body, *clauses = tree.children
    line_starts = (0, *(found.end() for found in re.finditer("\n", text)))
    catches = []
    for *tests, result in (clause.children for clause in clauses):
        names = {(ERRORS, local): lower.names(f"err:{local}") for local in ERROR_VARIABLES}
        value = lower(result, replace(environment, variables={**environment.variables, **names}))
        errors = tuple(_error_test(token, environment) for token in tests)
        catches.append(Catch(errors, tuple(names.values()), value, at=tests[0].start_pos))
    return Try(lower(body, environment), tuple(catches), line_starts, at=start_of(tree))


def extension(tree: Any, environment: Environment, lower: Lowers) -> Expression:
    """No pragma is known, so the expression in braces is the value."""
    *pragmas, body = tree.children
    for pragma in pragmas:
        if not (name := pragma[2:-2].split()[0]).startswith("Q{"):
            environment.resolve(pragma.respelt(name))
    if body is None:
        raise QueryError("an unknown pragma needs an expression in its braces", start_of(tree), "XQST0079")
    return lower(body, environment)


def _any_of(tests: list[Expression]) -> Expression:
    return tests[0] if len(tests) == 1 else e.Connective("or", tuple(tests))


def _error_test(token: Any, environment: Environment) -> ErrorTest:
    uri, local = (None, token.rpartition(":")[2]) if token[0] == "*" else environment.resolve_element(token)
    return ErrorTest(str(token), uri, None if local == "*" else local)
