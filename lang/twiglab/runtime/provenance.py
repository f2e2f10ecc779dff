"""What it takes to get a result again, in a form that JSON can hold."""

from __future__ import annotations

import copy
import hashlib
import math
from collections.abc import Iterable, Mapping
from functools import partial
from typing import Any

import numpy as np

from twiglab.columns.strings import all_bytes
from twiglab.credentials import hide_in_text
from twiglab.files.document import Document
from twiglab.files.findings import Record
from twiglab.nodes.fields import fields_in
from twiglab.nodes.serialise import serialise
from twiglab.nodes.table import NodeTable
from twiglab.version import __version__


class Provenance:
    """A source that was never bytes, such as an lxml tree or an updated document, is hashed as XML when asked for."""

    def __init__(
        self,
        language: str,
        query: str,
        parameters: Mapping[str, Any],
        namespaces: Mapping[str, str],
        seed: int | None,
        records: Mapping[Document, Record],
        trees: Mapping[str, NodeTable],
    ) -> None:
        self._hashes: dict[str, str] = {}
        for number, record in enumerate(records.values(), 1):
            for name, sha256 in record.hashes.items():  # two texts or two streams may have one name
                self._hashes[name if self._hashes.get(name, sha256) == sha256 else f"{name} ({number})"] = sha256
        self._unhashed = dict(trees) | {
            document.name + " (updated)" * document._is_updated: document._table
            for document, record in records.items()
            if document._is_updated or not (record.fingerprints or _was_left_unread(document))
        }
        self._settings = {
            "language": language,
            "query": hide_in_text(query),
            "params": {name: _plain(value) for name, value in parameters.items()},
            "namespaces": dict(namespaces),
            "seed": seed,
            "version": __version__,
            "skipped": [name for record in records.values() for name in record.skipped],
        }

    def __call__(self) -> dict[str, Any]:
        late = {name: table.derived("sha256", partial(_hash_of, table)) for name, table in self._unhashed.items()}
        return {**copy.deepcopy(self._settings), "sources": self._hashes | late}


def _was_left_unread(document: Document) -> bool:
    """A streamed file has no hash if `limit` stopped the query before its end."""
    return document._is_streamed and not document._is_in_memory


def _plain(value: Any) -> Any:
    value = value[()] if isinstance(value, np.ndarray) else value  # one with no dimension is a scalar
    if isinstance(value, np.generic) and value.dtype.kind not in "mM":  # a time would become a bare count
        value = value.item()
    if isinstance(value, str):
        return hide_in_text(value)
    if value is None or isinstance(value, int) or (isinstance(value, float) and math.isfinite(value)):
        return value
    if isinstance(value, Document):
        return {"document": value.name}
    return (
        list(map(_plain, value))
        if isinstance(value, Iterable) and not isinstance(value, Mapping)
        else hide_in_text(str(value))
    )


def _hash_of(table: NodeTable) -> str:
    digest = hashlib.sha256(all_bytes(serialise(table, table.roots)))
    for field in fields_in(table):  # the text "12" and the number 12 are the same XML
        digest.update(f"\0{field.local} {field.type}".encode())
    return digest.hexdigest()
