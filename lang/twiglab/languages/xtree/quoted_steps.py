"""Finds the strings that are names, as in `"Unit price"->$p`, and rewrites the parser's tree to say so."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from twiglab.languages.syntax.tokens import string_value
from twiglab.languages.xtree.parts import BINDINGS, is_arithmetic, kind_of, operator_of, parts_of, tree_of
from twiglab.nodes.fields import xml_name


def mark_quoted_steps(statement: Any, is_column: Callable[[str], bool]) -> None:
    """Where a constant could stand too, a string is a name only if `is_column`: some table has such a column."""
    for tree in list(statement.iter_subtrees()):
        if tree.data == "onward" and kind_of(tree.children[-1]) == "STRING":
            _mark(tree, -1)
        elif tree.data == "tree" and any(part is not None for part in tree.children[:1] + tree.children[2:]):
            _mark_head(tree.children[1], lambda parts: True)
    for tree in statement.children:
        if tree.data == "querying":
            _mark_pattern(tree, is_column)


def _mark_pattern(querying: Any, is_column: Callable[[str], bool]) -> None:
    def names_column(parts: list[Any]) -> bool:
        return is_column(string_value(parts[0]))

    def is_step(parts: list[Any]) -> bool:
        name, suffix = string_value(parts[0]), kind_of(parts[1]) if parts[1:] else None
        # A name that needs no quotes, as in "x"->$c, was more likely meant as a constant, and gets that advice.
        return suffix == "onward" or (suffix in BINDINGS and xml_name(name) != name) or is_column(name)

    def mark_branch(tree: Any) -> None:
        match kind_of(tree):
            case "operation" if not is_arithmetic(tree):
                mark_branch(tree.children[0])
                if operator_of(tree.children[1]) in ("and", "or"):
                    mark_branch(tree.children[2])
            case "not_":
                operand = tree.children[-1]
                head = parts_of(operand)[0]
                for inner in head.children if kind_of(head) == "parenthesised" else [operand]:
                    mark_branch(inner)
            case _:
                _mark_head(tree, is_step)

    for tree in list(querying.iter_subtrees()):
        if tree.data in ("branches", "records"):
            for branch in tree.children[1:-1]:
                mark_branch(branch)
        elif tree.data == "signed" or is_arithmetic(tree):
            for operand in tree.children:
                _mark_head(operand, names_column)
        elif tree.data == "chain":
            _mark_head(tree, lambda parts: len(parts) > 1 and kind_of(parts[1]) == "method" and names_column(parts))


def _mark_head(chain: Any, is_name: Callable[[list[Any]], bool]) -> None:
    if kind_of(chain) == "chain":
        place = next(n for n, part in enumerate(chain.children) if part is not None and kind_of(part) != "OPTIONAL")
        if kind_of(chain.children[place]) == "STRING" and is_name(chain.children[place:]):
            _mark(chain, place)


def _mark(tree: Any, place: int) -> None:
    tree.children[place] = tree_of("name_test", [None, tree.children[place]])
