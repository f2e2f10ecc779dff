"""Functions on lists, and truth values."""

from __future__ import annotations

import numpy as np

from twiglab import arrays
from twiglab.engine.columns import Atoms, parts_of, unwrap
from twiglab.engine.functions.arguments import Library
from twiglab.engine.functions.text import rounded_window
from twiglab.engine.lists import Lists, booleans
from twiglab.engine.scope import Scope
from twiglab.engine.values import truth


def reverse(scope: Scope, values: Lists) -> Lists:
    places = (values.starts + values.counts - 1)[values.owners] - arrays.ranks_of(values.counts)
    return values.with_flat(values.items.take(places))


def subsequence(scope: Scope, values: Lists, start: Lists, length: Lists | None = None) -> Lists:
    return values.window(*rounded_window("subsequence", start, length, values.counts))


def at_position(scope: Scope, value: Lists, position: Lists) -> Lists:
    """A predicate's verdict: a number asks for that position, and anything else is taken for its truth."""
    verdicts, positions = truth(value).copy(), position.flat
    assert isinstance(positions, Atoms)
    single = np.flatnonzero(value.counts == 1)
    for places, part in parts_of(unwrap(value.items.take(value.starts[single]))):
        if isinstance(part, Atoms) and part.type.is_number:
            verdicts[single[places]] = part.values == positions.values[single[places]]
    return booleans(verdicts)


FUNCTIONS: Library = {
    "true": lambda scope: booleans(np.ones(scope.size, bool)),
    "false": lambda scope: booleans(np.zeros(scope.size, bool)),
    "boolean": lambda scope, value: booleans(truth(value)),
    "not": lambda scope, value: booleans(~truth(value)),
    "exists": lambda scope, values: booleans(values.counts > 0),
    "any": lambda scope, passed: booleans(passed.counts > 0),  # `exists`, written as its filter alone
    "empty": lambda scope, values: booleans(values.counts == 0),
    "reverse": reverse,
    "subsequence": subsequence,
    "at-position": at_position,
}
