"""Reads XTree's expressions from the parser's tree."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from twiglab.errors import QueryError
from twiglab.languages.syntax import tokens
from twiglab.languages.syntax.grammar import start_of
from twiglab.languages.xtree import syntax as s
from twiglab.languages.xtree.methods import takes_context
from twiglab.languages.xtree.parts import (
    BINDINGS,
    balanced,
    end_of,
    is_computed_position,
    kind_of,
    name_of,
    operator_of,
    parts_of,
    require,
    sole_part,
)
from twiglab.languages.xtree.selectors import bare_variable, listed_variables, read_positions, read_test
from twiglab.nodes.kinds import ELEMENT, NodeTest
from twiglab.plan.expressions import Axis

BINDS_INSIDE = "an expression binds no variable inside it. Bind it as a whole, or in the query"


class TermReader:
    def __init__(self, text: str, numbers: frozenset[str]) -> None:
        """`numbers` are the parameters that hold one."""
        self.text, self.numbers = text, numbers

    def term(self, tree: Any, start: s.Term | None = None) -> s.Term:
        """A relative path begins at `start`."""
        return self.written(self._term(tree, start), start_of(tree), end_of(tree))

    def written(self, term: s.Term, start: int | None, end: int) -> s.Term:
        return replace(term, at=start if term.at is None else term.at, text=self.text[start:end])

    def _term(self, tree: Any, start: s.Term | None) -> s.Term:
        def terms(trees: Sequence[Any]) -> tuple[s.Term, ...]:
            return tuple(self.term(part, start) for part in trees)

        match tree.data, tree.children:
            case "operation", [left, operator, right]:
                return operation(operator, *terms([left, right]))
            case "signed", [sign, operand]:
                return _signed(str(sign), self.term(operand, start))
            case "not_", [*_, operand]:
                if parentheses := sole_part(operand, "parenthesised"):
                    return s.Operation("not", (self.conjunction(parentheses.children, start),))
                return s.Operation("not", terms([operand]))
            case "quantified", [word, variable, _, source, condition]:
                return s.Quantified(word == "foreach", name_of(variable), *terms([source, condition]))
            case "conditional", parts:
                return s.Conditional(*terms(parts))
            case "union", parts:
                return s.Union(terms(parts))
        return self.chain(parts_of(tree), start)

    def chain(self, parts: Sequence[Any], start: s.Term | None = None) -> s.Term:
        """A head and its suffixes. Where the first part is a suffix too, it applies to the context."""
        first, context = start_of(parts[0]), start or s.Current(at=start_of(parts[0]), text=".")
        is_list = kind_of(parts[0]) == "branches" and parts[0].children[0] == "{"
        has_head = is_list or kind_of(parts[0]) not in ("onward", "branches", "method", "OPTIONAL", *BINDINGS)
        term = self.written(self._head(parts[0], context, start), first, end_of(parts[0])) if has_head else context
        for part in parts[has_head:]:
            term = self.written(self._suffixed(term, part, start), first, end_of(part))
        return term

    def _head(self, part: Any, context: s.Term, start: s.Term | None) -> s.Term:
        match kind_of(part):
            case "LIST":
                return s.ListVariable(name_of(part))
            case "NUMBER":
                return s.Constant(tokens.number_value(part, start_of(part)))
            case "STRING":
                return s.Constant(tokens.string_value(part))
            case "SELF":
                return context
            case "name_test" if variable := bare_variable(part):
                return variable
            case "branches":
                return s.ListOf(tuple(self.term(item, start) for item in balanced(part)[1:-1]))
            case "parenthesised":
                items = tuple(self.term(item, start) for item in part.children)
                return s.Parenthesised(items[0]) if len(items) == 1 else s.ListOf(items)
            case "call":
                return self._call(part, context, start)
        return s.Path(context, read_test(part, "/"))

    def _call(self, call: Any, context: s.Term, start: s.Term | None) -> s.Term:
        name, *arguments = call.children
        if arguments:
            if arguments[0] == "distinct":  # count(distinct $x)
                return s.Method(s.Method(self.term(arguments[1], start), "distinct", ()), str(name), ())
            first, *others = (self.term(argument, start) for argument in arguments)
            return s.Method(first, str(name), tuple(others))
        if name in ("position", "last"):
            return s.Place(name == "last")
        if name == "count":
            return s.RowCount()
        if not takes_context(name, name.start_pos):
            raise QueryError(f"{name}() needs a value to work on, as in $x.{name}()", name.start_pos)
        return s.Method(context, str(name), ())

    def _suffixed(self, term: s.Term, part: Any, start: s.Term | None) -> s.Term:
        at = start_of(part)
        match kind_of(part):
            case "method":
                name, *arguments = part.children
                values = tuple(self.term(argument, start) for argument in arguments)
                return s.Method(term, name[1:], values, at=name.start_pos + 1)
            case "onward":
                return self._onward(term, part)
            case "OPTIONAL":
                raise QueryError("? makes a branch optional, and has no place in an expression", at)
            case kind if kind in BINDINGS:
                raise QueryError(BINDS_INSIDE, at)
        if kind_of(part) == "branches" and part.children[0].startswith("//"):
            term = s.Path(term, s.Test(NodeTest(ELEMENT), axis=Axis.DESCENDANT_OR_SELF))
        test = self.predicate(part)
        if isinstance(term, s.Path) and isinstance(test, s.AtPositions) and not (term.positions or term.predicates):
            return replace(term, positions=test.positions, at=at)
        if isinstance(test, s.AtPositions) and not (isinstance(term, s.Path) and term.predicates):
            return s.Index(term, test.positions, at=at)
        if isinstance(term, s.Path):
            return replace(term, predicates=(*term.predicates, test))
        return s.Filtered(term, test, at=at)

    def _onward(self, term: s.Term, onward: Any) -> s.Term:
        edge, *optional, node = parts_of(onward)
        if optional:
            return self._suffixed(term, optional[0], None)
        if kind_of(node) not in ("call", "parenthesised", "negation"):
            return s.Path(term, read_test(node, edge), at=edge.start_pos)
        if edge == "//":
            term = s.Path(term, s.Test(NodeTest(), axis=Axis.DESCENDANT_OR_SELF))
        if kind_of(node) == "negation":
            return s.Filtered(
                term, s.Operation("not", (self.conjunction(node.children[0].children),)), at=edge.start_pos
            )
        return s.Mapped(term, self.chain([node]), at=edge.start_pos)

    def predicate(self, part: Any) -> s.Term:
        """What stands in brackets, where it binds nothing. A sum or a number is a position."""
        if isinstance(part, str):
            return s.AtPositions(read_positions(part), at=start_of(part), text=str(part))
        inside = part.children[:-1] if kind_of(part) == "computed_index" else balanced(part)[1:-1]
        test = self.conjunction(inside)
        if kind_of(part) == "computed_index":
            require(part.children[-1], "]")
        if not is_computed_position(part):
            return test
        return s.AtPositions((s.Range(test, test),), at=test.at, text=f"[{test.text}]")

    def conjunction(self, trees: Sequence[Any], start: s.Term | None = None) -> s.Term:
        terms = tuple(self.term(tree, start) for tree in trees)
        if len(terms) == 1:
            return terms[0]
        return self.written(s.Operation("and", terms), start_of(trees[0]), end_of(trees[-1]))

    def as_branches(self, token: Any) -> list[s.Variable]:
        """`a[$n]` has a branch, unless $n is a parameter that holds a number. Empty for positions."""
        found = listed_variables(token)
        return [] if self.numbers.issuperset(variable.name for variable in found) else found


def _signed(sign: str, term: s.Term) -> s.Operation:
    """A duration cannot be taken from 0, but it can be multiplied."""
    if isinstance(term, s.Constant):
        return s.Operation(sign, (s.Constant(0), term))
    return s.Operation("*", (term, s.Constant(-1 if sign == "-" else 1)))


def operation(token: Any, left: s.Term, right: s.Term) -> s.Operation:
    """`= ("a", "b")` asks for any of them, as in XPath."""
    operator = operator_of(token)
    if operator == "=" and isinstance(right, s.ListOf) and right.text.startswith("("):
        operator = "in"
    return s.Operation(operator, (left, right), at=token.start_pos)
