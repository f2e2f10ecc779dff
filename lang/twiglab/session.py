"""Runs queries against named documents."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from types import MappingProxyType
from typing import Any, Unpack

from twiglab.catalog import Catalog
from twiglab.errors import TwiglabError, did_you_mean, reporting, warn
from twiglab.limits import Limits
from twiglab.results.result import Result
from twiglab.rtpq.run import run_pattern
from twiglab.store.document import Document
from twiglab.store.load import load
from twiglab.transaction import Options, Transaction
from twiglab.xtree.statements import run_xtree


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
        return self._run(run_pattern, query, doc, options)

    def rtpq(self, query: str, doc: Any = None, **options: Unpack[Options]) -> Result:
        return self._run(run_pattern, query, doc, options)

    def xtree(self, query: str, doc: Any = None, **options: Unpack[Options]) -> Result:
        return self._run(run_xtree, query, doc, options)

    def _run(self, language: Callable[[str, Transaction], Result], text: str, doc: Any, options: Options) -> Result:
        _check(text, options)
        if options.get("algorithm") and language is not run_pattern:
            raise TwiglabError("only XTPL and RTPQ have a choice of algorithm")
        transaction = Transaction(self._catalog, text, doc, {**options, "limits": options.get("limits") or self.limits})
        with reporting(text):
            result = language(text, transaction)
            for message in transaction.warnings:
                warn(message)
            transaction.commit()
        return result


def _check(text: object, options: Options) -> None:
    if not isinstance(text, str):
        raise TwiglabError(f"the query comes first and is a string, not a {type(text).__name__}")
    for keyword in options:
        if keyword not in Options.__annotations__:
            raise TypeError(f"unexpected keyword {keyword!r}{did_you_mean(keyword, Options.__annotations__)}")
