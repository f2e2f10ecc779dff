"""XML as `check` compares it: what two answers must share, and where they first part."""

from __future__ import annotations

import re
from collections.abc import Iterator
from difflib import SequenceMatcher
from itertools import zip_longest
from typing import Any, NamedTuple

from lxml import etree

from twiglab.errors import TwiglabError

_SPACE = " \t\r\n"
_DECLARATION = re.compile(r"\A\s*<\?xml\s[^>]*\?>")
_CANDIDATES = 50  # of missing items, in which to look for the one that the student meant


class Element(NamedTuple):
    name: str
    attributes: tuple[tuple[str, str], ...]
    content: tuple[Element | str, ...]


class Item(NamedTuple):
    tree: Element | str
    markup: str


def is_xml(value: object) -> bool:
    return isinstance(value, str) and value.lstrip().startswith("<")


def items_of(xml: str, role: str) -> list[Item]:
    """The outermost elements, and any text between them. Inside a wrapper, no DOCTYPE can declare an entity."""
    parser = etree.XMLParser(remove_comments=True, remove_pis=True)
    try:
        wrapper = etree.fromstring(f"<answer>{_DECLARATION.sub('', xml)}</answer>", parser)
    except etree.XMLSyntaxError as error:
        raise TwiglabError(f"{role} is not well-formed XML: {error.msg.rpartition(', column')[0]}") from None
    items = []
    for part in _parts(wrapper):
        if not isinstance(part, str):
            items.append(Item(_element(part), etree.tostring(part, encoding="unicode", with_tail=False)))
        elif text := part.strip(_SPACE):
            items.append(Item(text, text))
    return items


def first_difference(found: Item, missing: list[Item]) -> str:
    """How an item differs from the missing one that is most like it. It gives away names, but no value."""
    meant = max(missing[:_CANDIDATES], key=lambda item: _likeness(found, item))
    return next(_differences(found.tree, meant.tree, ""))


def _likeness(one: Item, other: Item) -> float:
    words, other_words = (re.findall(r"\w+", item.markup[:1000]) for item in (one, other))
    return SequenceMatcher(None, words, other_words).ratio()


def _parts(node: Any) -> list[Any]:
    return [part for part in [node.text, *(part for child in node for part in (child, child.tail))] if part is not None]


def _element(node: Any) -> Element:
    content = [part if isinstance(part, str) else _element(part) for part in _parts(node) if part != ""]
    if len(node) and not any(isinstance(part, str) and part.strip(_SPACE) for part in content):
        content = [part for part in content if not isinstance(part, str)]  # only indentation
    return Element(node.tag, tuple(sorted(node.attrib.items())), tuple(content))


def _differences(found: Element | str | None, wanted: Element | str | None, path: str) -> Iterator[str]:
    place = path or "your result"
    if found == wanted:
        return
    if found is None:
        yield f"{place} lacks {_described(wanted)}"
    elif wanted is None:
        yield f"{place} has {_described(found)} that is not wanted"
    elif isinstance(found, str) and isinstance(wanted, str):
        yield f"{place} has the wrong text, {found[:40]!r}"
    elif isinstance(found, str) or isinstance(wanted, str) or found.name != wanted.name:
        yield f"{place} has {_described(found)} where {_described(wanted)} belongs"
    else:
        yield from _differences_inside(found, wanted, path or f"/{found.name}")


def _differences_inside(found: Element, wanted: Element, path: str) -> Iterator[str]:
    has, needs = dict(found.attributes), dict(wanted.attributes)
    yield from (f"{path} lacks the attribute {name}" for name in needs if name not in has)
    yield from (f"{path} has an extra attribute {name}" for name in has if name not in needs)
    yield from (f"{path}/@{name} has the wrong value, {has[name][:40]!r}" for name in has if has[name] != needs[name])
    for place, (one, other) in enumerate(zip_longest(found.content, wanted.content)):
        if one != other and isinstance(one, Element) and isinstance(other, Element) and one.name == other.name:
            namesakes = [
                n for n, part in enumerate(found.content) if isinstance(part, Element) and part.name == one.name
            ]
            position = f"[{namesakes.index(place) + 1}]" if len(namesakes) > 1 else ""
            yield from _differences_inside(one, other, f"{path}/{one.name}{position}")
        else:
            yield from _differences(one, other, path)


def _described(part: Element | str | None) -> str:
    return f"an element <{part.name}>" if isinstance(part, Element) else "text"
