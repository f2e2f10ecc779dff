"""Runs queries against named documents."""

from __future__ import annotations

import os
import re
from collections.abc import Mapping
from dataclasses import replace
from types import MappingProxyType
from typing import TYPE_CHECKING, Any, Unpack

from twiglab.errors import TwiglabError, did_you_mean, reporting, warn
from twiglab.files.document import Document
from twiglab.files.frames import is_table, load_table
from twiglab.files.including.unfollowed import warn_of_includes
from twiglab.files.load import load
from twiglab.files.sources.samples import local_path
from twiglab.languages.registry import translator_to
from twiglab.limits import Limits
from twiglab.runtime.catalog import Catalog
from twiglab.runtime.query_options import Options

if TYPE_CHECKING:
    from twiglab.results.result import Result
    from twiglab.runtime.transaction import Transaction


class Session:
    """Documents by name, as a notebook keeps them. Updates and cached trees last as long as the session.

    The last document loaded is the default: the one that a query reads if it names none. A session changes as it is
    used, so give each thread its own.

    Args:
        limits: The limits of every load and query that is not given its own.

    Examples:
        >>> session = twiglab.Session()
        >>> garden = session.load("sample:garden", "garden")
        >>> changes = session.xtree("query (garden)//visit->$v/[@count < 20] delete $v")
        >>> session.xquery("count(//visit)").to_xml()
        '2'
    """

    def __init__(self, limits: Limits | None = None) -> None:
        self.limits = limits or Limits()
        self._catalog = Catalog()

    @property
    def documents(self) -> Mapping[str, Document]:
        """The documents by name, with their updates. To keep one, call its `save`."""
        return MappingProxyType(self._catalog.documents)

    def load(self, source: Any, name: str | None = None, **options: Any) -> Document:
        """Load a document, keep it, and make it the default.

        Args:
            source: Anything that `twiglab.load` takes, or a `.terms` file for Xcerpt.
            name: What queries call it. By default, its path.
            **options: The keywords of `twiglab.load`.
        """
        if isinstance(source, str | os.PathLike) and local_path(os.fsdecode(source)).endswith(".terms"):
            from twiglab.languages.xcerpt.database import read_terms

            source = read_terms(source)
        if is_table(source):
            source = load_table(source, name)
        document = load(source, **{"limits": self.limits, **options})
        self._catalog.add(document, name or document.name)
        return document

    def use(self, name: str) -> None:
        """Make the document that was loaded as `name` the default."""
        self._catalog.default = self._catalog.require(name)

    def xtpl(self, query: str, doc: Any = None, **options: Unpack[Options]) -> Result:
        """Run XTPL on the session's documents. The arguments are those of `twiglab.xtpl`."""
        return self._run("xtpl", query, doc, options)

    def rtpq(self, query: str, doc: Any = None, **options: Unpack[Options]) -> Result:
        """Run a recursive twig pattern on the session's documents. The arguments are those of `twiglab.rtpq`."""
        return self._run("rtpq", query, doc, options)

    def xtree(self, query: str, doc: Any = None, **options: Unpack[Options]) -> Result:
        """Run XTree on the session's documents, and keep its updates. The arguments are those of `twiglab.xtree`."""
        return self._run("xtree", query, doc, options)

    def xquery(self, query: str, doc: Any = None, **options: Unpack[Options]) -> Result:
        """Run XQuery on the session's documents. The arguments are those of `twiglab.xquery`."""
        return self._run("xquery", query, doc, options)

    def xcerpt(self, query: str, doc: Any = None, **options: Unpack[Options]) -> Result:
        """Match an Xcerpt term in the session's documents. The arguments are those of `twiglab.xcerpt`."""
        return self._run("xcerpt", query, doc, options)

    def _run(self, language: str, text: str, doc: Any, options: Options, is_guessed: bool = False) -> Result:
        """`is_guessed` if the user did not name the language."""
        transaction = self._begin(text, doc, options)
        if options.get("algorithm") and language not in ("xtpl", "rtpq"):
            raise TwiglabError("only XTPL and RTPQ have a choice of algorithm")
        with reporting(text):
            result = _run_in(language, text, transaction, is_guessed)
            for message in transaction.warnings:
                warn(message)
            if language in ("xquery", "xcerpt") and not re.search(r"\binclude\b", text):  # the others have notes
                for document in transaction.workspace.documents_read:
                    if document._has_xml_at_hand:
                        warn_of_includes(document._table)
            result._find_provenance = transaction.provenance(language)
            transaction.workspace.commit()
        return result

    def _translate(self, target: str, text: str, doc: Any, options: Options) -> str:
        context = self._begin(text, doc, options).context
        with reporting(text):
            return translator_to(target)(text, replace(context, trees=frozenset()))

    def _begin(self, text: str, doc: Any, options: Options) -> Transaction:
        from twiglab.runtime.transaction import Transaction  # the engine, which waits for the first query

        _check(text, options)
        return Transaction(self._catalog, text, doc, {**options, "limits": options.get("limits") or self.limits})


def _run_in(language: str, text: str, transaction: Transaction, is_guessed: bool) -> Result:
    """Each language is imported when it is first used."""
    match language:
        case "xtree":
            from twiglab.languages.xtree.advised import run_advised

            return run_advised(text, transaction)
        case "xquery":
            from twiglab.languages.xquery.run import run_xquery

            return run_xquery(text, transaction, is_guessed)
        case "xcerpt":
            from twiglab.languages.xcerpt.run import run_xcerpt

            return run_xcerpt(text, transaction)
        case _:
            from twiglab.languages.xtpl.run import run_pattern
            from twiglab.teaching.pattern_aids import MATCHERS, VIEWS

            return run_pattern(text, transaction, MATCHERS, VIEWS)


def _check(text: object, options: Options) -> None:
    if not isinstance(text, str):
        raise TwiglabError(f"the query comes first and is a string, not a {type(text).__name__}")
    for keyword in options:
        if keyword not in Options.__annotations__:
            raise TypeError(f"unexpected keyword {keyword!r}{did_you_mean(keyword, Options.__annotations__)}")
