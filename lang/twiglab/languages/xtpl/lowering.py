"""From XTPL's syntax tree to the plan."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

from twiglab.engine.functions import functions_of
from twiglab.engine.functions.declaration import XTPL
from twiglab.errors import QueryError, did_you_mean, some_of
from twiglab.languages.syntax import library
from twiglab.languages.syntax.tokens import literal, resolve_prefix
from twiglab.languages.xtpl import syntax as s
from twiglab.languages.xtpl.checks import check_pattern
from twiglab.languages.xtpl.parser import AXES
from twiglab.nodes.kinds import NodeTest
from twiglab.plan import expressions as e
from twiglab.plan.base import Expression, Namer
from twiglab.plan.flwor import Flwor, For, Let
from twiglab.plan.patterns import Branch, LogicNode, PatternNode, QueryNode, SourceTreePattern
from twiglab.plan.query import Query
from twiglab.plan.shape import ROOT, Shape, shapes_of
from twiglab.runtime.static_context import StaticContext

COMPARISONS = {"eq": "=", "ne": "!=", "lt": "<", "le": "<=", "gt": ">", "ge": ">="}
ARITHMETIC = {"add": "+", "sub": "-", "mul": "*", "div": "div", "idiv": "idiv", "mod": "mod"}
FUNCTIONS = functions_of(XTPL)
FUNCTION_NAMES = (*FUNCTIONS, *AXES, "position", "last")


class _Value(NamedTuple):
    plan: Expression
    shape: Shape | None = None


_Environment = Mapping[str, _Value]


def lower(expression: s.Exp, context: StaticContext) -> Query:
    environment = {name: _Value(e.Variable(name)) for name in context.parameters}
    return Query(*_Lowering(context).value(expression, environment))


class _Lowering:
    def __init__(self, context: StaticContext) -> None:
        self.context = context
        self.names = Namer(frozenset(context.parameters))
        self.branch_variables: set[str] = set()

    def value(self, expression: s.Exp | s.Function, environment: _Environment) -> _Value:
        at = expression.at
        match expression:
            case s.Constant(value):
                return _Value(literal(value, at))
            case s.DefaultDocument():
                return _Value(e.Source(at=at))
            case s.Identifier(name):
                if name not in environment:
                    raise QueryError(f"unknown variable ${name}{self._hint(name, environment)}", at)
                return environment[name]
            case s.AxisOperation(source, step):
                start = self.value(source, environment)
                predicates = tuple(self._predicate(p, environment) for p in step.predicates)
                test = resolve_prefix(step.test, self.context.namespaces)
                return _Value(e.Step(start.plan, step.axis, test, predicates, at=step.at))
            case s.KleeneClosure():
                return _Value(self._closure(expression, environment))
            case s.BranchReference(source, variable):
                return self._branch(self.value(source, environment), variable, at)
            case s.With(body, variable, pattern):
                matches, name = self._pattern(pattern, environment), self.names(variable)
                inner = self.value(body, {**environment, variable: _Value(e.Variable(name), matches.shape)})
                if inner.plan == e.Variable(name):
                    return matches
                return _Value(Flwor((Let(name, matches.plan),), inner.plan), inner.shape)
            case s.FunctionCall(name, arguments):
                if name not in FUNCTIONS:
                    raise QueryError(f"unknown function {name}(){did_you_mean(name, FUNCTION_NAMES)}", at)
                library.check_arity(name, len(arguments), *FUNCTIONS[name].arity, at)
                if name in ("filter", "map"):
                    return self._higher_order(expression, environment)
                return _Value(self._call(name, [self.value(a, environment).plan for a in arguments], at))
        raise QueryError("fun may only be a predicate, or the second argument of filter() or map()", at)

    def _hint(self, name: str, environment: _Environment) -> str:
        for variable, value in environment.items():
            if value.shape is not None and value.shape.find(name):
                return f". It is a branch of ${variable}: write ${variable}.${name}"
        if name in self.branch_variables:
            return ". A predicate cannot read the variables of its own pattern"
        return did_you_mean(f"${name}", (f"${known}" for known in environment if known[0].isalpha()))

    def _branch(self, source: _Value, variable: str, at: int | None) -> _Value:
        if source.shape is None:
            raise QueryError(f"only the result of a pattern has branches such as ${variable}", at)
        shape = next((found for branch in source.shape.branches if (found := branch.find(variable))), None)
        if shape is None:
            known = [f"${name}" for branch in source.shape.branches for name in branch.columns]
            hint = did_you_mean(f"${variable}", known) or f". It binds {some_of(known) or 'no variable'}"
            raise QueryError(f"unknown variable ${variable} in this pattern{hint}", at)
        return _Value(Branch(source.plan, variable, at=at), source.shape.resolve(shape))

    def _call(self, name: str, arguments: list[Expression], at: int | None) -> Expression:
        if name in COMPARISONS:
            return e.Comparison(COMPARISONS[name], arguments[0], arguments[1], e.Rules.LOOSE, at=at)
        if name in ARITHMETIC:
            return library.loose_arithmetic(ARITHMETIC[name], arguments[0], arguments[1], at)
        if name in ("and", "or"):
            return e.Connective(name, tuple(arguments), at=at)
        if name == "doc" and not arguments:
            return e.Source(at=at)
        if name == "doc" and isinstance(arguments[0], e.Literal):
            return e.Source(str(arguments[0].value), at=at)
        return library.loose_call(FUNCTIONS[name], arguments, self.names, at)

    def _higher_order(self, call: s.FunctionCall, environment: _Environment) -> _Value:
        source, function = self.value(call.arguments[0], environment), call.arguments[1]
        if not isinstance(function, s.Function):
            raise QueryError(f"the second argument of {call.name}() is a fun, as in fun(x){{ … }}", function.at)
        if call.name == "filter":
            predicate = self._predicate(function, environment, source.shape)
            return _Value(e.Filter(source.plan, predicate, at=call.at), source.shape)
        (item, position, size), inner = self._enter(function, environment, source.shape)
        items, body = self.names("#items"), self.value(function.body, inner)
        count = Let(size, e.call("count", e.Variable(items)))
        return _Value(
            Flwor((Let(items, source.plan), count, For(item, e.Variable(items), position)), body.plan), body.shape
        )

    def _enter(
        self, function: s.Function, environment: _Environment, shape: Shape | None
    ) -> tuple[list[str], _Environment]:
        names = [self.names(parameter) for parameter in function.parameters]
        values = [_Value(e.Variable(name), shape if name == names[0] else None) for name in names]
        return names, {**environment, **dict(zip(function.parameters, values, strict=True))}

    def _predicate(self, function: s.Function, environment: _Environment, shape: Shape | None = None) -> e.Predicate:
        (item, position, size), inner = self._enter(function, environment, shape)
        condition = self.value(function.body, inner).plan
        if function.selects_position:
            return e.predicate_of(condition, item, position, size, function.at)
        return e.Predicate(condition, item, position, size, at=function.at)

    def _pattern(self, pattern: s.TBind, environment: _Environment) -> _Value:
        source = self.value(pattern.source, environment).plan
        self.branch_variables |= check_pattern(pattern)
        branches = tuple(self._node(branch, environment) for branch in pattern.branches)
        return _Value(SourceTreePattern(source, branches, at=pattern.at), Shape(ROOT, shapes_of(branches)))

    def _closure(self, closure: s.KleeneClosure, environment: _Environment) -> Expression:
        """`e(/a/b)*` is all the calls of the pattern `$c = e { ?/a { /b recurse $c } }`."""
        target, branches = self.names("#closure"), tuple[s.TNode, ...]()
        for step in reversed(closure.steps):
            recurse = None if branches else s.Identifier(target)
            branches = (s.QueryNode(None, step is closure.steps[0], step, branches, recurse),)
        start = self._node(s.QueryNode(target, False, s.TStep(e.Axis.SELF, NodeTest()), branches), environment)
        pattern = SourceTreePattern(self.value(closure.input, environment).plan, (start,), at=closure.at)
        return e.call("calls", Branch(pattern, target), at=closure.at)

    def _node(self, node: s.TNode, environment: _Environment) -> PatternNode:
        branches = tuple(self._node(branch, environment) for branch in node.branches)
        if isinstance(node, s.LogicNode):
            return LogicNode(node.operator, branches, node.optional, at=node.at)
        test = resolve_prefix(node.step.test, self.context.namespaces)
        predicates = tuple(self._predicate(predicate, environment) for predicate in node.step.predicates)
        lowered = QueryNode(node.step.axis, test, predicates, branches, node.variable, node.optional, at=node.step.at)
        if node.recurse:
            return replace(lowered, recurse=node.recurse.name, variable=node.variable or self.names("#call"))
        # A step without a variable is still a record if it holds several variables together, or an optional one.
        beneath = shapes_of(branches)
        if node.variable is None and (len(beneath) > 1 or any(shape.optional for shape in beneath)):
            return replace(lowered, variable=self.names(f"#{test.local or 'element'}"))
        return lowered
