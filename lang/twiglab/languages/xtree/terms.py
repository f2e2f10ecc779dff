"""Reads XTree's expressions from lark's tree."""

from __future__ import annotations

import re
from dataclasses import replace
from typing import Any

from twiglab.errors import QueryError, XTreeSyntaxError
from twiglab.languages.syntax import tokens
from twiglab.languages.syntax.grammar import start_of
from twiglab.languages.xtree import syntax as s
from twiglab.nodes.kinds import ATTRIBUTE, ELEMENT, NodeTest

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


class TermReader:
    def __init__(self, text: str, numbers: frozenset[str]) -> None:
        self.text, self.numbers = text, numbers

    def term(self, tree: Any, start: s.Term | None = None) -> s.Term:
        """A relative path begins at `start`."""
        term = self._term(tree, start)
        at = start_of(tree) if term.at is None else term.at
        return replace(term, at=at, text=self.text[tree.meta.start_pos : tree.meta.end_pos])

    def _term(self, tree: Any, start: s.Term | None) -> s.Term:
        def terms(trees: list[Any]) -> tuple[s.Term, ...]:
            return tuple(self.term(part, start) for part in trees)

        match tree.data, tree.children:
            case "variable", [token]:
                return s.Variable(name_of(token))
            case "list_variable", [token]:
                return s.ListVariable(name_of(token))
            case "number", [digits]:
                return s.Constant(tokens.number_value(digits, start_of(tree)))
            case "string", [quoted]:
                return s.Constant(tokens.string_value(quoted))
            case "list_of", [*items, closer]:
                _require(closer, "}")
                return s.ListOf(terms(items))
            case "parenthesised", [inner]:
                return s.Parenthesised(self.term(inner, start))
            case "relative_path", [test]:
                return s.Path(start or s.Current(at=start_of(tree)), self.test(test, "/"))
            case "path", [source, edge, test]:
                return s.Path(self.term(source, start), self.test(test, edge), at=edge.start_pos)
            case "index", [source, positions]:
                inner = self.term(source, start)
                if isinstance(inner, s.Path) and not inner.positions:
                    return replace(inner, positions=self.positions(positions), at=positions.start_pos)
                return s.Index(inner, self.positions(positions), at=positions.start_pos)
            case "computed_index", [source, place, closer]:
                _require(closer, "]")
                end = self.term(place, start)
                return s.Index(self.term(source, start), (s.Range(end, end),), at=end.at)
            case "method", [source, name, *arguments]:
                return s.Method(self.term(source, start), name[1:], terms(arguments), at=name.start_pos + 1)
            case "function", [name, first, *arguments]:
                return s.Method(self.term(first, start), str(name), terms(arguments))
            case "operation", [left, operator, right]:
                return s.Operation(_operator(operator), terms([left, right]), at=operator.start_pos)
            case "signed", [sign, operand]:
                return s.Operation(str(sign), (s.Constant(0), self.term(operand, start)))
            case "not_", [operand]:
                return s.Operation("not", terms([operand]))
            case "quantified", [word, variable, _, source, condition]:
                return s.Quantified(word == "foreach", name_of(variable), *terms([source, condition]))
        raise QueryError(
            f"{tree.children[0]}() needs a value to work on, as in $x.{tree.children[0]}()", start_of(tree)
        )

    def condition(self, tree: Any, subject: s.Term | None = None) -> s.Term:
        """A test on a step: `= "x"`, `.contains("x")` or `.string-length() > 3`."""
        text, subject = self.text[tree.meta.start_pos : tree.meta.end_pos], subject or s.Current()
        while tree is not None and tree.data == "method_test":
            name, *arguments = tree.children
            tree = arguments.pop() if arguments and arguments[-1].data in ("method_test", "comparison_test") else None
            subject = s.Method(subject, name[1:], tuple(map(self._operand, arguments)), at=name.start_pos + 1)
        if tree is not None:
            operator, other = tree.children
            subject = s.Operation(_operator(operator), (subject, self._operand(other)), at=operator.start_pos)
        return replace(subject, text=text)

    def _operand(self, tree: Any) -> s.Term:
        term = self.term(tree)
        if stray := next((part for part in term.walk() if isinstance(part, s.Current)), None):
            raise QueryError('a condition compares with a number, a "string" in quotes or a variable', stray.at)
        return term

    def test(self, tree: Any, edge: str) -> s.Test:
        at, deep = start_of(tree), edge == "//"
        if isinstance(tree, str):
            return s.Test(None, deep, at=at)
        if len(tree.children) == 1:
            return s.Test(tokens.kind_test(tree.children[0]), deep, at=at)
        kind, name = ATTRIBUTE if tree.children[0] else ELEMENT, tree.children[1]
        if name.type == "VARIABLE":
            return s.Test(NodeTest(kind), deep, s.Variable(name_of(name), at=name.start_pos), at=at)
        return s.Test(tokens.name_test(kind, name), deep, at=at)

    def positions(self, token: Any) -> tuple[s.Range, ...]:
        def position(written: str) -> s.Term | None:
            if written.startswith("$"):
                return s.Variable(name_of(written), at=token.start_pos)
            if written.strip("0") == "":
                raise QueryError("positions count from 1", token.start_pos)
            return None if written.startswith("last") else s.Constant(tokens.number_value(written, token.start_pos))

        if re.search(r"([\[,–-]|to)\s*-", token):
            raise QueryError(
                "positions count from 1. For the end, write last(), or count from it with reverse()", token.start_pos
            )
        ranges = []
        for part in token.split(","):
            ends = [position(end) for end in re.findall(r"\$\w+(?:-[^\W\d]\w*)*['′]*|last|[0-9]+", part)]
            if len(ends) > 2:
                raise XTreeSyntaxError("a range has two ends, as in [2-4]", token.start_pos)
            if ends[0] is None and ends[-1] is not None:
                raise QueryError(
                    "a range cannot start at last(). To count from the end, use reverse()", token.start_pos
                )
            ranges.append(s.Range(ends[0], ends[-1]))
        return tuple(ranges)

    def balanced(self, tree: Any) -> list[Any]:
        """The children of a pair of brackets."""
        opener, *_, closer = tree.children
        _require(closer, {"[": "]", "{": "}"}[opener[-1]])
        return tree.children

    def as_branches(self, token: Any) -> list[s.Variable]:
        """`a[$n]` has a branch, unless $n is a parameter that holds a number. Empty for positions."""
        written = list(re.finditer(r"[^\[\],\s]+", token))
        if not all(re.fullmatch(r"\$\w+(-[^\W\d]\w*)*['′]*", part[0]) for part in written):
            return []
        found = [s.Variable(name_of(part[0]), at=token.start_pos + part.start(), text=part[0]) for part in written]
        return [] if self.numbers.issuperset(variable.name for variable in found) else found


def _require(closer: Any, wanted: str) -> None:
    if closer != wanted:
        raise XTreeSyntaxError(f"expected ',' or '{wanted}'", closer.start_pos)


def _operator(token: str) -> str:
    return _SPELLINGS.get(token, " ".join(token.split()))
