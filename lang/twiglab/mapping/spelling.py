"""The plainest step that selects one name and none of its namesakes."""

from __future__ import annotations

import re
from collections.abc import Iterable
from typing import NamedTuple

from twiglab.mapping.shape import TOP, Shape, Tag
from twiglab.nodes.fields import Field
from twiglab.nodes.kinds import Name


class Step(NamedTuple):
    text: str  # as the query has it
    label: str  # as a column's name has it


def step_to(shape: Shape, tag: Tag, rivals: Iterable[Tag] | None = None) -> Step:
    """`rivals` are the tags that the step might meet: by default, all."""
    at, word = "" if tag.is_element else "@", identifier(tag.local)
    own = [name for name in spellings_of(shape, tag) if shape.tag_of(name) == tag]
    others = [name for name in spellings_of(shape, tag) if name not in own]
    if others and rivals is not None:
        met = set(rivals)
        others = [name for name in others if shape.tag_of(name) in met]
    if own and isinstance(own[0], Field) and not others:
        return Step(own[0].step, identifier(own[0].label) or word)
    if not others:
        return Step(at + tag.local, word)
    prefixes = [name.prefix for name in own if name.prefix]
    for prefix in prefixes:
        uris = shape.table.prefixes[prefix]
        if all(name.uri in uris for name in own) and not any(name.uri in uris for name in others):
            return Step(f"{at}{prefix}:{tag.local}", f"{identifier(prefix)}_{word}")
    if not prefixes and all(name.prefix for name in others):
        return Step(f"{at}:{tag.local}", word)
    hint = (prefixes[:1] or re.findall(r"[^\W\d]\w*", tag.uri) or [""])[-1]
    test = " or ".join(f"namespace-uri() = {quoted(uri)}" for uri in dict.fromkeys(name.uri for name in own))
    return Step(f"{at}{tag.local}[{test}]", f"{identifier(hint)}_{word}" if hint else word)


def on_axis(shape: Shape, axis: str, tag: Tag) -> str:
    return "not(parent::*)" if tag == TOP else f"{axis}::{step_to(shape, tag).text}"


def identifier(name: str) -> str:
    return re.sub(r"\W", "_", name)


def quoted(text: str) -> str:
    return '"' + text.replace('"', '""') + '"'


def either(paths: list[str]) -> str:
    return paths[0] if len(paths) == 1 else f"({' | '.join(paths)})"


def spellings_of(shape: Shape, tag: Tag) -> list[Name]:
    """The document's names with this local name, in any namespace."""

    def build() -> dict[tuple[int, str], list[Name]]:
        found: dict[tuple[int, str], list[Name]] = {}
        for number, name in enumerate(shape.table.names):
            if len(shape.table.named(number)):
                found.setdefault((name.kind, name.local), []).append(name)
        return found

    return shape.table.derived("spellings", build)[tag.kind, tag.local]
