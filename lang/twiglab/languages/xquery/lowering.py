"""Lowers XQuery's expressions to the plan, in the TGV paper's canonical form: quantifiers and paths through
expressions become loops."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from twiglab.columns.atomtypes import AtomType
from twiglab.columns.numerals import SIGNIFICANT_DIGITS
from twiglab.columns.short_decimals import LIMIT, PLACES
from twiglab.data_classes import dataclass, replace
from twiglab.errors import QueryError, did_you_mean
from twiglab.languages.syntax.grammar import start_of
from twiglab.languages.syntax.library import check_arity
from twiglab.languages.syntax.tokens import OPERATORS, literal, string_value
from twiglab.languages.xquery import choices, constructors, library, types
from twiglab.languages.xquery.clauses import Clauses
from twiglab.languages.xquery.names import FN, MATH, XS, Environment, Focus, QName, unescape
from twiglab.nodes.kinds import ATTRIBUTE, DOCUMENT, ELEMENT, NodeTest
from twiglab.plan import expressions as e
from twiglab.plan.base import Expression, Namer
from twiglab.plan.flwor import Clause, Flwor, For, Let, Where, loop
from twiglab.plan.functions import Apply, InstanceOf, Require, SequenceType

_VALUE_COMPARISONS = {"eq": "=", "ne": "!=", "lt": "<", "le": "<=", "gt": ">", "ge": ">="}
_ARITHMETIC = ("+", "-", "*", "div", "idiv", "mod")
_NODES = SequenceType("nodes to start a step from", NodeTest(), 0, None)
_INTEGER = SequenceType("xs:integer?", (AtomType.INTEGER,), 0)


@dataclass(frozen=True)
class Signature:
    name: str
    parameters: tuple[SequenceType | None, ...]
    constructs: bool


@dataclass
class Lowering:
    text: str
    names: Namer
    functions: Mapping[tuple[QName, int], Signature]

    def __call__(self, tree: Any, environment: Environment) -> Expression:
        def lower(part: Any) -> Expression:
            return self(part, environment)

        at = start_of(tree)
        match tree.data, tree.children:
            case "sequence", parts:
                return e.Sequence(tuple(map(lower, parts)), at=at)
            case "parenthesised" | "enclosed", [inner]:
                return e.EMPTY if inner is None else lower(inner)
            case "number", [digits]:
                return _number(digits, at)
            case "string", [quoted]:
                return literal(unescape(string_value(quoted), at), at)
            case "variable", [name]:
                return e.Variable(environment.variable(name), at=at)
            case "context_item", _:
                return environment.require_focus(at).item
            case "root", _:
                return _root(environment, at)
            case "from_root", [edge, step]:
                return self._path(_root(environment, at), edge, step, environment)
            case "path", [start, edge, step]:
                return self._path(lower(start), edge, step, environment)
            case "axis_step", _:
                return self._axis_step(environment.require_focus(at).item, tree, environment)
            case "filter", [source, predicate]:
                return e.Filter(lower(source), self._predicate(predicate, environment), at=start_of(predicate))
            case "simple_map", [source, _, body]:
                return self._for_each(lower(source), body, environment)
            case "operation", [left, operator, right]:
                return _operation(OPERATORS.get(operator, str(operator)), lower(left), lower(right), operator.start_pos)
            case "signed", [sign, operand]:
                if sign == "-" and self.text[operand.start_pos : operand.end_pos] == str(2**63):
                    return literal(-(2**63), at)  # which fits only with its sign
                return e.call("negate" if sign == "-" else "plus", lower(operand), at=at)
            case "cast", [operand, word, name, question]:
                return types.cast_to(name, lower(operand), environment, bool(question), word.type == "CASTABLE_AS")
            case "type_test", [operand, word, written]:
                type, value = self.type(written, environment), lower(operand)
                return (
                    InstanceOf(value, type)
                    if word.type == "INSTANCE_OF"
                    else Require(value, type, code="XPDY0050", at=at)
                )
            case "conditional", parts:
                return e.If(*map(lower, parts), at=at)
            case "typeswitch", _:
                return choices.typeswitch(tree, environment, self)
            case "switch", _:
                return choices.switch(tree, environment, self)
            case "try_", _:
                return choices.try_(tree, environment, self, self.text)
            case "extension", _:
                return choices.extension(tree, environment, self)
            case "flwor", [*written, result]:
                clauses = Clauses(self, environment, written)
                return Flwor(tuple(clauses.lowered), self(result, clauses.environment), at=at)
            case "quantified", [word, *written, condition]:
                clauses = Clauses(self, environment, written)
                test = self(condition, clauses.environment)
                where = Where(test if word == "some" else e.call("not", test, at=at), at=at)
                return e.call("exists" if word == "some" else "empty", Flwor((*clauses.lowered, where), e.TRUE), at=at)
            case "call", [name, *arguments]:
                return self._call(name, list(map(lower, arguments)), environment)
            case "direct", _:
                return constructors.direct(tree, environment, self)
            case "direct_leaf", [token]:
                return constructors.direct_leaf(token)
        return constructors.computed(tree, environment, self)

    def type(self, tree: Any, environment: Environment) -> SequenceType:
        return types.sequence_type(tree, environment, self.text)

    def _path(self, start: Expression, edge: str, tree: Any, environment: Environment) -> Expression:
        deep = edge == "//"
        if tree.data != "axis_step":
            nodes: Expression = Require(start, _NODES, code="XPTY0019", at=start_of(tree))  # values keep their order
            if deep or isinstance(start, e.Step | e.Source):
                nodes = e.Step(start, e.Axis.DESCENDANT_OR_SELF if deep else e.Axis.SELF, NodeTest(), at=start_of(tree))
            return e.call("path-order", self._for_each(nodes, tree, environment), at=start_of(tree))
        step = self._axis_step(start, tree, environment)
        if not deep:
            return step
        # //n[1] is the first n of each parent, so only without positions is // the descendant axis.
        if step.axis in (e.Axis.CHILD, e.Axis.ATTRIBUTE) and not any(p.is_positional for p in step.predicates):
            return replace(step, axis=e.Axis.DESCENDANT if step.axis is e.Axis.CHILD else e.Axis.DESCENDANT_ATTRIBUTE)
        return replace(step, input=e.Step(start, e.Axis.DESCENDANT_OR_SELF, NodeTest(), at=step.at))

    def _axis_step(self, start: Expression, tree: Any, environment: Environment) -> e.Step:
        root = None
        if tree.children[0] == "..":
            axis, test, predicates = e.Axis.PARENT, NodeTest(), tree.children[1:]
        else:
            word, written, *predicates = tree.children
            axis = e.Axis.ATTRIBUTE if word == "@" else e.Axis((word or "child").rstrip(": \t\r\n"))
            if isinstance(written, str):
                test = types.name_test(written, ATTRIBUTE if axis is e.Axis.ATTRIBUTE else ELEMENT, environment)
            else:
                test, root = types.kind_test(written, environment), types.root_test(written, environment)
                axis = e.Axis.ATTRIBUTE if test.kind == ATTRIBUTE and word is None else axis
                if axis is e.Axis.ATTRIBUTE and test.kind != ATTRIBUTE:  # no attribute has an empty name
                    test = NodeTest(ATTRIBUTE, None if test.kind is None else "")
        conditions = tuple(self._predicate(p, environment) for p in predicates)
        if root:
            (item, position, size), _ = self._focus(environment)
            type = SequenceType(self.text[written.start_pos : written.end_pos], test, root=root)
            conditions = (e.predicate_of(InstanceOf(e.Variable(item), type), item, position, size, None), *conditions)
        return e.Step(start, axis, test, conditions, at=start_of(tree))

    def _focus(self, environment: Environment) -> tuple[list[str], Environment]:
        names = [self.names(name) for name in ("#dot", "#position", "#size")]
        return names, replace(environment, focus=Focus(*map(e.Variable, names)))

    def _predicate(self, tree: Any, environment: Environment) -> e.Predicate:
        (item, position, size), inner = self._focus(environment)
        return e.predicate_of(self(tree.children[0], inner), item, position, size, start_of(tree))

    def _for_each(self, source: Expression, tree: Any, environment: Environment) -> Expression:
        (item, position, size), inner = self._focus(environment)
        body = self(tree, inner)
        clauses: list[Clause] = []
        if size in body.free:
            clauses.append(items := Let(self.names("#items"), source))
            clauses.append(Let(size, e.call("count", source := e.Variable(items.variable))))
        return loop([*clauses, For(item, source, position if position in body.free else None)], body)

    def _call(self, token: Any, arguments: list[Expression], environment: Environment) -> Expression:
        (uri, local), at = environment.resolve(token, environment.function_namespace), token.start_pos
        if signature := self.functions.get(((uri, local), len(arguments))):
            typed = zip(arguments, signature.parameters, strict=True)
            checked = [
                Require(value, type, converts=True, at=value.at or at) if type else value for value, type in typed
            ]
            return Apply(signature.name, tuple(checked), signature.constructs, at=at)
        if uri == XS:
            check_arity(token, len(arguments), 1, 1, at, "XPST0017")
            return types.cast_to(
                token.respelt(f"Q{{{XS}}}{local}") if ":" not in token else token,
                arguments[0],
                environment,
                optional=True,
            )
        if uri == MATH:
            uri, local = FN, f"math:{local}"
        if uri == FN and local in library.ARITIES:
            least, most = library.ARITIES[local]
            check_arity(local, len(arguments), least, most, at, "XPST0017")
            return library.built_in(local, arguments, environment, at)
        if local.startswith("schema-"):
            raise QueryError(f"schema types are not supported: {local}()", at, "XPST0008")
        for name, arity in self.functions:
            if name == (uri, local):
                check_arity(token, len(arguments), arity, arity, at, "XPST0017")
        known = [*library.ARITIES, *(signature.name.partition("#")[0] for signature in self.functions.values())]
        raise QueryError(f"unknown function {token}(){did_you_mean(token, known)}", at, "XPST0017")


def _number(digits: str, at: int | None) -> Expression:
    if "." in digits and "e" not in digits.lower() and len(digits) > SIGNIFICANT_DIGITS + 1:
        if not float(digits) < LIMIT:
            raise QueryError(f"an xs:decimal has at most {PLACES} digits before the point", at, "FOAR0002")
        return e.Literal(float(digits), AtomType.DECIMAL, str(digits), at=at)
    if not digits.isdigit():
        return e.Literal(float(digits), AtomType.DOUBLE if "e" in digits.lower() else AtomType.DECIMAL, at=at)
    if len(digits.lstrip("0")) > 19 or int(digits) >= 2**63:
        raise QueryError("this number does not fit a 64-bit integer", at, "FOAR0002")
    return literal(int(digits), at)


def _root(environment: Environment, at: int | None) -> Expression:
    item = environment.require_focus(at).item
    if isinstance(item, e.Source):
        return e.Source(at=at)
    document = SequenceType("a tree with a document at its root", NodeTest(DOCUMENT))
    return Require(e.call("root", item, at=at), document, code="XPDY0050", at=at)


def _operation(operator: str, left: Expression, right: Expression, at: int) -> Expression:
    if operator in ("and", "or"):
        earlier = left.operands if isinstance(left, e.Connective) and left.operator == operator else (left,)
        return e.Connective(operator, (*earlier, right), at=at)
    if operator in _ARITHMETIC:
        return e.Arithmetic(operator, left, right, False, at=at)
    if operator in _VALUE_COMPARISONS:
        return e.Comparison(_VALUE_COMPARISONS[operator], left, right, e.Rules.VALUE, at=at)
    if operator in _VALUE_COMPARISONS.values():
        return e.Comparison(operator, left, right, e.Rules.GENERAL, at=at)
    if operator == "to":
        left, right = (Require(end, _INTEGER, converts=True, at=at) for end in (left, right))
    return e.call({"|": "union", "||": "concat"}.get(operator, operator), left, right, at=at)
