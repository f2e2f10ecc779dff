"""From text to terms, with their references resolved."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from twiglab.errors import QueryError, XcerptSyntaxError, did_you_mean
from twiglab.languages.syntax.grammar import Grammar, start_of
from twiglab.languages.xcerpt.term import Form, Term

_WORDS = {"NAME": "a label", "UP": "'^'", "AS": "'~>'", "DESC": None, "ATTRIBUTE": None, "PARAMETER": None}
GRAMMAR = Grammar(Path(__file__).with_name("grammar.lark"), XcerptSyntaxError, _WORDS, start="query")
_DATABASE = replace(GRAMMAR, start="database")


def parse_query(text: str, parameters: Mapping[str, Any], has_prefixes: bool = False) -> Term:
    """With `has_prefixes`, dc:title is a label, unless something refers to dc."""
    return _Reader(GRAMMAR.parse(text).children[0], parameters, has_prefixes).read()


def parse_database(text: str) -> list[Term]:
    return [_Reader(tree, None, False).read() for tree in _DATABASE.parse(text).children]


class _Reader:
    """Reads one term, which is a database term if it has no `parameters`. It does not recurse."""

    def __init__(self, tree: Any, parameters: Mapping[str, Any] | None, has_prefixes: bool) -> None:
        self._tree, self._parameters, self._has_prefixes = tree, parameters, has_prefixes
        self._parts = [part for part in tree.iter_subtrees() if part.data != "terms"]
        self._referred = {part.children[1] for part in self._parts if part.data == "reference"}
        self._terms: dict[int, Term] = {}
        self._defined: dict[str, Term] = {}

    def read(self) -> Term:
        for part in self._parts:
            if part.data not in ("definition", "reference"):
                self._terms[id(part)] = self._new(part)
        for part in sorted((part for part in self._parts if part.data == "definition"), key=lambda p: start_of(p) or 0):
            self._define(part)
        for part in self._parts:
            if part.data not in ("definition", "reference", "leaf"):
                self._fill(self._terms[id(part)], part.children[-1])
        for term in self._terms.values():
            _check_is_guarded(term)
        for term in self._terms.values():
            if term.form is Form.LABELLED and any(map(_is_attribute, term.children)):
                term.attributes = [child for child in term.children if _is_attribute(child)]
                term.children = [child for child in term.children if not _is_attribute(child)]
        return self._term_of(self._tree)

    def _new(self, part: Any) -> Term:
        token, at = part.children[0], start_of(part)
        is_variable = token.type == "NAME" and token[0].isupper()
        if part.data == "restriction" and not is_variable:
            raise XcerptSyntaxError(f"only a variable stands before ~>, and {token} has no capital letter", at)
        if self._parameters is None:
            if is_variable or token.type == "PARAMETER":
                raise XcerptSyntaxError(f'a database has no variables. For a label, write "{token}"', at)
            if part.data == "descendant" or part.data.endswith("exact"):
                raise XcerptSyntaxError("desc and double brackets belong in a query, not in a database", at)
        if part.data == "descendant":
            return Term(form=Form.DESCENDANT, at=at)
        if is_variable and part.data in ("restriction", "leaf"):
            return Term(form=Form.VARIABLE, variable=str(token), at=at)
        return Term(
            "" if is_variable else self._label(token),
            is_ordered=part.data.startswith("ordered"),
            is_exact=part.data.endswith("exact"),
            is_text=token.type in ("STRING", "PARAMETER"),
            variable=str(token) if is_variable else None,
            at=at,
        )

    def _label(self, token: Any) -> str:
        if token.type == "STRING":
            return token[1:-1].replace(token[0] * 2, token[0])
        if token.type != "PARAMETER":
            return str(token)
        value = (self._parameters or {}).get(token[1:])
        if not isinstance(value, str | int | float):
            raise QueryError(f"pass text or a number for {token}: it stands for a label", token.start_pos)
        return str(value)

    def _define(self, part: Any) -> None:
        name, body = part.children
        if body.data in ("definition", "reference"):
            raise XcerptSyntaxError(f"{name}: must be followed by a term that has no identifier", start_of(body))
        term = self._terms[id(body)]
        is_glued = start_of(body) == name.end_pos + 1 and body.children[0].type == "NAME"
        if self._has_prefixes and is_glued and name not in self._referred and body.data not in _NOT_NAMES:
            term.label, term.form, term.variable = f"{name}:{body.children[0]}", Form.LABELLED, None
        elif name in self._defined:
            raise QueryError(f"the identifier {name} is defined twice", name.start_pos)
        else:
            self._defined[name], term.identifier = term, str(name)

    def _fill(self, term: Term, content: Any) -> None:
        term.children = list(map(self._term_of, content.children if content.data == "terms" else [content]))

    def _term_of(self, part: Any) -> Term:
        if part.data != "reference":
            return self._terms[id(part.children[1] if part.data == "definition" else part)]
        if (name := part.children[1]) not in self._defined:
            raise QueryError(f"the identifier {name} is not defined{did_you_mean(name, self._defined)}", start_of(part))
        return self._defined[name]


_NOT_NAMES = ("restriction", "descendant")


def _check_is_guarded(term: Term) -> None:
    seen = set()
    while term.form is not Form.LABELLED and term.children:
        if term in seen:
            raise QueryError("this term refers to itself before it has a label", term.at)
        seen.add(term)
        term = term.children[0]


def _is_attribute(term: Term) -> bool:
    while term.form is Form.VARIABLE and term.children:
        term = term.children[0]
    return not term.is_text and re.match("@.", term.label) is not None
