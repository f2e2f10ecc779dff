"""The shape and the summary of any document: from its table, or in passes if it stays on disk."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any, TypeVar

from twiglab.files.collection import Collection
from twiglab.files.document import Document
from twiglab.files.streaming.memory import fits_in_memory
from twiglab.files.streaming.sizing import unpacked_size
from twiglab.mapping.shape import Shape, shape_of
from twiglab.nodes.summary import Summary, summary_of

if TYPE_CHECKING:
    from twiglab.mapping.passes import Passes

T = TypeVar("T")


def stays_on_disk(document: Document) -> bool:
    """A streamed file does, and a glob that would not fit in memory."""
    if not isinstance(document, Collection) or document._is_in_memory:
        return False
    if document._is_streamed:
        return True
    largest = max(document._files, key=lambda file: file.size)
    growth = unpacked_size(largest, document._options) / max(largest.size, 1)
    return not fits_in_memory(int(growth * sum(file.size for file in document._files)))


def summary_for(document: Document) -> Summary:
    if not stays_on_disk(document):
        return summary_of(document._table)
    from twiglab.mapping.summaries import summed_summary

    return _surveyed(document, summed_summary)


def shape_for(document: Document, client: Any = None) -> Shape:
    if not stays_on_disk(document):
        return shape_of(document._table)
    from twiglab.mapping.census import take_census

    return _surveyed(document, take_census, client)


def _surveyed(document: Document, survey: Callable[[Passes], T], client: Any = None) -> T:
    """A glob keeps nothing, since it would not notice that one of its files has changed."""
    from twiglab.files.streaming.document import StreamedDocument
    from twiglab.mapping.passes import Passes

    assert isinstance(document, Collection)
    kept = document._surveys if isinstance(document, StreamedDocument) and not client else {}
    if survey not in kept:
        kept[survey] = survey(Passes(document, client))
    return kept[survey]
