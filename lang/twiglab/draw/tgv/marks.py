"""How each kind of node and link looks, and what the legend calls it."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

from twiglab.draw.canvas import edge_style
from twiglab.draw.palette import (
    BLUE,
    BOUND_FILL,
    CONSTRAINT_FILL,
    GREEN,
    GREY,
    PLAIN_FILL,
    PURPLE,
    RED,
    RETURN_FILL,
    on_page,
)
from twiglab.plan.tgv import Hyperlink, LinkKind, ViewNode

QUANTIFIERS = {"some": "∃", "every": "∀"}


class Mark(NamedTuple):
    meaning: str
    style: dict[str, str]  # Graphviz's attributes
    is_line: bool = True
    sign: str = ""


def _line(meaning: str, colour: str, style: str = "solid", head: str = "normal", width: float = 1) -> Mark:
    return Mark(meaning, {"color": on_page(colour), "style": style, "arrowhead": head, "penwidth": str(width)})


def _box(meaning: str, fill: str, style: str = "filled", sign: str = "") -> Mark:
    return Mark(meaning, {"fillcolor": fill, "style": style}, is_line=False, sign=sign)


def node_link_style(is_deep: bool, is_optional: bool) -> dict[str, str]:
    """The line is short, so its dots are bold."""
    return edge_style(is_deep, is_optional) | ({"penwidth": "2"} if is_optional else {})


_LINKS = {
    LinkKind.PROJECTION: _line("projection", BLUE),
    LinkKind.JOIN: _line("join", RED, head="none", width=1.5),
    LinkKind.CONSTRAINT: _line("read by a constraint", GREY, "dashed", "dot"),
    LinkKind.SPECIALISED: _line("specialised", PURPLE),
    LinkKind.GENERALISED: _line("generalised", GREEN, width=1.8),
    LinkKind.SET: _line("set operation", GREEN, "dashed"),
    LinkKind.IF_THEN_ELSE: _line("if-then-else", PURPLE, "dashed"),
    LinkKind.RECURSION: _line("function call", BLUE, "dashed", "diamond"),
}
_ORDERED_JOIN = _line("join, read along the arrow", RED, width=1.5)
_DESCENDANT = Mark("descendant", node_link_style(is_deep=True, is_optional=False))
_OPTIONAL = Mark("optional", node_link_style(is_deep=False, is_optional=True))
_STEP = _box("", PLAIN_FILL, "filled,rounded")
_VALUE = _box("", PLAIN_FILL)
_BOUND = _box("binds a variable", BOUND_FILL, "filled,rounded")
_BUILT = _box("constructed", RETURN_FILL)
_CONSTRAINT = _box("constraint", CONSTRAINT_FILL)
_QUANTIFIED = {word: _box(f"for {word}", CONSTRAINT_FILL, sign=sign) for word, sign in QUANTIFIERS.items()}


def link_mark(link: Hyperlink) -> Mark:
    is_ordered = link.kind is LinkKind.JOIN and link.label not in ("=", "!=", "eq", "ne", "is")
    return _ORDERED_JOIN if is_ordered else _LINKS[link.kind]


def node_mark(node: ViewNode) -> Mark:
    if node.form == "quantifier":
        return _QUANTIFIED[node.quantifier]
    plain = {"constraint": _CONSTRAINT, "built": _BUILT, "value": _VALUE}.get(node.form, _STEP)
    return _BOUND if node.variables else plain


def legend(nodes: Iterable[ViewNode], links: Iterable[Hyperlink]) -> list[Mark]:
    """The marks that they use, and no others."""
    used = [link_mark(link) for link in links]
    for node in nodes:
        used += [node_mark(node), *[_DESCENDANT] * node.axis.is_deep, *[_OPTIONAL] * node.optional]
        used += [_QUANTIFIED[node.quantifier]] if node.quantifier else []
    marks = [
        _BOUND,
        _BUILT,
        _CONSTRAINT,
        *_QUANTIFIED.values(),
        _DESCENDANT,
        _OPTIONAL,
        *_LINKS.values(),
        _ORDERED_JOIN,
    ]
    return [mark for mark in marks if mark in used]
