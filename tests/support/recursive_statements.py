"""Generated hierarchies, recursive statements on them, and their answers by the textbook's rules, round by round."""

import random
from dataclasses import replace

import twiglab
from support.xtree_generator import parse
from twiglab.nodes.kinds import ATTRIBUTE, ELEMENT
from twiglab.textbook.tree import ancestors, read_tree
from twiglab.textbook.xtree.bindings import Bindings
from twiglab.textbook.xtree.constructing import Constructor, as_nodes, markup, namesakes
from twiglab.textbook.xtree.statement import evaluate
from twiglab.textbook.xtree.steps import Pattern

TOPS = "query /s/r->$f/not(@m) construct /t/[@max->4, cfg/@step->2, e/[@id->$f/@id, @n->1]]"
NAMED = "query /s/r->$f/not(@m) construct /t/e/[id->$f/@id, @n->1]"
GROUPS = "query /s/r->$f/[@q = 1] construct /t/g/[@of->$f/@id, e/[@id->$f/@id, @n->0]]"
EDGES = "query /s/r/[@id->$i, @m->$m] construct /t/[e/[@id->$i, @n->$m], link/[@id->$i, @m->$m]]"
ROWS = "/s/r->$f/@m->$x"
CHILD = "e/[@id->$f/@id]"

