"""The function library. Names and meanings are XQuery's; the pattern languages convert arguments first.

Each module declares its functions in `FUNCTIONS`, with one `Builtin` each.
"""

from twiglab.engine.functions import (
    aggregates,
    characters,
    dates,
    embedded,
    groups,
    lowered,
    nodes,
    numbers,
    on_demand,
    patterns,
    qnames,
    regexes,
    sequences,
    sets,
    text,
    timestamps,
)
from twiglab.engine.functions.declaration import Builtin, Language
from twiglab.plan.traits import TRAITS

_MODULES = (
    aggregates,
    characters,
    dates,
    embedded,
    groups,
    nodes,
    numbers,
    on_demand,
    patterns,
    qnames,
    regexes,
    sequences,
    sets,
    text,
    timestamps,
)
DECLARED: list[Builtin] = [function for module in (*_MODULES, lowered) for function in module.FUNCTIONS]
IN_PLANS: dict[str, Builtin] = {function.name: function for module in _MODULES for function in module.FUNCTIONS}
FUNCTIONS = {name: function.run for name, function in IN_PLANS.items() if function.run}
TRAITS.update(IN_PLANS)


def functions_of(language: Language) -> dict[str, Builtin]:
    """By the name that a query writes."""
    return {function.written or function.name: function for function in DECLARED if language in function.languages}
