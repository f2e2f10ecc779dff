"""Keeps of each slice what a query can see, and stitches that into one document."""

from __future__ import annotations

import contextlib
from typing import Any

import numpy as np

from twiglab.columns import strings
from twiglab.data_classes import dataclass
from twiglab.files.findings import Record
from twiglab.files.streaming.document import StreamedDocument
from twiglab.files.streaming.memory import fits_in_memory
from twiglab.files.streaming.slices import SliceTable
from twiglab.nodes import forest
from twiglab.nodes.kinds import ATTRIBUTE, ELEMENT, TEXT, XSI_NAMESPACE, NodeTest
from twiglab.nodes.table import NodeTable
from twiglab.plan.outline import Shows
from twiglab.plan.query import Query
from twiglab.results.notes.names import INCLUDE
from twiglab.runtime.batching.projection import Projection, passing, projection_of

_MARKUP_BYTES = 12  # of XML for each node, about


class TooLarge(Exception):
    """What the query can see does not fit in memory."""


def projected(document: StreamedDocument, query: Query, record: Record, client: Any) -> NodeTable:
    tables, size = [], 0
    with contextlib.closing(document._over_slices(_projecting(query), record, client)) as parts:
        for table in parts:
            tables.append(table)
            size += len(table) * _MARKUP_BYTES + int(strings.byte_lengths(table.value).sum())
            if not fits_in_memory(size):
                raise TooLarge
    return forest.concatenate(tables)


@dataclass(frozen=True)
class _Projecting:
    projection: Projection
    labelled: frozenset[NodeTest]  # a note tells of the text that their labels hide

    def __call__(self, part: SliceTable) -> NodeTable:
        table = part.table
        if not part.continued and not part.left_open:
            return table
        # Whether a child of a container has a namesake that is kept, only the other slices know.
        wanted = np.isin(table.parent, np.union1d(part.continued_rows, part.open_rows)) & (table.kind == ELEMENT)
        if self.labelled:
            texts = np.flatnonzero((table.kind == TEXT) & passing(table, self.labelled)[table.parent])
            wanted[texts[strings.byte_lengths(strings.trim(table.value.take(texts))) > 0]] = True
        wanted[part.open_rows] = True
        kept = self.projection.kept(table, wanted)
        kept[: part.own_start] = False
        sources = () if part.number else table.sources
        return NodeTable(table.names, table.name[kept], table.depth[kept], table.value.filter(kept), sources)


def _projecting(query: Query) -> _Projecting:
    """With what the notes look at: an attribute in place of an element, and the like."""
    tested, read = projection_of(query)
    twigs = [twig for root in query.outline.patterns for twig in root.walk()] if query.outline else []
    near = {NodeTest(kind, twig.test.local) for twig in twigs if twig.test.local for kind in (ELEMENT, ATTRIBUTE)}
    tested |= {*near, INCLUDE, NodeTest(ATTRIBUTE, "nil", XSI_NAMESPACE)}
    return _Projecting(Projection(tested, read), frozenset(twig.test for twig in twigs if twig.shows is Shows.LABEL))