# By name: the statement that starts the tree, and the recursive one.
PARTIAL = {
    "guarded": (TOPS, f"query /t//e->$e/[@id->$x, not(e)], {ROWS} construct $e/{CHILD}"),
    "guarded in where": (TOPS, f"query /t//e->$e/@id->$x, {ROWS} where not($e/e) construct $e/e/[@id->$f/@id, @n->$e/@n]"),
    "unguarded": (TOPS, f"query /t//e->$e/@id->$x, {ROWS} construct $e/e/[@id->$f/@id, @q->$f/@q]"),
    "source first": (TOPS, f"query /s/r->$f, /t//e->$e where $e/@id = $f/@m construct $e/{CHILD}"),
    "source in groups": (TOPS, f"query /t//e->$e/@id->$x, /s->$s/r->$f/[@q->$q, @m->$x] where $q < 3 construct $e/{CHILD}"),
    "numeric keys": (TOPS, f"query /t//e->$e/@id->$x, /s/r->$f where $f/@m = $x + 0 construct $e/{CHILD}"),
    "text keys": (TOPS, f"query /t//e->$e/@id->$x, /s/r->$f where $f/@m.string() = $x construct $e/{CHILD}"),
    "several keys": (TOPS, f"query /t//e->$e/@id->$x, /s/r->$f where $f/also = $x construct $e/{CHILD}"),
    "no equality": (TOPS, f"query /t//e->$e/@id->$x, /s/r->$f where $f/@m > $x + 5 construct $e/{CHILD}"),
    "two joins": (TOPS, "query /t//e->$e/@id->$x, /s/r/[@m->$x, @id->$y], /s/r->$f/@id->$y construct $e/e/[@id->$y, @q->$f/@q]"),
    "keys in elements": (NAMED, f"query /t//e->$e/id->$x, {ROWS} construct $e/e/[id->$f/@id]"),
    "copies": (TOPS, "query /t//*->$e/@id->$x, /s/r->$f/@m->$x construct $e/[$f]"),
    "wrapped": (TOPS, f"query /t//e->$e/@id->$x, {ROWS} construct $e/reports/{CHILD}"),
    "each wrapped": (TOPS, f"query /t//e->$e/@id->$x, {ROWS} construct $e/w/[@q->$f/@q, {CHILD}]"),
    "two children": (TOPS, f"query /t//e->$e/@id->$x, {ROWS} construct $e/[{CHILD}, note->$f/@q]"),
    "text and attribute": (TOPS, f'query /t//e->$e/@id->$x, {ROWS} construct $e/[@seen->"y", "boss", {CHILD}]'),
    "amounts": (TOPS, f"query /t//e->$e/[@id->$x, @n->$n], {ROWS} where $n < 30 construct $e/e/[@id->$f/@id, @n->$n * ($f/@q + 1)]"),
    "bounded": (TOPS, f"query /t/[@max->$max, cfg/@step->$by], /t//e->$e/[@id->$x, @n->$n], {ROWS} where $n < $max construct $e/e/[@id->$f/@id, @n->$n + $by]"),
    "sorted": (TOPS, f"query /t//e->$e/[@id->$x, not(e)], {ROWS} order by $f/@q descending construct $e/{CHILD}"),
    "list": (TOPS, "query /t//e->$e/@id->$x, /s/r->{$all}/@m->$x construct $e/[size->{$all}.count(), e/@id->({$all}/@id).max()]"),
    "upwards in the source": (TOPS, f"query /t//e->$e/@id->$x, {ROWS} construct $e/e/[@id->$f/@id, @in->$f/../@name]"),
    "beneath groups": (GROUPS, f"query /t/g->$g//e->$e/@id->$x, {ROWS} construct $e/e/[@id->$f/@id, @of->$g/@of]"),
    "reach": (TOPS, "query /t->$t/e/@id->$x, /s/r/[@m->$x, @id->$y] construct $t/e/@id->$y"),
    "reach, written apart": (TOPS, f"query /t->$t, /t/e/@id->$x, {ROWS} construct $t/{CHILD}"),
    "reach by group": (GROUPS, f"query /t/g->$g/e/@id->$x, {ROWS} construct $g/{CHILD}"),
    "steps": (TOPS, f"query /t->$t/e/[@id->$x, @n->$n], {ROWS} where $n < 4 construct $t/e/[@id->$f/@id, @n->$n + 1]"),
    "closure": (EDGES, "query /t->$t/e/[@id->$i, @n->$x], /s/r/[@id->$x, @m->$y] construct $t/e/[@id->$i, @n->$y]"),
    "closure in the tree": (EDGES, "query /t->$t/[e/[@id->$i, @n->$x], link/[@id->$x, @m->$y]] construct $t/e/[@id->$i, @n->$y]"),
    "deep into the root": (GROUPS, f"query /t->$t//e/@id->$x, {ROWS} construct $t/{CHILD}"),
}  # fmt: skip
WHOLE = {
    "doubling": (EDGES, "query /t->$t/[e/[@id->$i, @n->$x], e/[@id->$x, @n->$y]] construct $t/e/[@id->$i, @n->$y]"),
    "unvisited": (TOPS, "query /t//e->$e/@id->$x, /s/r/[@m->$x, @id->$y], /t/not(//e/@id->$y) construct $e/e/@id->$y"),
    "counted": (TOPS, f"query /t//e->$e/@id->$x, {ROWS} where count($e/e) < 2 construct $e/e/[@id->$f/@id, @n->count($e/e)]"),
    "all bindings": (TOPS, f"query /t//e->$e/[@id->$x, not(e)], {ROWS} construct $e/e/[@id->$f/@id, @n->{{$f}}.count()]"),
    "grandparent": (TOPS, f"query /t//e->$e/@id->$x, {ROWS} construct $e/e/[@id->$f/@id, @up->$e/../@id]"),
    "first child": (TOPS, f"query /t//e[1]->$e/@id->$x, {ROWS} construct $e/{CHILD}"),
    "last of the root": (TOPS, f"query /t->$t/e[last()]/@id->$x, {ROWS} construct $t/{CHILD}"),
    "limited": (TOPS, f"query /t//e->$e/[@id->$x, not(e)], {ROWS} construct $e/{CHILD} limit 2"),
    "gathered": (TOPS, f"query /t->$t/e/@id->$x, {ROWS} construct $t/[{CHILD}, seen/id->$x]"),
    "marking": (TOPS, f'query /t//e->$e/[@id->$x, ?@done->$d], {ROWS} construct $e/[@done->1, e/[@id->$f/@id, @d->$d]]'),
    "own text": (TOPS, f'query /t//e->$e/@id->$x, {ROWS} where $e.string-length() < 2 construct $e/[{CHILD}, n->$e.string-length()]'),
}  # fmt: skip
STATEMENTS = PARTIAL | WHOLE
ROUNDS = 12
CYCLE, ENDLESS = "the data has a cycle", "still growing"


