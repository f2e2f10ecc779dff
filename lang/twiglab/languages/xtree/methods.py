"""XTree's methods: their names, arguments and help."""

from __future__ import annotations

from twiglab.errors import QueryError, did_you_mean
from twiglab.languages.syntax import library
from twiglab.languages.xtree import syntax as s

LIST_METHODS = {
    "last": library.Signature("x", 1, "The last item."),
    "first": library.Signature("x", 1, "The first item."),
    "sort": library.Signature("x", 1, "The list in ascending order: as numbers if all are, else as text."),
    "sort_desc": library.Signature("x", 1, "The list in descending order."),
    "distinct": library.Signature("x", 1, "The list without repeated values."),
    "random": library.Signature("xn", 2, "So many items, picked at random. A seed makes the pick repeatable."),
    "iterate": library.Signature("x", 1, "The items one by one, so that a method applies to each."),
    "none": library.Signature("x", 1, 'Turns the test that follows around: {$a}.none()/last = "X".'),
    "key": library.Signature("x", 1, "The key of a group; key()[2] is the second of several."),
    **{name: library.FUNCTIONS[name] for name in ("count", "sum", "avg", "min", "max", "reverse", "string-join")},
}
METHODS = {**library.FUNCTIONS, **LIST_METHODS}
_SPELLINGS = {name.replace("_", "").replace("-", ""): name for name in METHODS}


def checked_name(method: s.Method) -> str:
    """Its key in METHODS. Case, hyphens and underscores do not count."""
    name = _SPELLINGS.get(method.name.lower().replace("_", "").replace("-", ""))
    if name is None:
        raise QueryError(f"unknown method {method.name}(){did_you_mean(method.name, METHODS)}", method.at)
    signature = METHODS[name]
    library.check_arity(name, len(method.arguments), signature.required - 1, len(signature.arguments) - 1, method.at)
    return name
