"""Database terms and query terms, as graphs: a reference is an edge to the term that it names."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field
from enum import Enum


class Form(Enum):
    LABELLED = "labelled"  # with a label, or with a label variable
    VARIABLE = "variable"  # a term variable. Its child, if it has one, is what stands after ~>
    DESCENDANT = "descendant"


@dataclass(eq=False, slots=True)
class Term:
    label: str = ""
    children: list[Term] = field(default_factory=list)
    attributes: list[Term] = field(default_factory=list)  # children that have no order, and that exact brackets ignore
    is_ordered: bool = False
    is_exact: bool = False
    is_text: bool = False  # only a matter of how it is written
    form: Form = Form.LABELLED
    variable: str | None = None
    identifier: str | None = None
    at: int | None = None

    @property
    def beneath(self) -> list[Term]:
        return self.attributes + self.children if self.attributes else self.children


def subterms(roots: Iterable[Term]) -> list[Term]:
    """Each term once, in the order of the text."""
    seen: dict[Term, None] = {}
    waiting = list(roots)[::-1]
    while waiting:
        if (term := waiting.pop()) not in seen:
            seen[term] = None
            waiting += reversed(term.beneath)
    return list(seen)


def bottom_up(roots: Iterable[Term]) -> tuple[list[Term], bool]:
    """Each term after those beneath it, as far as cycles allow; and whether there is a cycle."""
    is_done: dict[Term, bool] = {}
    order, is_cyclic = [], False
    waiting = [(root, False) for root in roots]
    while waiting:
        term, is_leaving = waiting.pop()
        if is_leaving:
            is_done[term] = True
            order.append(term)
        elif term in is_done:
            is_cyclic |= not is_done[term]
        else:
            is_done[term] = False
            waiting += [(term, True), *((part, False) for part in term.beneath)]
    return order, is_cyclic
