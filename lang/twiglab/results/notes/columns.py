"""Checks on what a column shows: nothing, other text than the document's, or numbers that hide a difference."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from twiglab.columns import arrays, strings
from twiglab.columns.arrays import Index
from twiglab.engine.axes import ids_of, navigate
from twiglab.errors import counted, shorten
from twiglab.nodes.kinds import ATTRIBUTE, ELEMENT, TEXT, XSI_NAMESPACE, NodeTest
from twiglab.nodes.table import NodeTable
from twiglab.nodes.text import cell_texts, has_child_elements, string_values
from twiglab.plan.expressions import Axis
from twiglab.plan.outline import Shows
from twiglab.results.cells import infer_type
from twiglab.results.notes.finding import Advice, Finding
from twiglab.results.notes.sites import Site

_Told = tuple[str, str | None] | None
_FIELDS_OF_A_RECORD = 3  # with so many names of children that have text it is no running text, and needs its spaces
_MOST_READ = 200_000  # nodes beneath the cells whose text is compared with the document's


def found_nothing(site: Site) -> Iterator[Finding]:
    """The first step on the way to a column that has no match."""
    parent, twig = site.parent, site.twig
    leads_to_column = any(part.shows is not Shows.NOTHING for part in twig.walk())
    if parent is None or not leads_to_column or twig.is_logic or not twig.test.local or twig.axis not in _STEPS_DOWN:
        return
    records = parent.matches.nodes.ids[parent.wanted]
    found = len(site.matches.nodes) or navigate(site.table, records, twig.axis, twig.test).total
    nearby = None if found or not len(records) else _nearby(site.table, records, twig.test)
    yield Finding(_tell_nearby, (twig,), (found, 0))
    if nearby:
        path, nodes = nearby
        tally = site.tally(nodes, np.zeros(len(nodes), bool), np.ones(len(nodes), bool))
        yield Finding(_tell_nearby, (twig,), example=(path,), **tally)


def computed_from_nothing(site: Site) -> Iterator[Finding]:
    """A path in a computed column that finds nothing, as in `count(line)`, while its name occurs further down."""
    for read in site.twig.reads:
        records = site.nodes.ids
        found = navigate(site.table, records, read.axis, read.test).total
        nearby = None if found or not len(records) else _nearby(site.table, records, read.test)
        example = (nearby[0],) if nearby and not nearby[0].startswith("..") else ()
        yield Finding(_tell_computed, (read,), (found,), example)


def _tell_computed(finding: Finding, advice: Advice) -> _Told:
    (read,), (found,) = finding.about, finding.counts
    if found or not finding.example:
        return None
    what = f"A computed column finds no {read.name} in any row, but there is {finding.example[0]}."
    return what, advice.renamed(read, finding.example[0])


_STEPS_DOWN = (Axis.CHILD, Axis.ATTRIBUTE)


def _tell_nearby(finding: Finding, advice: Advice) -> _Told:
    (twig,), (found, nearby) = finding.about, finding.counts
    if found or not nearby:
        return None
    what = f"There is no {twig.name} at this step, but {counted(nearby, 'is', 'are')} at {finding.example[0]}."
    return what, advice.renamed(twig, finding.example[0])


def _nearby(table: NodeTable, records: Index, test: NodeTest) -> tuple[str, Index] | None:
    """The shortest way from the records to nodes of this name, of either kind, and a node for each that it reaches."""
    tests = [NodeTest(kind, test.local) for kind in (test.kind, ELEMENT + ATTRIBUTE - (test.kind or ELEMENT))]
    options = []
    for other in tests:
        below = navigate(
            table, records, Axis.DESCENDANT_ATTRIBUTE if other.kind == ATTRIBUTE else Axis.DESCENDANT, other
        )
        if len(holders := np.flatnonzero(below.counts)):
            below = below.lift(holders).window(0, 1)
            steps = table.depth[ids_of(below)] - table.depth[records[holders]]
            node, names = int(ids_of(below)[steps.argmin()]), list[str]()
            for _ in range(steps.min()):
                names.insert(0, table.names[table.name[node]].step)
                node = int(table.parent[node])
            options.append(("/".join(names), records[holders[steps == steps.min()]]))
    parents = arrays.sorted_distinct(table.parent[records[table.depth[records] > 1]])
    for other in tests if not options else ():
        if (beside := navigate(table, parents, Axis.ATTRIBUTE if other.kind == ATTRIBUTE else Axis.CHILD, other)).total:
            options.append((f"../{other}", ids_of(beside)))
    return min(options, key=lambda option: option[0].count("/"), default=None)


def marker(site: Site) -> Iterator[Finding]:
    way = [site]
    while not way[0].twig.is_optional and (above := way[0].parent) and len(above.twig.branches) == 1:
        if above.twig.variable:
            break
        way.insert(0, above)
    if (
        site.twig.shows is Shows.TEXT
        and site.twig.test.kind == ELEMENT
        and way[0].twig.is_optional
        and not site.branches
    ):
        nil = navigate(site.table, site.nodes.ids, Axis.ATTRIBUTE, NodeTest(ATTRIBUTE, "nil", XSI_NAMESPACE))
        is_filled = (strings.byte_lengths(site.nodes.read(cell_texts)) > 0) | (nil.counts > 0)
        tally = site.tally(site.nodes.ids, np.ones(len(site.nodes), bool), is_filled)
        yield Finding(_tell_marker, tuple(step.twig for step in way), **tally)


def _tell_marker(finding: Finding, advice: Advice) -> _Told:
    twig, (found, filled) = finding.about[-1], finding.counts
    if filled or not found:
        return None
    times = "once" if found == 1 else f"{found:,} times"
    what = f"${twig.variable} is missing in every row, though {twig.name} occurs {times}: it has no text."
    return what, advice.as_flag(finding.about)


def only_attributes(site: Site) -> Iterator[Finding]:
    """An element that was asked for its text, and keeps its values in attributes. `marker` has the optional ones."""
    twig = site.twig
    if twig.shows is not Shows.TEXT or twig.test.kind != ELEMENT or twig.is_optional or twig.reads:
        return
    if any(branch.leads_to_rows for branch in twig.branches) or not len(site.nodes):
        return
    is_filled = strings.byte_lengths(site.nodes.read(cell_texts)) > 0
    names = []
    if not is_filled.any():
        own = navigate(site.table, site.nodes.ids[:1], Axis.ATTRIBUTE, NodeTest(ATTRIBUTE))
        names = [site.table.names[name] for name in site.table.name[ids_of(own)]]
    example = tuple(name.step for name in names if name.uri != XSI_NAMESPACE)
    yield Finding(_tell_attributes, (twig,), (int(is_filled.sum()),), example)


def _tell_attributes(finding: Finding, advice: Advice) -> _Told:
    (twig,), names = finding.about, finding.example
    if finding.counts[0] or not names:
        return None
    what = f"${twig.variable} is missing in every row: {twig.name} has no text, only {shorten(', '.join(names), 60)}."
    return what, advice.continued(twig, names[-1])  # a key usually comes before its value


def added_spaces(site: Site) -> Iterator[Finding]:
    twig = site.twig
    if twig.shows not in (Shows.TEXT, Shows.LIST, Shows.ONE_LIST) or twig.test.kind == ATTRIBUTE or twig.is_spelt_out:
        return
    table = site.table
    nodes = site.nodes.ids[has_child_elements(table, site.nodes.ids)]
    nodes = nodes[np.cumsum(table.end[nodes] - nodes) <= _MOST_READ]
    children = navigate(table, nodes, Axis.CHILD, NodeTest(ELEMENT))
    has_text = strings.byte_lengths(cell_texts(table, ids_of(children))) > 0
    owners, names = children.owners[has_text], table.name[ids_of(children)[has_text]]
    firsts = arrays.dense_codes(arrays.pair_keys(owners, names))[1]
    nodes = nodes[arrays.counts_of(owners[firsts], len(nodes)) < _FIELDS_OF_A_RECORD]
    if not len(nodes):
        return
    shown, written = cell_texts(table, nodes), strings.trim(string_values(table, nodes))
    words = [strings.as_numpy(pc.count_substring_regex(texts, r"\s+")) for texts in (shown, written)]
    if (differs := words[0] > words[1]).any():
        texts = [" ".join(column[int(differs.argmax())].as_py().split()) for column in (shown, written)]
        start = max(next((n for n, pair in enumerate(zip(*texts, strict=False)) if pair[0] != pair[1]), 0) - 15, 0)
        example = tuple("…" * bool(start) + shorten(text[start:], 40) for text in texts)
        yield Finding(_tell_spaces, (site.twig,), (int(differs.sum()),), example)


def _tell_spaces(finding: Finding, advice: Advice) -> _Told:
    (twig,), (shown, written) = finding.about, finding.example
    what = f"${twig.variable} has a space between the texts of its child elements: {shown!r} is written {written!r}."
    return what, advice.as_written(twig)


def hidden_text(site: Site) -> Iterator[Finding]:
    reads_text = any(twig.axis is Axis.SELF or twig.test.kind == TEXT for twig in site.twig.branches)
    if site.twig.shows is not Shows.LABEL or reads_text:
        return
    own = navigate(site.table, site.nodes.ids, Axis.CHILD, NodeTest(TEXT))
    texts = strings.trim(site.table.value.take(ids_of(own)))
    if (is_word := strings.byte_lengths(texts) > 0).any():
        tally = site.tally(site.nodes.ids, arrays.sum_groups(is_word, own.counts) > 0)
        yield Finding(_tell_label, (site.twig,), example=(shorten(texts[int(is_word.argmax())].as_py(), 40),), **tally)


def _tell_label(finding: Finding, advice: Advice) -> _Told:
    (twig,), (count,) = finding.about, finding.counts
    what = (
        f"${twig.variable} shows labels, since a variable is bound beneath it. That hides the text of "
        f"{counted(count, f'{twig.name} element')}, such as {finding.example[0]!r}."
    )
    return what, advice.with_own_text(twig)


def merged_spellings(site: Site) -> Iterator[Finding]:
    if site.twig.shows is not Shows.TEXT or site.twig.is_spelt_out or not len(site.nodes):
        return
    texts = site.nodes.read(cell_texts)
    texts = texts.filter(strings.byte_lengths(texts) > 0)
    numbers = infer_type(texts)
    if not pa.types.is_floating(numbers.type):
        yield Finding(_tell_spellings, (site.twig,), (int(numbers.type == strings.TEXT and len(texts) > 0), 0))
        return
    spellings = texts.unique()
    codes, firsts = arrays.dense_codes(strings.as_numpy(spellings.cast(pa.float64())))
    twins = np.flatnonzero(firsts[codes] != np.arange(len(codes)))
    example = tuple(strings.to_list(spellings, np.array([firsts[codes[twins[0]]], twins[0]]))) if len(twins) else ()
    yield Finding(_tell_spellings, (site.twig,), (0, len(twins)), example)


def _tell_spellings(finding: Finding, advice: Advice) -> _Told:
    (twig,), (is_text, twins) = finding.about, finding.counts
    if is_text or not twins:
        return None
    what = f"In ${twig.variable}, {' and '.join(finding.example)} become the same number."
    return what, advice.as_text(twig)
