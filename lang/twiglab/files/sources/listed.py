"""A file that an entry of a list or a Series names."""

from __future__ import annotations

from typing import Any

import pyarrow as pa

from twiglab.columns import strings
from twiglab.files.sources.listing import File
from twiglab.nodes.labelled import LabelledSources
from twiglab.nodes.table import NodeTable


class ListedFile(File):
    entry: str  # its name
    label: Any  # an Arrow array of one item


def listed(file: File, entry: str, label: Any) -> ListedFile:
    own = ListedFile(*file)
    own.entry, own.label = entry, label
    return own


def with_label(table: NodeTable, file: File) -> NodeTable:
    """Takes over the table that was just read from the file."""
    if isinstance(file, ListedFile):
        labels = pa.concat_arrays([file.label] * len(table.sources))
        table.sources = LabelledSources(strings.strings(table.sources), labels)
    return table


def with_entry(message: str, file: File) -> str:
    return f"{file.entry}: {message}" if isinstance(file, ListedFile) and f"({file.entry})" not in message else message
