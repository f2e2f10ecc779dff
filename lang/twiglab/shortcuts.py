"""The methods of a Document that need the layers above `files/`.

Every layer uses `Document`, so it cannot import them. `twiglab/__init__.py`, which runs before any other module of
the package, hands it this module instead. A new method has three parts: the method with its docstring in `Document`,
its signature in `Shortcuts` beside it, and its function here. Each function imports what it needs when it is called,
so that `import twiglab` stays quick.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from twiglab.errors import did_you_mean
from twiglab.files.document import Document
from twiglab.files.load import load
from twiglab.runtime.query_options import Options
from twiglab.session import Session

if TYPE_CHECKING:
    import pandas as pd

    from twiglab.explorer.widget import Explorer
    from twiglab.mapping.tables import Tables


def suggest(document: Document, path: str | None, ancestors: bool, pivot: bool = True) -> str:
    from twiglab.mapping.records import record_of
    from twiglab.mapping.shape import shape_of
    from twiglab.mapping.writing import write_query

    return write_query(record_of(shape_of(document._current()._table), path, ancestors, pivot))


def tables(source: Any, infer: bool, pivot: bool, **options: Any) -> Tables:
    from twiglab.mapping.shape import shape_of
    from twiglab.mapping.tables import Tables

    document, for_query = _opened(source, options)
    return Tables(shape_of(document._table), lambda query: Session().xtree(query, document, **for_query), infer, pivot)


def read_xml(source: Any, record: str | None, **options: Any) -> pd.DataFrame:
    ancestors, pivot = options.pop("ancestors", True), options.pop("pivot", True)
    typing = {keyword: options.pop(keyword) for keyword in ("dtype", "infer") if keyword in options}
    document, for_query = _opened(source, options, "ancestors", "pivot", "dtype", "infer", "record")
    return Session().xtree(suggest(document, record, ancestors, pivot), document, **for_query).to_pandas(**typing)


def explore(source: Any, **options: Any) -> Explorer:
    from twiglab.explorer.cells import python_cell
    from twiglab.explorer.model import Model
    from twiglab.explorer.widget import Explorer

    document, for_query = _opened(source, options)
    for_load = {keyword: value for keyword, value in options.items() if keyword in (load.__kwdefaults__ or {})}
    return Explorer(
        Model(document, Session(), for_query), lambda query: python_cell(query, source, for_load, for_query)
    )


def _opened(source: Any, options: dict[str, Any], *others: str) -> tuple[Document, Any]:
    """The document, loaded with the options that are for `load`, and the options that are for a query."""
    of_load, of_query = load.__kwdefaults__ or {}, Options.__annotations__
    for keyword in options:
        if keyword not in of_load and keyword not in of_query:
            raise TypeError(f"unexpected keyword {keyword!r}{did_you_mean(keyword, [*of_load, *of_query, *others])}")
    document = load(source, **{keyword: value for keyword, value in options.items() if keyword in of_load})
    return document._current(), {keyword: value for keyword, value in options.items() if keyword in of_query}
