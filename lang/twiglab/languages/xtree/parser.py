"""From XTree text to its syntax tree."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import partial
from numbers import Number
from pathlib import Path
from typing import Any

from twiglab.errors import QueryError, XTreeSyntaxError
from twiglab.files.document import Document
from twiglab.languages.syntax.grammar import Grammar, start_of
from twiglab.languages.xtree import syntax as s
from twiglab.languages.xtree.branches import BranchReader
from twiglab.languages.xtree.parts import balanced, kind_of, name_of, without_binding
from twiglab.languages.xtree.quoted_steps import mark_quoted_steps
from twiglab.languages.xtree.slashes import with_divisions
from twiglab.languages.xtree.trees import read_trees
from twiglab.nodes.fields import fields_in
from twiglab.nodes.table import NodeTable
from twiglab.plan.constructors import Action

GRAMMAR = Grammar(
    Path(__file__).with_name("xtree.lark"),
    XTreeSyntaxError,
    {
        "EDGE": "'/'",
        "OPEN": "'['",
        "CLOSE": "']'",
        "_ARROW": "'->'",
        "SOURCE": "a (source)",
        "LIST": "a {$list}",
        "OUTPUT": "'construct'",
        "PLACE": "'before', 'after', 'into'",
        "_ORDER_BY": "'order by'",
        "_GROUPBY": "'group by'",
        "DIRECTION": "'descending'",
        **dict.fromkeys(["STAR", "AT", "KIND_TEST", "UNPREFIXED", "AXIS"], "a name"),
        **dict.fromkeys(
            ["SIGN", "TIMES", "DIVIDE", "AND", "OR", "IN", "NOT_IN", "SUBSET", "ORDER", "_BAR"], "an operator"
        ),
        **dict.fromkeys(["POSITIONS", "VARIABLE_POSITIONS", "METHOD", "UP", "SELF", "GROUPS", "OPTIONAL", "LBRACE"]),
        **dict.fromkeys(["_NOT", "QUANTIFIER", "_SATISFIES", "_INSERT", "_DELETE", "_REPLACE", "_INDEX", "_NEW_LINE"]),
        **dict.fromkeys(["RECORDS", "_IF", "_HAVING", "_LIMIT", "DISTINCT", "_AS"]),
        "_COLON": "':'",
    },
)
_Peek = Callable[[str | None], NodeTable | None]
_ACTIONS = {"before": Action.BEFORE, "after": Action.AFTER, "into": Action.INTO}


def parse(text: str, parameters: Mapping[str, object], peek: _Peek = lambda location: None) -> list[s.Statement]:
    """`peek` gives the document at a location, whose columns a string may name."""
    numbers = frozenset(name for name, value in parameters.items() if isinstance(value, Number))
    trees = GRAMMAR.parse(text).children
    for tree in trees:
        mark_quoted_steps(tree, partial(_is_column, tree, parameters, peek))
    return [_Reader(text, numbers).statement(with_divisions(tree, text)) for tree in trees]


def _is_column(statement: Any, parameters: Mapping[str, object], peek: _Peek, name: str) -> bool:
    def table_at(start: Any) -> NodeTable | None:
        if kind_of(start) != "VARIABLE":
            return peek(_location(start) if kind_of(start) == "SOURCE" else None)
        given = parameters.get(name_of(start))
        return given._table if isinstance(given, Document) and given._is_in_memory else None

    tables = (table_at(tree.children[0]) for tree in statement.children if tree.data == "querying")
    return any(field.label == name for table in tables if table for field in fields_in(table))


class _Reader(BranchReader):
    def statement(self, tree: Any) -> s.Statement:
        def parts(*kinds: str) -> list[Any]:
            return [child for child in tree.children if child.data in kinds]

        def items(kind: str) -> list[Any]:
            return [item for clause in parts(kind) for item in clause.children]

        return s.Statement(
            tuple(map(self._querying, parts("querying"))),
            tuple(map(self._grouping, parts("grouping"))),
            next(map(self._where, parts("where", "unmarked_where")), None),
            tuple(s.OrderKey(self.term(key.children[0]), "desc" in (key.children[1] or "")) for key in items("order")),
            next(map(self._output, parts("output")), None),
            tuple(map(self._change, parts("insert", "delete", "replace"))),
            tuple(map(self._column, items("group_by"))),
            tuple(self._column(item) for item in items("select") if item != "distinct"),
            next(map(self.term, items("having")), None),
            next(map(self._limit, items("limit")), None),
            "distinct" in items("select"),
            at=start_of(tree),
        )

    def _where(self, tree: Any) -> s.Term:
        if tree.data == "where":
            return self.term(tree.children[0])
        token, test = tree.children  # as in the paper's Example 17
        return self.comparison(*test.children)(s.Variable(name_of(token), at=token.start_pos, text=str(token)))

    def _querying(self, tree: Any) -> s.Querying:
        parts, source = list(tree.children), None
        if (kind := kind_of(parts[0])) in ("SOURCE", "VARIABLE"):
            token = parts.pop(0)
            source = _location(token) if kind == "SOURCE" else s.Variable(name_of(token), at=token.start_pos)
        return s.Querying(source, tuple(self.trunk(parts)), at=start_of(tree))

    def _column(self, tree: Any) -> s.Column:
        written, alias = tree.children
        value, binding = without_binding(written)
        if binding is not None:
            if binding.data != "binding":
                raise QueryError("a record list or a pivot belongs in the pattern", start_of(binding))
            if alias:
                raise XTreeSyntaxError("a column has one name", alias.start_pos)
            alias = binding.children[0]
        return s.Column(self.term(value), alias and name_of(alias), at=start_of(tree))

    def _limit(self, token: Any) -> s.Term:
        if token.type == "NUMBER" and token.isdigit():
            return self.chain([token])
        if token.type == "NUMBER" or name_of(token) not in self.numbers:
            raise QueryError("limit takes a whole number, or a parameter that holds one", token.start_pos)
        return s.Variable(name_of(token), at=token.start_pos, text=str(token))

    def _grouping(self, tree: Any) -> s.Grouping:
        token, items, keys = tree.children
        return s.Grouping(name_of(token), self.term(items), tuple(self._keys(keys, None)), at=start_of(tree))

    def _keys(self, tree: Any, start: s.Term | None) -> list[s.Term]:
        """`a`, `[a, b]` or `$e/[a, b]`."""
        if tree.data == "fork":
            return [key for part in balanced(tree)[1:-1] for key in self._keys(part, start)]
        _, head, value, fork = tree.children
        if value is not None:
            raise XTreeSyntaxError("a grouping key binds no variable. Read it with key()", start_of(value))
        key = self.term(head, start)
        return self._keys(fork, key) if fork else [key]

    def _output(self, tree: Any) -> s.Output:
        keyword, source, body = tree.children
        if source and keyword == "cache":
            raise QueryError("cache keeps a tree in the session. To write a file, use construct", source.start_pos)
        return s.Output(keyword == "cache", source and _location(source), read_trees(body, self), at=start_of(tree))

    def _change(self, tree: Any) -> s.Change:
        at = start_of(tree)
        match tree.data, tree.children:
            case "insert", [content, place, target]:
                return s.Change(_ACTIONS[place], self.term(target), read_trees(content, self), at=at)
            case "replace", [target, content]:
                return s.Change(Action.REPLACE, self.term(target), read_trees(content, self), at=at)
        return s.Change(Action.DELETE, self.term(tree.children[0]), at=at)


def _location(token: str) -> str:
    written = token[1:-1].strip()
    return written[1:-1] if len(written) > 1 and written[0] in "\"'“" and written[-1] in "\"'”" else written
