"""What the readers ask of the parts of the parser's tree: the rules and tokens of xtree.lark."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from twiglab.errors import XTreeSyntaxError
from twiglab.languages.syntax import tokens
from twiglab.languages.syntax.grammar import start_of
from twiglab.languages.syntax.tree import Tree
from twiglab.languages.xtree.syntax import ARITHMETIC

BINDINGS = ("binding", "records", "pivot")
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
    return part.end_pos


def node_of(part: Any) -> Any:
    """A step without the slash before it."""
    return part.children[-1] if kind_of(part) == "onward" else part


def sole_part(tree: Any, kind: str) -> Any:
    """The part that a chain consists of, if it is of this kind. Else None."""
    parts = parts_of(tree) if kind_of(tree) == "chain" else []
    return parts[0] if [kind_of(part) for part in parts] == [kind] else None


def tree_of(kind: str, children: Sequence[Any]) -> Any:
    """A tree that spans its children."""
    written = [child for child in children if child is not None]
    return Tree(kind, list(children), start_of(written[0]), end_of(written[-1]))


def binds(part: Any) -> bool:
    """Whether it holds what only a pattern can: a binding, or an optional step."""
    if isinstance(part, str):
        return False
    trees = list(part.iter_subtrees())
    is_optional = any("?" in tree.children[:2] for tree in (trees if part.data == "branches" else [part]))
    return is_optional or any(tree.data in BINDINGS for tree in trees)


def is_arithmetic(tree: Any) -> bool:
    return kind_of(tree) == "operation" and operator_of(tree.children[1]) in ARITHMETIC


def is_computed_position(part: Any) -> bool:
    """Brackets that hold a sum, as `[last() - 1]` does."""
    if kind_of(part) != "branches" or part.children[0] != "[" or len(part.children) != 3:
        return kind_of(part) == "computed_index"
    inner = part.children[1]
    while parentheses := sole_part(inner, "parenthesised"):
        inner = parentheses.children[0]
    return is_arithmetic(inner) and not binds(inner)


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
    shorter = tree_of(tree.data, kept)
    shorter.start_pos = start_of(tree)  # it may begin with a keyword, which is no child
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
