"""The keywords, methods and functions of each language, with a line of help each."""

from __future__ import annotations

from twiglab.engine.functions import functions_of
from twiglab.engine.functions.declaration import XQUERY, XTPL, XTREE
from twiglab.languages.xtpl.lowering import FUNCTION_NAMES
from twiglab.languages.xtpl.parser import AXES

_XTREE = {
    "query": "query /a/[b->$b, c->{$c}], …\nBinds variables. A variable that occurs twice is a join.",
    "where": "where $b > 1 and {$c}.count() < 3\nKeeps the bindings that pass a condition.",
    "construct": "construct /all/item/[@id->$b, c->{$c}]\nBuilds new XML. A step repeats with its own leaves.",
    "cache": "cache /name/…\nLike construct, and later cells can read the tree as /name/….",
    "groupby": "{{$groups}} -> {$items} groupby [key, @key]\nSplits a list into groups. Each has a key().",
    "group": "group by $c, $d.year()->$y\nA row per key. Without select, it gives the keys and a count.",
    "select": "select $c, sum($n)->$total, count()\nPicks and computes the columns. An aggregate runs over rows.",
    "having": "having $total > 100\nKeeps the groups that pass a condition. It sees the columns of select.",
    "as": "select sum($n) as total\nNames a column, as ->$total does.",
    "distinct": "select distinct $c\nKeeps the first of each set of equal rows.",
    "limit": "limit 10\nKeeps the first rows, after any order by.",
    **dict.fromkeys(("if", "then", "else"), "(if (CONDITION) then A else B)->$x\nOne of two values."),
    "order": "order by $x descending, $y\nSorts, stably. Missing values go last.",
    "ascending": "order by $x ascending\nThe least first. This is the default.",
    "descending": "order by $x descending\nThe greatest first.",
    "foreach": "foreach $e in {$list} CONDITION\nHolds if every item passes.",
    "thereexists": "thereexists $e in {$list} CONDITION\nHolds if some item passes.",
    "in": "$x in {$list}\nHolds if the list has an item with this value.",
    "subset": "{$a} subset {$b}\nHolds if every value of the first list is in the second. Also: proper subset.",
    "not": "not(a/b)\nA branch that must not match, or a condition that must not hold.",
    "and": "A and B\nBoth hold.",
    "or": "A or B\nAt least one holds.",
    "insert": "insert TREE before $x, after $x or into $x\nAdds nodes, in a new version of the document.",
    "before": "insert TREE before $x\nAdds nodes in front of a node.",
    "after": "insert TREE after $x\nAdds nodes behind a node.",
    "into": "insert TREE into $x\nAdds nodes at the end of an element.",
    "delete": "delete $x\nRemoves nodes, in a new version of the document.",
    "replace": "replace $x with TREE or VALUE\nSwaps a node, or sets its value.",
    "with": "replace $x with TREE or VALUE\nSwaps a node, or sets its value.",
}
_XTREE_FUNCTIONS = {
    **{name: f"{name}(…)\n{function.help}" for name, function in functions_of(XTREE).items()},
    "position": "position()\nThe node's place among those that its step selects under one parent, from 1.",
    "last": "last()\nHow many nodes the step selects under one parent. last(list) is the last item of a list.",
}
XTREE_AXES = {
    f"{axis}::": f"{axis}::name\n{meaning}"
    for axis, meaning in {
        "ancestor": "The elements around this node. [1] is the nearest.",
        "ancestor-or-self": "This node and the elements around it. [1] is the nearest.",
        "parent": "The element that holds this node, if it has this name. Write .. for any.",
        "preceding-sibling": "The earlier children of the same parent. [1] is the nearest.",
        "following-sibling": "The later children of the same parent. [1] is the nearest.",
        "preceding": "The elements that end before this node. [1] is the nearest.",
        "following": "The elements that start after the end of this node. [1] is the nearest.",
        "self": "This node, if it has this name. Write . for any.",
        "child": "The same as /name.",
        "attribute": "The same as @name.",
        "descendant": "The elements beneath this node. Positions count over all of them.",
        "descendant-or-self": "This node and the elements beneath it.",
    }.items()
}
_XTPL = {
    "with": "$t.$x with $t = SOURCE { … }\nMatches a pattern. $t.$x gives the matches of one of its variables.",
    "and": "and(/a, /b)\nAll these branches match, or none binds anything.",
    "or": "or(/a, /b)\nAt least one of these branches matches. Each that does binds.",
    "not": "not(/a)\nThis branch does not match.",
    "fun": "[fun(_dot, _pos, _sz){ le(_pos, 2) }]\nA closure over the item, its position and the size of the list.",
    "recurse": "?/part recurse $a\nMatches the branches of the enclosing $a again at this node.",
}
_XTPL_FUNCTIONS = {
    **dict.fromkeys(FUNCTION_NAMES, "A function of XTPL. See docs/xtpl.md."),
    **{axis: f"{axis}(e, test[…])\nThe nodes on this axis from each node of e." for axis in AXES},
    **{name: f"{name}(…)\n{function.help}" for name, function in functions_of(XTPL).items()},
}

