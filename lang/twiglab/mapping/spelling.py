"""The plainest step that selects one name and none of its namesakes."""

from __future__ import annotations

import re
from collections.abc import Iterable
from typing import NamedTuple

from twiglab.mapping.shape import TOP, Shape, Tag
from twiglab.nodes.kinds import Name


class Step(NamedTuple):
    text: str  # as the query has it
    label: str  # as a column's name has it


def step_to(shape: Shape, tag: Tag, rivals: Iterable[Tag] | None = None) -> Step:
    """`rivals` are the tags that the step might meet: by default, all."""
    at, word = "" if tag.is_element else "@", identifier(tag.local)
    spellings = _spellings(shape)[tag.kind, tag.local]
    namesakes = {name.uri for name in spellings} - {tag.uri}
    if namesakes and rivals is not None:
        namesakes &= {other.uri for other in rivals if other[:2] == tag[:2]}
    if not namesakes:
        return Step(at + tag.local, word)
    prefixes = [name.prefix for name in spellings if name.uri == tag.uri]
    for prefix in filter(None, prefixes):
        if namesakes.isdisjoint(shape.table.prefixes[prefix]):
            return Step(f"{at}{prefix}:{tag.local}", f"{identifier(prefix)}_{word}")
    if not any(prefixes) and all(name.prefix for name in spellings if name.uri in namesakes):
        return Step(f"{at}:{tag.local}", word)
    hint = prefixes[0] or (re.findall(r"[^\W\d]\w*", tag.uri) or [""])[-1]
    return Step(f"{at}{tag.local}[namespace-uri() = {quoted(tag.uri)}]", f"{identifier(hint)}_{word}" if hint else word)


def on_axis(shape: Shape, axis: str, tag: Tag) -> str:
    """After an axis, `:name` would make three colons."""
    if tag == TOP:
        return "not(parent::*)"
    text = step_to(shape, tag).text
    if text.startswith(":"):
        text = f"{tag.local}[namespace-uri() = {quoted(tag.uri)}]"
    return f"{axis}::{text}"


def identifier(name: str) -> str:
    return re.sub(r"\W", "_", name)


def quoted(text: str) -> str:
    return '"' + text.replace('"', '""') + '"'


def either(paths: list[str]) -> str:
    return paths[0] if len(paths) == 1 else f"({' | '.join(paths)})"


def _spellings(shape: Shape) -> dict[tuple[int, str], list[Name]]:
    def build() -> dict[tuple[int, str], list[Name]]:
        found: dict[tuple[int, str], list[Name]] = {}
        for number, name in enumerate(shape.table.names):
            if len(shape.table.named(number)):
                found.setdefault((name.kind, name.local), []).append(name)
        return found

    return shape.table.derived("spellings", build)
