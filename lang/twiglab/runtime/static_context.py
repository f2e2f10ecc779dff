"""What a query's text may refer to."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import field

from twiglab.data_classes import dataclass
from twiglab.nodes.table import NodeTable


@dataclass(frozen=True)
class StaticContext:
    parameters: Mapping[str, object] = field(default_factory=dict)
    namespaces: Mapping[str, str] = field(default_factory=dict)
    trees: frozenset[str] = frozenset()  # the root names of XTree's constructed and cached trees
    # The document at a location, or None where the plan must serve any document.
    peek: Callable[[str | None], NodeTable | None] = lambda location: None  # None also for a collection on disk
    sample: Callable[[str | None], NodeTable | None] = lambda location: None  # of such a collection, the first files
    is_streamed: Callable[[str | None], bool] = lambda location: False  # one file, at which there is no peeking
    assumes_single_files: bool = False  # that no source is a glob, even where there is no document to look at
