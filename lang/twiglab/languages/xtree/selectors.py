"""Reads what a step selects by: its axis, its name and its positions."""

from __future__ import annotations

import re
from dataclasses import replace
from typing import Any

from twiglab.errors import QueryError, XTreeSyntaxError, did_you_mean
from twiglab.languages.syntax import tokens
from twiglab.languages.syntax.grammar import start_of
from twiglab.languages.xtree import syntax as s
from twiglab.languages.xtree.parts import kind_of, name_of
from twiglab.nodes.fields import xml_name
from twiglab.nodes.kinds import ATTRIBUTE, ELEMENT, NodeTest
from twiglab.plan.expressions import Axis

_AXES = [str(axis) for axis in Axis if axis is not Axis.DESCENDANT_ATTRIBUTE]
_VARIABLE = r"\$\w+(?:-[^\W\d]\w*)*['′]*"


def read_test(tree: Any, edge: str) -> s.Test:
    at, deep = start_of(tree), edge == "//"
    if isinstance(tree, str):
        return s.Test(NodeTest(), deep, axis=Axis.PARENT if tree == ".." else Axis.SELF, at=at)
    if tree.data == "axis_test":
        written, inner = tree.children[0][:-2], read_test(tree.children[1], edge)
        if written not in _AXES:
            raise XTreeSyntaxError(f"unknown axis {written}{did_you_mean(written, _AXES)}", at)
        test = replace(inner.test, kind=ATTRIBUTE) if written == Axis.ATTRIBUTE else inner.test
        return replace(inner, test=test, axis=Axis(written), at=at)
    if tree.data != "name_test":
        raise XTreeSyntaxError("expected a step here", at)
    if len(tree.children) == 1:
        return s.Test(tokens.kind_test(tree.children[0]), deep, at=at)
    kind, name = ATTRIBUTE if tree.children[0] else ELEMENT, tree.children[1]
    if name.type == "VARIABLE":
        return s.Test(NodeTest(kind), deep, s.Variable(name_of(name), at=name.start_pos), at=at)
    if name.type == "STRING":
        quoted = tokens.string_value(name)
        return s.Test(NodeTest(kind, xml_name(quoted)), deep, quoted=quoted, at=at)
    if name.type == "UNPREFIXED":
        return s.Test(NodeTest(kind, name[1:], prefix=""), deep, at=at)
    return s.Test(tokens.name_test(kind, name), deep, at=at)


def bare_variable(part: Any) -> s.Variable | None:
    if kind_of(part) != "name_test" or len(part.children) != 2 or part.children[0]:
        return None
    token = part.children[1]
    return s.Variable(name_of(token), at=token.start_pos, text=str(token)) if token.type == "VARIABLE" else None


def read_positions(token: Any) -> tuple[s.Range, ...]:
    """`[1, 3-5, last() - 1]`."""
    if re.search(r"([\[,–-]|to)\s*-", token):
        raise QueryError("positions count from 1. From the end, write last() or last() - 1", token.start_pos)
    return tuple(_range(part, token.start_pos) for part in token.split(","))


def listed_variables(token: Any) -> list[s.Variable]:
    """Those of `[$a, $b]`. Empty if the brackets hold anything else."""
    written = list(re.finditer(r"[^\[\],\s]+", token))
    if not all(re.fullmatch(_VARIABLE, part[0]) for part in written):
        return []
    return [s.Variable(name_of(part[0]), at=token.start_pos + part.start(), text=part[0]) for part in written]


def _range(written: str, at: int) -> s.Range:
    number = f"{_VARIABLE}|[0-9]+"
    ends: list[s.Term | None] = []
    for back, forth in re.findall(rf"last\(\s*\)(?:\s*[-–]\s*({number}))?|({number})", written):
        if back:
            ends.append(s.Operation("-", (s.Place(True), _position(back, at))))
        else:
            ends.append(_position(forth, at) if forth else None)
    if len(ends) > 2:
        raise XTreeSyntaxError("a range has two ends, as in [2-4]", at)
    return s.Range(ends[0], ends[-1])


def _position(written: str, at: int) -> s.Term:
    if written.startswith("$"):
        return s.Variable(name_of(written), at=at)
    if not written.strip("0"):
        raise QueryError("positions count from 1", at)
    return s.Constant(tokens.number_value(written, at))
