"""Checks on records that give more rows than their author may expect."""

from __future__ import annotations

import itertools
from collections.abc import Iterator

import numpy as np

from twiglab.columns import arrays
from twiglab.columns.arrays import Array
from twiglab.engine.matches import rows_of
from twiglab.errors import counted
from twiglab.nodes.kinds import ELEMENT
from twiglab.plan.expressions import Axis
from twiglab.plan.outline import Shows, Twig
from twiglab.results.notes.finding import Advice, Finding
from twiglab.results.notes.paths import path_of, shared_steps, trunk_of, twig_trunk
from twiglab.results.notes.sites import Site

_Told = tuple[str, str | None] | None
_PARALLEL = 4  # two runs that are this long, and always as long as each other, are not so by chance
_RARE, _ENOUGH = 0.2, 20  # a field looks single if it repeats in no more than this share, of at least so many records
_UPWARDS = (Axis.ANCESTOR, Axis.ANCESTOR_OR_SELF)


def multiplied(site: Site) -> Iterator[Finding]:
    if len(site.branches) < 2 or site.twig.is_logic:
        return
    repeating = [branch for branch in site.branches if _may_repeat(branch)]
    if len(repeating) < 2 or len(repeating := [branch for branch in repeating if _is_free(branch.twig)]) < 2:
        return
    rows = {branch: _rows(branch) for branch in repeating}
    told = set()  # each branch once, and not with every other
    for one, other in itertools.combinations(repeating, 2):
        both = site.matched & (rows[one] > 1) & (rows[other] > 1)
        if other not in told and both.any() and not _ties(one.twig) & _ties(other.twig):
            told.add(other)
            sizes = [f"{rows[branch][both.argmax()]:,.0f}" for branch in (one, other)]
            place = site.first_place(both)
            shared = shared_steps([one.twig, other.twig])
            is_one_element = any(
                step.matches.passing.longest > 1 for step in trunk_of(one)[:shared] if step.matches.links
            )
            example = (*sizes, place, str(shared * is_one_element))
            counts = int(both.sum()), int((site.matched & (rows[one] != rows[other])).sum())
            yield Finding(_tell_multiplied, (site.twig, one.twig, other.twig), counts, example)


def _tell_multiplied(finding: Finding, advice: Advice) -> _Told:
    record, one, other = finding.about
    first, second, place, shared = finding.example
    product = int(first.replace(",", "")) * int(second.replace(",", ""))
    more = f", and likewise in {finding.counts[0] - 1:,} more" * (finding.counts[0] > 1)
    what = (
        f"{path_of(one)} and {path_of(other)} both repeat, so each is paired with every other: "
        f"{first} × {second} = {product:,} rows at {place}{more}."
    )
    if count := int(shared):
        alike = [branch for branch in record.branches if shared_steps([one, branch]) >= count or branch == one]
        if query := advice.gathered(alike, count):
            return what, query
    if not finding.counts[1] and product >= _PARALLEL**2 and (query := advice.paired([one, other])):
        return f"{what} There are as many of each, so they may belong together in order.", query
    return what, advice.unmultiplied([other])


def _is_free(branch: Twig) -> bool:
    return branch.leads_to_rows and not any(twig.is_pinned and twig.makes_rows for twig in branch.walk())


def _may_repeat(site: Site) -> bool:
    own = site.matches.links is not None and site.matches.passing.longest > 1
    return own or any(_may_repeat(branch) for branch in site.branches if branch.twig.leads_to_rows)


def _rows(site: Site) -> Array:
    """By row of the parent: how many rows of the flat table this branch gives."""
    each = np.ones(len(site.matches.nodes))
    for branch in site.branches:
        if _is_free(branch.twig):
            each = each * np.maximum(_rows(branch), 1)
    return site.per_parent(each)


def _ties(branch: Twig) -> frozenset[int]:
    return frozenset[int]().union(*(twig.ties for twig in branch.walk()))


