"""Checks on which rows there are: multiplied, dropped, or gathered into lists."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence

import numpy as np

from twiglab.columns.arrays import Array
from twiglab.errors import counted
from twiglab.nodes.kinds import ATTRIBUTE
from twiglab.plan.expressions import Axis
from twiglab.plan.outline import Shows, Twig
from twiglab.results.notes.finding import Advice, Finding
from twiglab.results.notes.sites import Site

_Told = tuple[str, str | None] | None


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
            shared = _shared_steps([one.twig, other.twig])
            is_one_element = any(
                step.matches.passing.longest > 1 for step in _trunk(one)[:shared] if step.matches.links
            )
            example = (*sizes, place, str(shared * is_one_element))
            yield Finding(_tell_multiplied, (site.twig, one.twig, other.twig), (int(both.sum()),), example)


def _tell_multiplied(finding: Finding, advice: Advice) -> _Told:
    record, one, other = finding.about
    first, second, place, shared = finding.example
    product = int(first.replace(",", "")) * int(second.replace(",", ""))
    more = f", and likewise in {finding.counts[0] - 1:,} more" * (finding.counts[0] > 1)
    what = (
        f"{_path(one)} and {_path(other)} both repeat, so each is paired with every other: "
        f"{first} × {second} = {product:,} rows at {place}{more}."
    )
    if count := int(shared):
        alike = [branch for branch in record.branches if _shared_steps([one, branch]) >= count or branch == one]
        if query := advice.gathered(alike, count):
            return what, query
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


def dropped(site: Site) -> Iterator[Finding]:
    """A branch that only fetches a value, beside others that would have given a row."""
    bearing = [branch for branch in site.branches if any(twig.variable for twig in branch.twig.walk())]
    if site.parent is None or site.twig.is_logic or len(bearing) + bool(site.twig.variable) < 2:
        return
    for branch in bearing:
        twig = branch.twig
        if twig.is_optional or twig.is_logic or any(part.is_tested or part.is_logic for part in _required(twig)):
            continue
        # Records that lack two fields are counted for both, so only the filters decide which are wanted.
        wanted = site.wanted
        for other in site.matches.branches:
            if not other.node.optional and not any(
                other is field.matches and _fetches(field.twig) for field in bearing
            ):
                wanted = wanted & other.succeeds
        tally = site.tally(site.matches.nodes.ids, wanted & branch.matches.succeeds, wanted)
        yield Finding(_tell_dropped, (site.twig, twig), **tally)


def _tell_dropped(finding: Finding, advice: Advice) -> _Told:
    (record, branch), (having, among) = finding.about, finding.counts
    lacking = among - having
    if lacking in (0, among):  # a field that none has is misspelt or lies elsewhere, which others say
        return None
    verb = "has" if lacking == 1 else "have"
    what = f"{lacking:,} of {counted(among, f'{record.name} element')} {verb} no {_path(branch)}, and so no row."
    return what.replace(" * ", " "), advice.optional(branch)


def _required(twig: Twig) -> list[Twig]:
    return [twig, *(part for branch in twig.branches if not branch.is_optional for part in _required(branch))]


def _fetches(twig: Twig) -> bool:
    return not any(part.is_tested or part.is_logic for part in _required(twig))


def out_of_step(site: Site) -> Iterator[Finding]:
    if len(site.branches) < 2:
        return
    lists = [branch for branch in site.branches if _twig_trunk(branch.twig)[-1].shows in (Shows.LIST, Shows.ONE_LIST)]
    for one, other in itertools.combinations(lists, 2):
        shared = _shared_steps([one.twig, other.twig])
        trunks = _trunk(one), _trunk(other)
        if not shared or any(step.twig.is_tested for trunk in trunks for step in trunk[:shared]):
            continue
        if any(len(trunk) <= shared for trunk in trunks):
            continue
        holder = trunks[0][shared - 1]
        if not any(step.matches.passing.longest > 1 for step in trunks[0][:shared]):
            continue
        counts = [_items(trunk[shared:]) for trunk in trunks]
        differs = holder.matched & (counts[0] != counts[1])
        if differs.any() and _path(one.twig) != _path(other.twig):
            example = (holder.first_place(differs), *(f"{c[differs.argmax()]:.0f}" for c in counts))
            yield Finding(_tell_out_of_step, (site.twig, one.twig, other.twig), (int(differs.sum()),), example)
            return


def _tell_out_of_step(finding: Finding, advice: Advice) -> _Told:
    (record, one, other), (place, first, second) = finding.about, finding.example
    shared = _shared_steps([one, other])
    ends = [_twig_trunk(branch)[-1] for branch in (one, other)]
    alike = [
        branch
        for branch in record.branches
        if branch == one or (_shared_steps([one, branch]) >= shared and _twig_trunk(branch)[-1].shows is ends[0].shows)
    ]
    more = f", and {finding.counts[0] - 1:,} more differ" * (finding.counts[0] > 1)
    what = (
        f"The lists ${ends[0].variable} and ${ends[1].variable} are out of step: "
        f"{place} has {first} {ends[0].name} and {second} {ends[1].name}{more}."
    )
    return what, advice.as_records(alike, shared)


def _items(way: Sequence[Site]) -> Array:
    """By row of the first step's parent: the matches at the end of the way."""
    counts = np.ones(len(way[-1].matches.nodes))
    for step in reversed(way):
        counts = step.per_parent(counts)
    return counts


def one_list(site: Site) -> Iterator[Finding]:
    if site.twig.shows is not Shows.ONE_LIST or site.twig.is_pinned:
        return
    way = [site]
    while way[-1].parent is not None:
        way.append(way[-1].parent)
    way = [step for step in way if step is site or step.twig.axis is not Axis.DESCENDANT_OR_SELF or step.twig.test.kind]
    pairs = [(inner, above) for inner, above in itertools.pairwise(way) if above.parent is not None]
    if site.twig.test.kind == ATTRIBUTE and not site.twig.is_bracketed:  # nobody means a list of one attribute each
        pairs = pairs[1:]
    for _, above in [pair for pair in pairs if pair[0].twig.is_bracketed][:1] or pairs[:1]:
        if not above.twig.variable:
            count = int((site.table.depth[above.nodes.ids] > 1).sum())
            yield Finding(_tell_one_list, (above.twig, site.twig), (count,))


def _tell_one_list(finding: Finding, advice: Advice) -> _Told:
    (above, items), (count,) = finding.about, finding.counts
    what = f"${items.variable} is one list for all {count:,} {above.name} elements, and not a list for each."
    return (what, advice.with_variable(above)) if count > 1 else None


def _twig_trunk(twig: Twig) -> list[Twig]:
    """The steps of a branch, as far as it is a plain path."""
    is_passed = len(twig.branches) == 1 and not twig.variable and not twig.branches[0].is_logic
    return [twig, *(_twig_trunk(twig.branches[0]) if is_passed else ())]


def _trunk(site: Site) -> list[Site]:
    is_passed = len(site.branches) == 1 and len(_twig_trunk(site.twig)) > 1
    return [site, *(_trunk(site.branches[0]) if is_passed else ())]


def _shared_steps(branches: Sequence[Twig]) -> int:
    """How many steps some paths have in common, before each goes its own way."""
    trunks = [_twig_trunk(branch)[:-1] for branch in branches]
    alike = (
        len({(step.axis, step.test, step.is_logic) for step in steps}) == 1 for steps in zip(*trunks, strict=False)
    )
    return sum(1 for _ in itertools.takewhile(bool, alike))


def _path(branch: Twig) -> str:
    return "/".join(twig.name for twig in _twig_trunk(branch))
