"""When two items are the same, and how they sort."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeVar

from twiglab.errors import QueryError
from twiglab.textbook import builtins
from twiglab.textbook.builtins import Value, text
from twiglab.textbook.dates import Span
from twiglab.textbook.tree import Node

T = TypeVar("T")


@dataclass(frozen=True)
class Computed:
    """A match that is known by where it was computed, by its place among the others there, and by its value."""

    context: Hashable
    order: int
    item: Any = field(compare=False)
    value: Hashable  # which differs between bindings if it reads a variable


def unwrapped(match: Any) -> Any:
    return match.item if isinstance(match, Computed) else match


def filled(items: Value) -> Value:
    return [item for item in items if not (isinstance(item, Node) and builtins.is_missing(item))]


def sameness(item: Any) -> str:
    """Equal for equal values."""
    return repr(builtins.content(item) if isinstance(item, Node) else text(item))


def identity(item: Any) -> Hashable:
    """Nodes differ by identity, and all else by value."""
    return item if isinstance(item, Node) else text(item)


def partition(things: Iterable[T], key: Callable[[T], Hashable]) -> list[list[T]]:
    """In order of first appearance."""
    parts: dict[Hashable, list[T]] = {}
    for thing in things:
        parts.setdefault(key(thing), []).append(thing)
    return list(parts.values())


def distinct(things: Iterable[T], key: Callable[[T], Hashable]) -> list[T]:
    return [part[0] for part in partition(things, key)]


def sort(things: Sequence[T], keys: Sequence[tuple[Callable[[T], Value], bool]]) -> list[T]:
    """Stable. Each key comes with whether it descends. Missing values go last."""
    things = list(things)
    for read, descending in reversed(keys):
        values = [read(thing) for thing in things]
        if any(len(value) > 1 for value in values):
            raise QueryError("order by needs one value")
        texts = [text(value[0]).strip() if filled(value) else "" for value in values]
        ranks = _comparable([written for written in texts if written])
        if all(isinstance(item, Span) for value in values for item in value):
            ranks = {text(item): item.key for value in values for item in value}
        present = [(ranks[written], thing) for written, thing in zip(texts, things, strict=True) if written]
        absent = [thing for written, thing in zip(texts, things, strict=True) if not written]
        things = [thing for _, thing in sorted(present, key=lambda pair: pair[0], reverse=descending)] + absent
    return things


def _comparable(texts: list[str]) -> dict[str, Any]:
    """As numbers if all are, or else as instants if all are of one kind, or else as text."""
    if len(numbers := builtins.numbers(texts)) == len(texts):
        return dict(zip(texts, numbers, strict=True))
    instants = [instant for written in texts if (instant := builtins.instant(written))]
    if len(instants) == len(texts) and len({kind for kind, _ in instants}) == 1:
        return dict(zip(texts, instants, strict=True))
    return {written: written for written in texts}
