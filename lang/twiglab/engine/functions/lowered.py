"""Functions that need no code in the engine, since a language's lowering writes them in terms of others."""

from __future__ import annotations

from functools import partial

from twiglab.engine.functions.declaration import XQUERY, XTPL, XTREE, Applies, Builtin

_list_method = partial(Builtin, run=None, arguments="x", languages=XTREE, applies=Applies.TO_LIST)

FUNCTIONS = [
    # languages/xtree/lowering/expressions.py
    _list_method("first", help="The first item."),
    _list_method("last", help="The last item."),
    _list_method("sort", help="The list in ascending order: as numbers if all are, else as text.", gives_list=True),
    _list_method("sort_desc", help="The list in descending order.", gives_list=True),
    _list_method("iterate", help="The items one by one, so that a method applies to each."),
    _list_method("none", help='Turns the test that follows around: {$a}.none()/last = "X".'),
    _list_method("key", help="The key of a group; key()[2] is the second of several."),
    # languages/xtpl/lowering.py
    *(
        Builtin(name, None, "xx", XTPL, "Compares one value with another.")
        for name in ("eq", "ne", "lt", "le", "gt", "ge")
    ),
    Builtin("add", None, "nn", XTPL, "The sum of two numbers."),
    Builtin("sub", None, "nn", XTPL, "The first number less the second."),
    Builtin("mul", None, "nn", XTPL, "The product of two numbers."),
    Builtin("div", None, "nn", XTPL, "The first number divided by the second."),
    Builtin("idiv", None, "nn", XTPL, "The whole part of a division."),
    Builtin("mod", None, "nn", XTPL, "The remainder of a division."),
    Builtin("and", None, f"x[{'x' * 98}]", XTPL, "Whether all hold."),
    Builtin("or", None, f"x[{'x' * 98}]", XTPL, "Whether at least one holds."),
    Builtin("filter", None, "xx", XTPL, "The items of the list that pass a fun."),
    Builtin("map", None, "xx", XTPL, "What a fun gives for each item of the list."),
    # languages/xquery/library.py
    *(Builtin(name, None, "", XQUERY) for name in ("position", "last", "default-collation", "static-base-uri")),
    *(Builtin(name, None, "x", XQUERY) for name in ("unordered", "zero-or-one", "one-or-more", "exactly-one")),
    Builtin("trace", None, "x[t]", XQUERY),
    Builtin("codepoint-equal", None, "tt", XQUERY),
    Builtin("collection", None, "[t]", XQUERY),
    Builtin("has-children", None, "x", XQUERY, on_context=XQUERY),
    Builtin("lang", None, "tx", XQUERY, on_context=XQUERY),
]
