"""Functions that only the pattern languages use: their forgiving reading of values."""

from __future__ import annotations

from twiglab.atomtypes import AtomType
from twiglab.engine.columns import Atoms
from twiglab.engine.functions.arguments import Library
from twiglab.engine.lists import Lists
from twiglab.engine.scope import Scope
from twiglab.engine.values import loose_numbers, loose_text


def as_text(scope: Scope, values: Lists) -> Lists:
    values = values.compact()
    return Lists(Atoms(AtomType.STRING, loose_text(values.items)), values.counts, values.shared_starts)


def as_numbers(scope: Scope, values: Lists) -> Lists:
    """Text that is not a number is left out, with a warning."""
    values = values.compact()
    numbers, is_number = loose_numbers(values.items, scope.run)
    kept = values.keep_items(is_number)
    return Lists(numbers, kept.counts, kept.shared_starts)


FUNCTIONS: Library = {"as-text": as_text, "as-numbers": as_numbers}
