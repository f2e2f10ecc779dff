"""Finds the slashes that divide, where the grammar took them for steps, and rewrites the parser's tree to say so."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from twiglab.languages.syntax.grammar import start_of
from twiglab.languages.xtree.parts import binds, is_arithmetic, kind_of, node_of, operator_of, parts_of, tree_of
from twiglab.languages.xtree.selectors import bare_variable

_NUMERIC = ("count", "sum", "avg", "min", "max", "number", "round", "abs", "position", "ordinal", "string-length")
_PRODUCTS = ("*", "div", "idiv", "mod")


def with_divisions(tree: Any, text: str, in_pattern: bool = False, in_formula: bool = False) -> Any:
    """A formula is a sum, a call or parentheses in a pattern. There `price / count` is no path."""
    if tree is None or isinstance(tree, str):
        return tree
    in_pattern = in_pattern or tree.data == "querying"
    if tree.data == "branches":
        in_formula = False
    elif tree.data in ("call", "conditional", "pivot") or is_arithmetic(tree):
        in_formula = in_pattern
    elif tree.data == "parenthesised" and not text[: start_of(tree)].rstrip().endswith("not"):
        in_formula = in_formula or (in_pattern and not binds(tree))
    written, tree.children = tree.children, [with_divisions(c, text, in_pattern, in_formula) for c in tree.children]
    if tree.data == "chain":
        return _quotient(tree, text, in_formula)
    if is_arithmetic(tree) and operator_of(written[1]) in _PRODUCTS and kind_of(written[2]) == "chain":
        return _from_the_left(tree)
    return tree


def _quotient(chain: Any, text: str, in_formula: bool) -> Any:
    parts = parts_of(chain)
    slashes: list[Any] = []
    operands = [parts[:1]]
    for part in parts[1:]:
        if _divides(operands[-1], part, text, in_formula):
            slashes.append(part.children[0])
            operands.append([node_of(part)])
        else:
            operands[-1].append(part)
    if not slashes:
        return chain
    result, *divisors = (tree_of("chain", operand) for operand in operands)
    for slash, divisor in zip(slashes, divisors, strict=True):
        result = tree_of("operation", [result, slash, divisor])
    return result


def _from_the_left(product: Any) -> Any:
    """`a div b / c` came as `a div (b / c)`."""
    left, operator, right = product.children
    if right.data != "operation":
        return product
    first = _from_the_left(tree_of("operation", [left, operator, right.children[0]]))
    return tree_of("operation", [first, *right.children[1:]])


def _divides(left: Sequence[Any], part: Any, text: str, in_formula: bool) -> bool:
    if kind_of(part) != "onward" or parts_of(part)[:-1] != ["/"] or kind_of(left[0]) == "OPTIONAL":
        return False
    last, right, at = node_of(left[-1]), node_of(part), part.children[0].start_pos
    if kind_of(right) == "negation" or any(map(binds, left)):
        return False
    if not in_formula and _starts_at_variable(left[0]) and kind_of(right) == "name_test" and not bare_variable(right):
        return False
    is_spaced = text[at - 1].isspace() and text[at + 1].isspace()
    if _is_number(last) or (_is_number(right) and (is_spaced or _starts_at_variable(right.children[-1]))):
        return True
    if kind_of(last) == "name_test" and last.children[0] == "@":  # which has no children
        return (is_spaced and right != "..") or (in_formula and (is_spaced or kind_of(right) == "name_test"))
    return is_spaced and in_formula and not _starts_at_variable(left[0])


def _is_number(part: Any) -> bool:
    if kind_of(part) == "parenthesised":
        inner = part.children[0]
        return is_arithmetic(inner) or (kind_of(inner) == "chain" and _is_number(node_of(inner.children[-1])))
    if kind_of(part) in ("call", "method"):
        return part.children[0].lstrip(".") in _NUMERIC
    return kind_of(part) == "NUMBER"


def _starts_at_variable(part: Any) -> bool:
    head = parts_of(part)[0] if kind_of(part) == "chain" else part
    if kind_of(head) in ("parenthesised", "call"):
        return any(map(_starts_at_variable, head.children))
    return kind_of(head) == "LIST" or bare_variable(head) is not None