_XQUERY = {
    "for": "for $x at $i in E\nA tuple for each item.",
    "let": "let $x := E\nNames a whole sequence.",
    "where": "where CONDITION\nKeeps the tuples that pass.",
    "order": "order by KEY descending empty greatest\nSorts the tuples, stably.",
    "group": "group by $key := E\nA tuple per key. The other variables become sequences.",
    "return": "return E\nEvaluated for each tuple.",
    "some": "some $x in E satisfies CONDITION\nHolds if an item passes.",
    "every": "every $x in E satisfies CONDITION\nHolds if all items pass.",
    "satisfies": "some $x in E satisfies CONDITION",
    **dict.fromkeys(("if", "then", "else"), "if (CONDITION) then A else B"),
    **dict.fromkeys(("switch", "case", "default"), "switch (E) case 1 case 2 return A default return B"),
    "typeswitch": "typeswitch (E) case $n as xs:integer return A default return B",
    **dict.fromkeys(
        ("try", "catch"),
        "try { E } catch err:FORG0001 | err:FOAR0001 { A } catch * { $err:code, $err:description, $err:value }",
    ),
    **dict.fromkeys(("ascending", "descending"), "order by KEY descending"),
    "declare": "declare namespace p = 'uri'; declare variable $x := E; declare function local:f($x) { E };",
}
_XQUERY_FUNCTIONS = {
    name: f"{name}(…)\n{function.help or 'As in XPath Functions and Operators.'}"
    for name, function in functions_of(XQUERY).items()
}

# The keywords that may stand where a name could: inside brackets, and outside them.
BRANCH_OPENERS = ("not", "fun", "desc", "if")
OPENERS = (
    *BRANCH_OPENERS,
    "query",
    "construct",
    "cache",
    "foreach",
    "thereexists",
    "for",
    "let",
    "some",
    "every",
    "declare",
    "switch",
    "typeswitch",
    "try",
)
_XCERPT = {"desc": "desc term\nMatches where the term matches, here or at any depth beneath."}
KEYWORDS: dict[str, dict[str, str]] = {
    "xcerpt": _XCERPT,
    "xtree": _XTREE,
    "xtpl": _XTPL,
    "rtpq": _XTPL,
    "xquery": _XQUERY,
}
FUNCTION_HELP: dict[str, dict[str, str]] = {
    "xtree": _XTREE_FUNCTIONS,
    "xtpl": _XTPL_FUNCTIONS,
    "rtpq": _XTPL_FUNCTIONS,
    "xquery": _XQUERY_FUNCTIONS,
}
METHODS = {name: f".{name}(…)\n{function.help}" for name, function in functions_of(XTREE).items()}
TERM_MARKS = {
    "[": "label[a, b]\nHas these children in this order, and perhaps others.",
    "{": "label{a, b}\nHas these children in any order, and perhaps others.",
    "[[": "label[[a, b]]\nHas just these children, in this order.",
    "{{": "label{{a, b}}\nHas just these children, in any order.",
    "~>": "X ~> term\nBinds X to a term that matches.",
    "^": "^id\nRefers to the term that is written id: term.",
}
