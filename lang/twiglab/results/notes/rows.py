"""Checks on rows that were dropped, or gathered into lists."""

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
from twiglab.results.notes.paths import path_of, shared_steps, trunk_of, twig_trunk
from twiglab.results.notes.sites import Site

_Told = tuple[str, str | None] | None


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
    what = f"{lacking:,} of {counted(among, f'{record.name} element')} {verb} no {path_of(branch)}, and so no row."
    return what.replace(" * ", " "), advice.optional(branch)


def _required(twig: Twig) -> list[Twig]:
    return [twig, *(part for branch in twig.branches if not branch.is_optional for part in _required(branch))]


def _fetches(twig: Twig) -> bool:
    return not any(part.is_tested or part.is_logic for part in _required(twig))


def out_of_step(site: Site) -> Iterator[Finding]:
    if len(site.branches) < 2:
        return
    lists = [branch for branch in site.branches if twig_trunk(branch.twig)[-1].shows in (Shows.LIST, Shows.ONE_LIST)]
    for one, other in itertools.combinations(lists, 2):
        shared = shared_steps([one.twig, other.twig])
        trunks = trunk_of(one), trunk_of(other)
        if not shared or any(step.twig.is_tested for trunk in trunks for step in trunk[:shared]):
            continue
        if any(len(trunk) <= shared for trunk in trunks):
            continue
        holder = trunks[0][shared - 1]
        if not any(step.matches.passing.longest > 1 for step in trunks[0][:shared]):
            continue
        counts = [_items(trunk[shared:]) for trunk in trunks]
        differs = holder.matched & (counts[0] != counts[1])
        if differs.any() and path_of(one.twig) != path_of(other.twig):
            example = (holder.first_place(differs), *(f"{c[differs.argmax()]:.0f}" for c in counts))
            yield Finding(_tell_out_of_step, (site.twig, one.twig, other.twig), (int(differs.sum()),), example)
            return


def _tell_out_of_step(finding: Finding, advice: Advice) -> _Told:
    (record, one, other), (place, first, second) = finding.about, finding.example
    shared = shared_steps([one, other])
    ends = [twig_trunk(branch)[-1] for branch in (one, other)]
    alike = [
        branch
        for branch in record.branches
        if branch == one or (shared_steps([one, branch]) >= shared and twig_trunk(branch)[-1].shows is ends[0].shows)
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