def hierarchy(seed):
    """Mostly a forest. Some rows have a second manager, a key with spaces round it, or a twin; some close a cycle."""
    pick, rows = random.Random(seed), []
    size, window = pick.randint(4, 10), pick.randint(1, 4)
    for number in range(size):
        managers = [
            pick.randrange(max(0, number - window), number) for _ in range(1 + (pick.random() < 0.2) if number else 0)
        ]
        if pick.random() < 0.04:
            managers.append(pick.randrange(size))
        for manager in managers if number and pick.random() < 0.9 else [None]:
            above = "" if manager is None else f' m="{pick.choice(["", "", "", " "])}{manager}"'
            others = "".join(
                f"<also>{pick.randrange(number)}</also>" for _ in range(pick.randint(0, 2) if number else 0)
            )
            rows.append(f'<r id="{number}" q="{pick.randint(1, 3)}"{above}>{others}</r>')
    pick.shuffle(rows)
    return f'<s name="all">{"".join(rows)}</s>'


def by_engine(start, recursive, xml, **options):
    try:
        return twiglab.xtree(f"{start}\n{recursive}", xml, limits=twiglab.Limits(recursion=ROUNDS), **options).to_xml()
    except twiglab.TwiglabError as error:
        if known := [reason for reason in (CYCLE, ENDLESS) if reason in str(error)]:
            return known[0]
        raise


def by_textbook(start, recursive, xml):
    """The tree and the source stand side by side in one document, and every round reads all of it."""
    (first,), (statement,), document = parse(start, {}), parse(recursive, {}), _document(xml)
    (tree,) = _document(evaluate(first, document, {})).children
    document.children.append(tree)
    (build,) = statement.output.trees
    statement, forms = replace(statement, output=None), {}
    for _ in range(ROUNDS):
        _renumber(document, 0)
        new = {}
        for parent, child in _offers(statement, build, document):
            had = [forms.setdefault(old, _form(old)) for old in (*parent.attributes, *parent.children)]
            if _form(child) not in had:
                new.setdefault((parent, _form(child)), _copy(child))
        if not new:
            return markup(tree)
        for (parent, form), child in new.items():
            if form in [forms.get(above) for above in (parent, *ancestors(parent))]:
                return CYCLE
            (parent.attributes if child.name.kind == ATTRIBUTE else parent.children).append(child)
            forms[child] = form
    return ENDLESS


def _document(xml):
    return read_tree(twiglab.load(xml)._table)[0]


def _offers(statement, build, document):
    pattern = Pattern(statement, {})
    bindings = Bindings(statement, pattern, document, namesakes(build.branches, pattern))
    rows = bindings.rows[: statement.limit.value if statement.limit else None]
    constructor = Constructor(bindings, frozenset(pattern.places))
    return [
        (target, child)
        for own in constructor.repeats([build.name], rows)
        for target in constructor.evaluator(own).items(build.name)
        for child in as_nodes([item for branch in build.branches for item in constructor.build(branch, own, True)])
    ]


def _form(node):
    if node.name.kind != ELEMENT:
        return markup(node)
    return node.name, frozenset(map(_form, node.attributes)), tuple(map(_form, node.children))


def _copy(node):
    return replace(node, attributes=list(map(_copy, node.attributes)), children=list(map(_copy, node.children)))


def _renumber(node, order):
    node.order = node.last = order
    for inner in (*node.attributes, *node.children):
        inner.parent, node.last = node, _renumber(inner, node.last + 1)
    return node.last