def tested_apart(site: Site) -> Iterator[Finding]:
    """`tag/@k = "a", tag/@v->$v`: the test and the column each find their own `tag`."""
    if site.twig.is_logic:
        return
    for test, column in itertools.permutations(site.branches, 2):
        is_test = not test.twig.is_optional and not any(twig.variable for twig in test.twig.walk())
        ways = trunk_of(test), trunk_of(column)
        if not is_test or not ways[0][-1].twig.is_tested or not _is_free(column.twig):
            continue
        shared = shared_steps([test.twig, column.twig])
        if not shared or path_of(test.twig) == path_of(column.twig):  # the same field: "Ann's co-authors"
            continue
        if not any(step.twig.is_tested for way in ways for step in way[:shared]):
            tested, shown = (way[shared - 1].nodes.ids for way in ways)
            tally = site.tally(shown, ~np.isin(shown, tested))
            yield Finding(_tell_apart, (test.twig, column.twig), example=(str(shared),), **tally)


def _tell_apart(finding: Finding, advice: Advice) -> _Told:
    (test, column), (strays,), shared = finding.about, finding.counts, int(finding.example[0])
    name = twig_trunk(test)[shared - 1].name
    what = (
        f"{path_of(test)} and {path_of(column)} need not be of the same {name}, "
        f"so the table also has {counted(strays, f'{name} element')} that did not pass the test."
    )
    return (what, advice.gathered(sorted([test, column], key=lambda twig: twig.at), shared)) if strays else None


def repeated(site: Site) -> Iterator[Finding]:
    """A field that looks single, and repeats the rest of its record's row."""
    columns = [branch for branch in site.branches if any(twig.variable for twig in branch.twig.walk())]
    if site.parent is None or site.twig.is_logic:
        return
    for branch in columns if len(columns) > 1 or site.twig.variable or site.twig.reads else ():
        way = trunk_of(branch)
        field = way[-1].twig
        is_value = field.shows is Shows.TEXT and not any(twig.leads_to_rows for twig in field.branches)
        if not is_value or not _is_free(branch.twig):
            continue
        repeats = _rows(branch) > 1 if _may_repeat(branch) else np.zeros(len(site.wanted), bool)
        several = site.matched & repeats
        # A filter may leave few records, so all of them decide whether the field looks single.
        having = site.wanted & branch.matches.succeeds
        step = next((step for step in way if _may_overreach(step)), None)
        path = _way_to_own(step) if step and several.any() else ""
        tally = site.tally(site.matches.nodes.ids, several, having & repeats, having, several & (not path))
        example = (site.first_place(several), path) if several.any() else ()
        yield Finding(_tell_repeated, (site.twig, branch.twig, (step or branch).twig), example=example, **tally)


def _may_overreach(step: Site) -> bool:
    return step.twig.axis in (*_UPWARDS, Axis.DESCENDANT) and step.twig.test.kind == ELEMENT


def _way_to_own(step: Site) -> str:
    """A narrower spelling of the step, if each node above has one match of its own and the others are strays."""
    above, table = step.parent, step.table
    if above is None or step.matches.links is None or step.twig.is_tested:
        return ""
    holders = np.flatnonzero(above.matched & (step.matches.passing.counts > 0))
    found = step.matches.passing.lift(holders).compact()
    if found.longest < 2:
        return ""
    if step.twig.axis in _UPWARDS:
        return f"{step.twig.name}[1]"
    nodes = step.matches.nodes.ids[rows_of(found)]
    levels = table.depth[nodes] - table.depth[above.matches.nodes.ids[holders]][found.owners]
    is_own = levels == levels.min()
    parents = table.name[table.parent[nodes]]
    parent = parents[is_own.argmax()]
    has_one_each = (arrays.counts_of(found.owners[is_own], len(holders)) == 1).all()
    if not has_one_each or (levels.min() > 1 and ((parents == parent) != is_own).any()):
        return ""
    return f"{table.names[parent].step}/{step.twig.name}" if levels.min() > 1 else step.twig.name


def _tell_repeated(finding: Finding, advice: Advice) -> _Told:
    (record, branch, step), (several, repeating, having, unexplained) = finding.about, finding.counts
    if not several or (unexplained and (having < _ENOUGH or repeating > having * _RARE)):
        return None
    place, path = finding.example
    what = (
        f"{counted(several, f'{record.name} element')} {'has' if several == 1 else 'have'} more than one "
        f"{path_of(branch)}, and so more than one row, as at {place}."
    ).replace(" * ", " ")
    if unexplained:
        return what, advice.unmultiplied([branch])
    if step.axis in _UPWARDS:
        return f"{what} Each {step.name} around it counts, not only the nearest.", advice.renamed(step, path)
    query = advice.as_child(step) if path == step.name else advice.renamed(step, path)
    return f"{what} // also finds those that lie deeper, in other elements.", query
