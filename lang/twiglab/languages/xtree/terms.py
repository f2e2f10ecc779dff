"""Reads XTree's expressions from lark's tree."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from twiglab.errors import QueryError, XTreeSyntaxError, did_you_mean
from twiglab.languages.syntax import tokens
from twiglab.languages.syntax.grammar import start_of
from twiglab.languages.xtree import syntax as s
from twiglab.languages.xtree.methods import takes_context
from twiglab.nodes.kinds import ATTRIBUTE, ELEMENT, NodeTest
from twiglab.plan.expressions import Axis

ARITHMETIC = ("+", "-", "*", "div", "idiv", "mod")
BINDINGS = ("binding", "records", "pivot")
_AXES = [str(axis) for axis in Axis if axis is not Axis.DESCENDANT_ATTRIBUTE]
_VARIABLE = r"\$\w+(?:-[^\W\d]\w*)*['′]*"
_SPELLINGS = {
    **tokens.OPERATORS,
    "∈": "in",
    "∉": "not in",
    "⊆": "subset",
    "⊂": "proper subset",
    "≪": "<<",
    "≫": ">>",
    "×": "*",
    "/": "div",
    "÷": "div",
}


def name_of(token: str) -> str:
    return token.strip("{}$ \t\r\n").replace("′", "'")


def kind_of(part: Any) -> str:
    """The name of a rule or of a token."""
    return part.type if isinstance(part, str) else part.data  # type: ignore[attr-defined]


def parts_of(chain: Any) -> list[Any]:
    return [part for part in chain.children if part is not None]


def end_of(part: Any) -> int:
    return part.end_pos if isinstance(part, str) else part.meta.end_pos  # type: ignore[attr-defined]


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
                return s.Operation(operator_of(operator), terms([left, right]), at=operator.start_pos)
            case "signed", [sign, operand]:
                return s.Operation(str(sign), (s.Constant(0), self.term(operand, start)))
            case "not_", [*_, operand]:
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
        for place, part in list(enumerate(parts))[has_head:]:
            if self.divides(term, part):
                return s.Operation("div", (term, self.chain([part.children[-1], *parts[place + 1 :]], start)), at=first)
            term = self.written(self._suffixed(term, part, start), first, end_of(part))
        return term

    def divides(self, left: s.Term, part: Any) -> bool:
        """`@a / @b` and `sum(a) / count(a)`: a slash between spaces, where no path could go on."""
        if kind_of(part) != "onward" or not re.fullmatch(r"\s/\s", self.text[start_of(part) - 1 :][:3]):  # type: ignore[operator]
            return False
        while isinstance(left, s.Parenthesised):
            left = left.inner
        is_attribute = isinstance(left, s.Path) and left.step.test.kind == ATTRIBUTE and part.children[-1] != ".."
        is_number = isinstance(left, s.Method) and left.name in ("count", "sum", "avg", "min", "max", "number")
        return is_attribute or is_number or isinstance(left, s.Constant | s.Operation)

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
            case "name_test" if variable := self.bare_variable(part):
                return variable
            case "branches":
                return s.ListOf(tuple(self.term(item, start) for item in balanced(part)[1:-1]))
            case "parenthesised":
                return s.Parenthesised(self._all(part.children, start))
            case "call":
                return self._call(part, context, start)
        return s.Path(context, self.test(part, "/"))

    def bare_variable(self, part: Any) -> s.Variable | None:
        if kind_of(part) != "name_test" or len(part.children) != 2 or part.children[0]:
            return None
        token = part.children[1]
        return s.Variable(name_of(token), at=token.start_pos, text=str(token)) if token.type == "VARIABLE" else None

    def _call(self, call: Any, context: s.Term, start: s.Term | None) -> s.Term:
        name, *arguments = call.children
        if arguments:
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
                raise QueryError("an expression binds no variable inside it. Bind it as a whole, or in the query", at)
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
            return s.Path(term, self.test(node, edge), at=edge.start_pos)
        if edge == "//":
            term = s.Path(term, s.Test(NodeTest(), axis=Axis.DESCENDANT_OR_SELF))
        if kind_of(node) == "negation":
            return s.Filtered(term, s.Operation("not", (self.chain(node.children),)), at=edge.start_pos)
        return s.Mapped(term, self.chain([node]), at=edge.start_pos)

    def predicate(self, part: Any) -> s.Term:
        """What stands in brackets, where it binds nothing. A sum or a number is a position."""
        if isinstance(part, str):
            return s.AtPositions(self.positions(part), at=start_of(part), text=str(part))
        inside = part.children[:-1] if kind_of(part) == "computed_index" else balanced(part)[1:-1]
        test = self._all(inside, None)
        if kind_of(part) == "computed_index":
            require(part.children[-1], "]")
        if kind_of(part) != "computed_index" and not self.is_position(part):
            return test
        return s.AtPositions((s.Range(test, test),), at=test.at, text=f"[{test.text}]")

    def is_position(self, part: Any) -> bool:
        if kind_of(part) != "branches" or part.children[0] != "[" or len(part.children) != 3:
            return kind_of(part) == "computed_index"
        inner = part.children[1]
        while kind_of(inner) == "chain" and [kind_of(item) for item in parts_of(inner)] == ["parenthesised"]:
            inner = parts_of(inner)[0].children[0]
        is_sum = kind_of(inner) == "operation" and operator_of(inner.children[1]) in ARITHMETIC
        return is_sum and not any(kind_of(tree) in BINDINGS for tree in inner.iter_subtrees())

    def _all(self, trees: Sequence[Any], start: s.Term | None) -> s.Term:
        terms = tuple(self.term(tree, start) for tree in trees)
        if len(terms) == 1:
            return terms[0]
        return self.written(s.Operation("and", terms), start_of(trees[0]), end_of(trees[-1]))

    def test(self, tree: Any, edge: str) -> s.Test:
        at, deep = start_of(tree), edge == "//"
        if isinstance(tree, str):
            return s.Test(NodeTest(), deep, axis=Axis.PARENT if tree == ".." else Axis.SELF, at=at)
        if tree.data == "axis_test":
            written, inner = tree.children[0][:-2], self.test(tree.children[1], edge)
            if written not in _AXES:
                raise XTreeSyntaxError(f"unknown axis {written}{did_you_mean(written, _AXES)}", at)
            test = replace(inner.test, kind=ATTRIBUTE) if written == Axis.ATTRIBUTE else inner.test
            return replace(inner, test=test, axis=Axis(written), at=at)
        if len(tree.children) == 1:
            return s.Test(tokens.kind_test(tree.children[0]), deep, at=at)
        kind, name = ATTRIBUTE if tree.children[0] else ELEMENT, tree.children[1]
        if name.type == "VARIABLE":
            return s.Test(NodeTest(kind), deep, s.Variable(name_of(name), at=name.start_pos), at=at)
        if name.type == "UNPREFIXED":
            return s.Test(NodeTest(kind, name[1:], prefix=""), deep, at=at)
        return s.Test(tokens.name_test(kind, name), deep, at=at)

    def positions(self, token: Any) -> tuple[s.Range, ...]:
        def position(written: str) -> s.Term | None:
            if written.startswith("$"):
                return s.Variable(name_of(written), at=token.start_pos)
            if written.strip("0") == "":
                raise QueryError("positions count from 1", token.start_pos)
            return None if written.startswith("last") else s.Constant(tokens.number_value(written, token.start_pos))

        if re.search(r"([\[,–-]|to)\s*-", token):
            raise QueryError("positions count from 1. From the end, write last() or last() - 1", token.start_pos)
        ranges = []
        for part in token.split(","):
            ends = [position(end) for end in re.findall(f"{_VARIABLE}|last|[0-9]+", part)]
            pairs = list(zip([*ends[1:], None], ends, strict=True))
            if back := next((n for n, (after, end) in enumerate(pairs, 1) if end is None and after), 0):
                ends[back - 1 : back + 1] = [s.Operation("-", (s.Place(True), ends[back]))]  # type: ignore[arg-type]
            if len(ends) > 2:
                raise XTreeSyntaxError("a range has two ends, as in [2-4]", token.start_pos)
            ranges.append(s.Range(ends[0], ends[-1]))
        return tuple(ranges)

    def as_branches(self, token: Any) -> list[s.Variable]:
        """`a[$n]` has a branch, unless $n is a parameter that holds a number. Empty for positions."""
        written = list(re.finditer(r"[^\[\],\s]+", token))
        if not all(re.fullmatch(_VARIABLE, part[0]) for part in written):
            return []
        found = [s.Variable(name_of(part[0]), at=token.start_pos + part.start(), text=part[0]) for part in written]
        return [] if self.numbers.issuperset(variable.name for variable in found) else found


def without_binding(tree: Any) -> tuple[Any, Any]:
    """`a + b->$x` binds the sum. Gives the expression without the binding at its end, and that binding or None."""
    *before, last = tree.children
    if tree.data != "chain":
        last, binding = without_binding(last)
        kept = [*before, last]
    elif kind_of(last) in BINDINGS:
        kept, binding = before, last
    else:
        return tree, None
    if binding is None:
        return tree, None
    shorter = type(tree)(tree.data, kept)
    shorter.meta.start_pos, shorter.meta.end_pos = start_of(tree), end_of(kept[-1])
    return shorter, binding


def balanced(tree: Any) -> list[Any]:
    """The children of a pair of brackets."""
    opener, *_, closer = tree.children
    require(closer, {"[": "]", "{": "}"}[opener[-1]])
    return tree.children


def require(closer: Any, wanted: str) -> None:
    if closer != wanted:
        raise XTreeSyntaxError(f"expected ',' or '{wanted}'", closer.start_pos)


def operator_of(token: str) -> str:
    return _SPELLINGS.get(token, " ".join(token.split()))
