"""Runs queries against named documents."""

from __future__ import annotations

import os
from collections.abc import Callable, Mapping
from types import MappingProxyType
from typing import Any, TypedDict, Unpack

from twiglab.catalog import Catalog
from twiglab.engine.execute import execute
from twiglab.errors import TwiglabError, did_you_mean, reporting, warn
from twiglab.limits import Limits
from twiglab.plan.query import Query
from twiglab.results.result import Result
from twiglab.store.document import Document
from twiglab.store.load import load
from twiglab.store.table import NodeTable
from twiglab.syntax.context import StaticContext
from twiglab.xtpl import lowering as xtpl_lowering
from twiglab.xtpl import parser as xtpl_parser


class Options(TypedDict, total=False):
    """The keywords that every query function takes."""

    params: Mapping[str, Any] | None
    namespaces: Mapping[str, str] | None
    seed: int | None
    limits: Limits | None


class Session:
    """Named documents. The last one loaded is the default."""

    def __init__(self, limits: Limits | None = None) -> None:
        self.limits = limits or Limits()
        self._catalog = Catalog()

    @property
    def documents(self) -> Mapping[str, Document]:
        return MappingProxyType(self._catalog.documents)

    def load(self, source: Any, name: str | None = None, **options: Any) -> Document:
        """Load as `twiglab.load` does, and keep the document under `name`, or else under its path."""
        document = load(source, **options)
        self._catalog.add(document, name or document.name)
        return document

    def use(self, name: str) -> None:
        """Make a loaded document the default."""
        self._catalog.default = self._catalog.require(name)

    def xtpl(self, query: str, doc: Any = None, **options: Unpack[Options]) -> Result:
        return self._run(lambda context: xtpl_lowering.lower(xtpl_parser.parse(query), context), query, doc, options)

    def _run(self, lower: Callable[[StaticContext], Query], text: str, doc: Any, options: Options) -> Result:
        _check(text, options)
        parameters = {name.removeprefix("$"): value for name, value in (options.get("params") or {}).items()}

        def find_document(location: str | None) -> NodeTable:
            return (self._document(doc) if location is None else self._catalog.find(location))._table

        with reporting(text):
            query = lower(StaticContext(frozenset(parameters), options.get("namespaces") or {}))
            value, run = execute(query, find_document, parameters, options.get("limits") or self.limits)
        for message in run.warnings():
            warn(message)
        return Result(query, value, run)

    def _document(self, doc: Any) -> Document:
        if doc is None or isinstance(doc, str | os.PathLike):
            return self._catalog.find(None if doc is None else os.fsdecode(doc))
        return load(doc)


def _check(text: object, options: Options) -> None:
    if not isinstance(text, str):
        raise TwiglabError(f"the query comes first and is a string, not a {type(text).__name__}")
    for keyword in options:
        if keyword not in Options.__annotations__:
            raise TypeError(f"unexpected keyword {keyword!r}{did_you_mean(keyword, Options.__annotations__)}")
