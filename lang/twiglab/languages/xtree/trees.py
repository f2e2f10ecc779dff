"""Reads the trees that `construct` and the updates build."""

from __future__ import annotations

from typing import Any

from twiglab.errors import QueryError, XTreeSyntaxError
from twiglab.languages.xtree import syntax as s
from twiglab.languages.xtree.parts import balanced, kind_of, parts_of
from twiglab.languages.xtree.terms import TermReader
from twiglab.nodes.kinds import ELEMENT


def read_trees(tree: Any, reader: TermReader) -> tuple[s.Build | s.Term, ...]:
    if tree.data == "fork":
        opener, *parts, _ = balanced(tree)
        if opener.startswith("//"):
            raise _not_concrete("//", opener.start_pos)
        return tuple(built for part in parts for built in read_trees(part, reader))
    edge, head, value, fork = tree.children
    if edge == "//":
        raise _not_concrete("//", edge.start_pos)
    branches = read_trees(fork, reader) if fork else ()
    terms = [reader.term(part) for part in (head, value) if part is not None]
    if fork is None and (copied := _copied(value or head, reader, is_name=value is None)):
        terms[-1], branches = copied
    if value is None and not branches and not edge and not _names_a_node(terms[0]):
        return (terms[0],)
    return (_build(terms[0], terms[1] if value else None, branches, bool(branches)),)


def _copied(tree: Any, reader: TermReader, is_name: bool) -> tuple[s.Term, tuple[s.Term, ...]] | None:
    """In `row[$a, $b]` the brackets hold what to copy. After a list or a method they hold positions."""
    *before, last = parts_of(tree)
    if tree.data != "chain" or kind_of(last) != "VARIABLE_POSITIONS" or reader.text[last.start_pos - 1] in "})":
        return None
    term = reader.chain(before)
    if is_name and (isinstance(term, s.Variable) or _names_a_node(term)):
        reader = TermReader(reader.text, frozenset())
    return (term, tuple(copied)) if (copied := reader.as_branches(last)) else None


def _names_a_node(term: s.Term) -> bool:
    """Whether a branch of a construct expression is a path of names, and not an expression to copy."""
    if isinstance(term, s.Operation) and term.operator not in s.ARITHMETIC:
        raise _not_concrete("a condition", term.at)
    while isinstance(term, s.Path):
        term = term.start
    return isinstance(term, s.Current)


def _build(head: s.Term, value: s.Term | None, branches: tuple[s.Build | s.Term, ...], brackets: bool) -> s.Build:
    """A path of names, read from its last step outwards."""
    if isinstance(head, s.Variable):
        return s.Build(head, False, value, branches, brackets, at=head.at)
    if not isinstance(head, s.Path):
        _names_a_node(head)
        raise XTreeSyntaxError("expected the name of an element or attribute to construct", head.at)
    step, test = head.step, head.step.test
    if step.deep or head.positions:
        raise _not_concrete("//" if step.deep else "a position", head.at)
    if step.axis or not (test.local or step.name_variable):
        raise _not_concrete(f"the axis {step.axis}" if step.axis else f"the test {test}", step.at)
    is_attribute = test.kind != ELEMENT
    if is_attribute and branches:
        raise QueryError("an attribute has no branches", step.at)
    node = s.Build(step.name_variable or str(test).lstrip("@:"), is_attribute, value, branches, brackets, at=step.at)
    return node if isinstance(head.start, s.Current) else _build(head.start, None, (node,), False)


def _not_concrete(what: str, at: int | None) -> QueryError:
    return QueryError(f"{what} cannot stand in a tree that is constructed. It belongs in query or where", at)
