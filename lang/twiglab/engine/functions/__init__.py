"""The function library. Names and meanings are XQuery's; the pattern languages convert arguments first.

Each function takes the scope and a `Lists` per argument, and gives a `Lists`.
"""

from collections.abc import Callable

from twiglab.engine.functions import (
    aggregates,
    characters,
    dates,
    groups,
    nodes,
    numbers,
    patterns,
    qnames,
    regexes,
    sequences,
    sets,
    text,
)
from twiglab.engine.items.columns import Lists

FUNCTIONS: dict[str, Callable[..., Lists]] = {
    name: function
    for module in (
        aggregates,
        characters,
        dates,
        groups,
        nodes,
        numbers,
        patterns,
        qnames,
        regexes,
        sequences,
        sets,
        text,
    )
    for name, function in module.FUNCTIONS.items()
}
