"""XML for reading: indented, coloured, and cut to a sane length."""

from __future__ import annotations

import html
import json
from collections.abc import Iterator

import numpy as np

from twiglab.engine.items.columns import Column, Nodes, unwrap
from twiglab.engine.items.values import spell
from twiglab.errors import counted
from twiglab.nodes.kinds import ATTRIBUTE, COMMENT, DOCUMENT, ELEMENT, NAMESPACE, TEXT
from twiglab.nodes.table import NodeTable
from twiglab.results.preview import escape

MOST_LINES = 60
MOST_BYTES = 16_000  # of the HTML and the text together
_TEXT_WIDTH = 200
_MOST_ATTRIBUTES = 20
# Mid tones, which can be read on a light and on a dark page.
_COLOURS = {"tag": "#2f81d6", "attribute": "#b8730a", "value": "#2e9448", "comment": "#808890"}

_Token = tuple[str, str]  # a role, and text


def xml_view(items: Column) -> dict[str, str]:
    """A MIME bundle."""
    lines: list[list[_Token]] = []
    room = MOST_BYTES
    for line in _lines(unwrap(items.take(np.arange(min(len(items), MOST_LINES + 1))))):
        room -= len(json.dumps("".join(_colour(token) + token[1] for token in line), ensure_ascii=False).encode())
        if len(lines) == MOST_LINES or room < 0:
            lines.append([("comment", f"… cut at {counted(len(lines), 'line')}. to_xml() gives all of it.")])
            break
        lines.append(line)
    coloured = "\n".join("".join(map(_colour, line)) for line in lines)
    return {
        "text/html": f'<pre class="tex2jax_ignore mathjax_ignore">{coloured}</pre>',
        "text/plain": "\n".join("".join(text for _, text in line) for line in lines),
    }


def _colour(token: _Token) -> str:
    role, text = token
    return f'<span style="color:{_COLOURS[role]}">{escape(text)}</span>' if role else escape(text)


def _lines(items: Column) -> Iterator[list[_Token]]:
    for place in range(len(items)):
        item = items.take(np.array([place]))
        if isinstance(item, Nodes):
            yield from node_lines(item.table, int(item.ids[0]), "")
        else:
            yield [("", _cut(spell(item)[0].as_py()))]


def node_lines(table: NodeTable, node: int, indent: str) -> Iterator[list[_Token]]:
    name, value = table.names[table.name[node]], table.value[node].as_py()
    if name.kind == DOCUMENT:
        for child in children_from(table, node + 1, node):
            yield from node_lines(table, child, indent)
    elif name.kind == ELEMENT:
        yield from _element_lines(table, node, indent)
    elif name.kind == ATTRIBUTE:
        yield attribute_tokens(table, node)[1:]
    elif name.kind != TEXT:
        yield [
            (
                "comment",
                indent + (f"<!--{_cut(value)}-->" if name.kind == COMMENT else f"<?{name.local} {_cut(value)}?>"),
            )
        ]
    elif value.strip():
        yield [("", indent + _cut(value.strip()))]


def _element_lines(table: NodeTable, node: int, indent: str) -> Iterator[list[_Token]]:
    tag, first = table.names[table.name[node]].qualified, node + 1
    start: list[_Token] = [("tag", f"{indent}<{tag}")]
    while first < table.end[node] and table.kind[first] >= ATTRIBUTE:
        start += attribute_tokens(table, first) if first - node <= _MOST_ATTRIBUTES else []
        first += 1
    start += [("comment", " …")] * (first - node - 1 > _MOST_ATTRIBUTES)
    if first == table.end[node]:
        yield [*start, ("tag", "/>")]
    elif first + 1 == table.end[node] and table.kind[first] == TEXT:
        yield [*start, ("tag", ">"), ("", _cut(table.value[first].as_py())), ("tag", f"</{tag}>")]
    else:
        yield [*start, ("tag", ">")]
        for child in children_from(table, first, node):
            yield from node_lines(table, child, indent + "  ")
        yield [("tag", f"{indent}</{tag}>")]


def children_from(table: NodeTable, first: int, parent: int) -> Iterator[int]:
    while first < table.end[parent]:
        yield first
        first = int(table.end[first])


def attribute_tokens(table: NodeTable, node: int) -> list[_Token]:
    name = table.names[table.name[node]]
    written = f"xmlns:{name.local}".removesuffix(":") if name.kind == NAMESPACE else name.qualified
    value = _cut(table.value[node].as_py()).replace('"', "&quot;")
    return [("", " "), ("attribute", f"{written}="), ("value", f'"{value}"')]


def _cut(text: str) -> str:
    shown = "".join(c if c.isprintable() else " " for c in text[:_TEXT_WIDTH])
    return html.escape(shown, quote=False) + "…" * (len(text) > _TEXT_WIDTH)
