"""A glob is one collection: an anti-join or an outer join sees the records of all its files.

In `/r/?v/@id->$x`, each file has an `r` of its own. They hold one set of records, and so count as one match.
"""

from __future__ import annotations

from twiglab.languages.xtree import syntax as s
from twiglab.languages.xtree.lowering.steps import Step
from twiglab.languages.xtree.lowering.tree import QueryTree
from twiglab.nodes.kinds import ELEMENT
from twiglab.plan import expressions as e
from twiglab.plan.base import Expression, Namer
from twiglab.plan.flwor import Flwor, For, Let
from twiglab.plan.patterns import NewWNode

POOL = "#pool"


def container_of(root: Step, tree: QueryTree) -> Step | None:
    """The step of a querying expression whose `?` or `not` branches join with another expression, if it has one."""
    if tree.context.assumes_single_files or _is_one_file(root, tree):
        return None
    step = root
    while not (
        step.occurrences
        or step.is_anchor
        or step.value
        or step.list_variable
        or _reads_others(step.conditions, root, tree)
    ):
        joined = [
            child for child in step.children if (child.optional and not child.is_computed) or child.operator == "not"
        ]
        if joined := [child for child in joined if _joins(child, root, tree)]:
            is_top = step is root or (step.parent is root and not step.axis.is_deep)
            binds = any(child.has_singles and (child.is_computed or not child.optional) for child in step.children)
            return step if not binds and (is_top or all(map(_leads_to_records, joined))) else None
        if len(step.children) != 1 or step.children[0].optional or step.children[0].operator:
            break
        step = step.children[0]
    return None


def pooled(matches: Expression, container: Step, tree: QueryTree, names: Namer) -> Expression:
    """One record of all the matches if no file has two, and else a record for each."""
    found, each = e.Variable(names("#found")), e.Variable(names("#each"))
    apart = Flwor((For(each.name, found),), NewWNode(e.TRUE, (POOL,), (each,)))
    together = NewWNode(e.TRUE, (POOL,), (found,))
    is_one = e.call("once-per-file", found, *[e.TRUE] * _may_be_a_record(container, tree))
    return Flwor((Let(found.name, matches),), e.If(is_one, together, apart))


def _may_be_a_record(container: Step, tree: QueryTree) -> bool:
    """Whether the query does more with it than to look for one kind of record: then the user is warned."""
    if container.conditions or len(container.children) > 1:
        return True
    (branch,) = container.children
    if any(top.test.local is None for top in (branch.children if branch.operator else [branch])):
        return True
    others = (step for step in tree.steps() if step.parent and step.lineage()[-1] is not container.lineage()[-1])
    return any(step.test == container.test for step in others)


def _is_one_file(root: Step, tree: QueryTree) -> bool:
    if not isinstance(root.source, e.Source):
        return False
    location = root.source.location
    if (location and location.startswith(e.TREE_PREFIX)) or tree.context.is_streamed(location):
        return True
    return (table := tree.context.peek(location)) is not None and len(table.roots) == 1


def _joins(branch: Step, root: Step, tree: QueryTree) -> bool:
    steps = list(branch.walk())
    terms = [term for step in steps for term in (*step.conditions, *(o.variable for o in step.occurrences))]
    return (branch.has_singles or not branch.has_lists) and _reads_others(terms, root, tree)


def _reads_others(terms: list[s.Term], root: Step, tree: QueryTree) -> bool:
    names = {use.name for term in terms for use in s.mentioned(term)}
    return any(name in tree.singles and tree.singles[name].step.lineage()[-1] is not root for name in names)


def _leads_to_records(branch: Step) -> bool:
    """`not(v/@id->$x)` looks for a record, and `not(@id->$x)` tests one."""
    tops = branch.children if branch.operator else [branch]
    return all(top.test.kind == ELEMENT and top.children for top in tops)
