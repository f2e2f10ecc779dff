"""Checks on names and strings that do not find what they were meant to."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
import pyarrow.compute as pc

from twiglab.columns import arrays, strings
from twiglab.errors import counted, shorten
from twiglab.files.including.unfollowed import unfollowed
from twiglab.nodes.kinds import ATTRIBUTE, ELEMENT, TEXT, NodeTest
from twiglab.nodes.table import NodeTable
from twiglab.nodes.text import cell_texts
from twiglab.plan.outline import Outline, TextTest
from twiglab.results.notes.finding import Advice, Finding
from twiglab.results.notes.sites import Site

_Told = tuple[str, str | None] | None
INCLUDE = NodeTest(ELEMENT, "include", "http://www.w3.org/2001/XInclude")
_SHORTEST_PART = 3  # a shorter text is part of others by chance
_PATTERNS = {"=": "^{}$", "contains": "{}", "starts-with": "^{}", "ends-with": "{}$"}


def two_namespaces(site: Site) -> Iterator[Finding]:
    test, table = site.twig.test, site.table
    if not test.local or test.prefix is not None or test.uri is not None or site.twig.is_logic:
        return
    if (test.kind, test.local) not in table.derived("names in two namespaces", partial(_ambiguous_names, table)):
        return
    nodes = site.nodes.ids
    nodes = nodes[np.argsort(table.parent[nodes], kind="stable")]
    namespaces = strings.hash_codes(strings.strings(name.uri for name in table.names))[0][table.name[nodes]]
    clashes = np.flatnonzero(~arrays.run_starts(table.parent[nodes]) & arrays.run_starts(namespaces))
    if len(clashes):
        names = sorted(
            (table.names[table.name[nodes[n]]] for n in (clashes[0] - 1, clashes[0])), key=lambda n: n.prefix
        )
        parents = arrays.sorted_distinct(table.parent[nodes[clashes]])
        example = *(name.step for name in names), site.place_of(int(parents[0]))
        yield Finding(_tell_namespaces, (site.twig,), (len(parents),), example)


def _ambiguous_names(table: NodeTable) -> set[tuple[int, str]]:
    counts = Counter((kind, local) for kind, local, _ in {name[:3] for name in table.names})
    return {name for name, count in counts.items() if count > 1}


def _tell_namespaces(finding: Finding, advice: Advice) -> _Told:
    (twig,), (first, second, place) = finding.about, finding.example
    more = f" and in {counted(finding.counts[0] - 1, 'other place')}" * (finding.counts[0] > 1)
    if first == second:  # only a prefix of the user's own can tell them apart
        what = f"{twig.name} matches two namespaces at {place}{more}. Name one with namespaces="
        return f'{what}{{"n": "…"}}.', advice.renamed(twig, re.sub(r"^(@?)(.*:)?", r"\1n:", first))
    return f"{twig.name} matches both {first} and {second} at {place}{more}.", advice.renamed(
        twig, first, is_exact=True
    )


def unfollowed_includes(table: NodeTable, outline: Outline) -> Iterator[Finding]:
    if table.passing_names(INCLUDE).any():
        is_asked_for = any(twig.test.local == INCLUDE.local for root in outline.patterns for twig in root.walk())
        if not is_asked_for and len(found := table.select(INCLUDE)):
            yield Finding(_tell_includes, (), (len(found),))


def _tell_includes(finding: Finding, advice: Advice) -> _Told:
    return unfollowed(finding.counts[0]), advice.listing("include", "href")


def escaped(site: Site, find_whole: Callable[[NodeTable], NodeTable]) -> Iterator[Finding]:
    """Only the first step of a path that finds nothing is looked for. A projection lacks the text."""
    test, parent = site.twig.test, site.parent
    if test.kind != ELEMENT or not test.local or parent is None or not len(parent.matches.nodes):
        return
    if len(site.matches.nodes) or site.table.passing_names(test).any():
        if site.is_one_of_many:  # another batch may lack it
            yield Finding(_tell_escaped, (site.twig,), (1, 0))
        return
    whole, pattern = find_whole(site.table), rf"<([^\s<>:]+:)?{re.escape(test.local)}[\s/>]"
    found = np.flatnonzero(strings.as_numpy(pc.match_substring_regex(whole.value, pattern)))
    if len(found := found[np.isin(whole.kind[found], [TEXT, ATTRIBUTE])]):
        holder = whole.names[whole.name[found[0] if whole.kind[found[0]] == ATTRIBUTE else whole.parent[found[0]]]]
        is_parent = (parent.twig.test.kind, parent.twig.test.local) == (holder.kind, holder.local)
        values = cell_texts(whole, whole.select(NodeTest(holder.kind, holder.local)))
        is_mixed = not strings.matches(values, "(?s)(<.*)?").all()
        example = holder.step, "parent" * is_parent, "mixed" * is_mixed
        yield Finding(_tell_escaped, (site.twig,), (0, len(found)), example)


def _tell_escaped(finding: Finding, advice: Advice) -> _Told:
    (twig,), (present, found) = finding.about, finding.counts
    if present:
        return None
    holder, is_parent, is_mixed = finding.example
    what = f"{twig.name} occurs only in XML that is stored as text, in {counted(found, 'value')} of {holder}."
    return what, advice.unescaped(twig, holder, bool(is_parent), bool(is_mixed))


def letter_case(table: NodeTable, test: TextTest) -> Iterator[Finding]:
    if test.text.lower() == test.text.upper():
        return
    texts = cell_texts(table, table.select(test.test))
    pattern = _PATTERNS[test.function].format(re.sub(r"[^\w\s]", lambda found: f"\\x{{{ord(found[0]):x}}}", test.text))
    exact, alike = (pc.match_substring_regex(texts, pattern, ignore_case=ignores) for ignores in (False, True))
    others = texts.filter(alike)
    found = re.search(re.escape(test.text), others[0].as_py(), re.IGNORECASE) if len(others) else None
    counts = int(np.count_nonzero(strings.as_numpy(exact))), len(others)
    yield Finding(_tell_case, (), counts, (found[0],) if found else (), test)


def part_of_a_value(table: NodeTable, test: TextTest) -> Iterator[Finding]:
    """`= "2024-03-01"` on a timestamp, or `= "ann"` on `#ann`."""
    if test.function != "=" or len(test.text) < _SHORTEST_PART:
        return
    texts = cell_texts(table, table.select(test.test))
    texts = texts.filter(pc.match_substring(texts, test.text))
    exact = int(np.count_nonzero(strings.as_numpy(pc.equal(texts, test.text))))
    yield Finding(_tell_part, (), (exact, len(texts)), tuple(shorten(t, 40) for t in texts[:1].to_pylist()), test)


def _tell_part(finding: Finding, advice: Advice) -> _Told:
    (exact, holding), test = finding.counts, finding.test
    if exact or not holding or test is None:
        return None
    verb = "has" if holding == 1 else "have"
    what = f"No {test.test} is {test.text!r}, but {holding:,} {verb} it as a part, as {finding.example[0]!r} does."
    return what, advice.containing(test)


def _tell_case(finding: Finding, advice: Advice) -> _Told:
    (exact, alike), test = finding.counts, finding.test
    if exact or not finding.example or test is None:
        return None
    verb = "has" if alike == 1 else "have"
    what = (
        f"No {test.test} has {test.text!r}, but {alike:,} {verb} it in another letter case, as {finding.example[0]!r}."
    )
    return what, advice.respelt(test, finding.example[0])
