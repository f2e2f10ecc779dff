"""The function library. Names and meanings are XQuery's; the pattern languages convert arguments first.

Each function takes the scope and a `Lists` per argument, and gives a `Lists`.
"""

from collections.abc import Callable

from twiglab.engine.functions import aggregates, nodes, numbers, patterns, regexes, sequences, text
from twiglab.engine.lists import Lists

FUNCTIONS: dict[str, Callable[..., Lists]] = {
    name: function
    for module in (aggregates, nodes, numbers, patterns, regexes, sequences, text)
    for name, function in module.FUNCTIONS.items()
}
