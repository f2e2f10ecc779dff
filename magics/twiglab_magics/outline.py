"""Reads the arguments of `%twig outline`."""

from __future__ import annotations

import os
import re

from twiglab.errors import QueryError, did_you_mean
from twiglab.mapping.surveying import summary_for
from twiglab.nodes.outline import outlined
from twiglab.nodes.summary import Path
from twiglab.runtime.catalog import Catalog


def paths_named(catalog: Catalog, name: str | None, path: str | None, depth: int | None) -> list[Path]:
    """What `%twig outline` lists. A word alone is a document if there is one so named, and else a path."""
    if name and path is None and catalog.default and catalog.name_of(name) is None and not os.path.isfile(name):
        summary = summary_for(catalog.find(None))
        try:
            outlined(summary, name, 0)
        except QueryError as error:
            could_be_a_source = os.path.exists(name) or re.search(r"[.*{<\\]|^sample:|://", name)
            if not could_be_a_source:
                error.message += f". No document is loaded as {name!r} either{did_you_mean(name, catalog.documents)}"
                raise
        else:
            return outlined(summary, name, depth)
    return outlined(summary_for(catalog.find(name)), path, depth)
