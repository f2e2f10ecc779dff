"""The methods of a Document that need the layers above `files/`.

Every layer uses `Document`, so it cannot import them. `twiglab/__init__.py`, which runs before any other module of
the package, hands it this module instead. A new method has three parts: the method with its docstring in `Document`,
its signature in `Shortcuts` beside it, and its function here. Each function imports what it needs when it is called,
so that `import twiglab` stays quick.
"""

from __future__ import annotations

import re
from typing import TYPE_CHECKING, Any

from twiglab.errors import did_you_mean
from twiglab.files.document import Document
from twiglab.files.including.unfollowed import warn_of_includes
from twiglab.files.load import load
from twiglab.runtime.query_options import Options
from twiglab.session import Session

if TYPE_CHECKING:
    import pandas as pd

    from twiglab.columns.arrays import Index
    from twiglab.explorer.widget import Explorer
    from twiglab.mapping.fields import Record
    from twiglab.mapping.shape import Shape
    from twiglab.mapping.tables import Tables
    from twiglab.nodes.summary import Summary
    from twiglab.results.result import Result


def query(document: Document, language: str, text: str, options: dict[str, Any]) -> Any:
    return getattr(Session(), language)(text, document, **options)


def summary(document: Document) -> Summary:
    from twiglab.mapping.surveying import summary_for

    return summary_for(document._current())


def suggest(document: Document, path: str | None, ancestors: bool) -> str:
    from twiglab.mapping.records import record_of
    from twiglab.mapping.surveying import shape_for
    from twiglab.mapping.writing import write_query

    return write_query(record_of(shape_for(document._current()), path, ancestors))


def tables(source: Any, infer: bool, pivot: bool, **options: Any) -> Tables:
    from twiglab.mapping.surveying import shape_for
    from twiglab.mapping.tables import Tables

    document, for_query = _opened(source, options)
    shape = shape_for(document, for_query.get("client"))
    return Tables(shape, lambda records: _answers(document, shape, records, pivot, for_query), infer, pivot)


def read_xml(source: Any, record: str | None, **options: Any) -> pd.DataFrame:
    from twiglab.mapping.records import find_record, holds_nothing
    from twiglab.mapping.surveying import shape_for

    ancestors, pivot = options.pop("ancestors", True), options.pop("pivot", True)
    typing = {keyword: options.pop(keyword) for keyword in ("dtype", "infer") if keyword in options}
    document, for_query = _opened(source, options, "ancestors", "pivot", "dtype", "infer", "record")
    if document._is_in_memory and (not len(document._table) or (record is None and holds_nothing(document._table))):
        import pandas as pd

        return pd.DataFrame(columns=[name] if (name := for_query.get("file_column")) else [])
    found = find_record(shape_for(document, for_query.get("client")), record, ancestors, pivot)
    (result,) = _answers(document, found.shape, [(found.record, found.nodes)], pivot, for_query)
    return result.to_pandas(**typing)


def _answers(
    document: Document, shape: Shape, records: list[tuple[Record, Index]], pivot: bool, options: Options
) -> list[Result]:
    from twiglab.mapping.writing import write_query

    if not document._is_in_memory:
        from twiglab.mapping.in_slices import answer_in_slices

        if (results := answer_in_slices(shape, records, pivot, options)) is not None:
            return results
        document._table  # noqa: B018 - one row holds much of the document
    queries = [write_query(record) for record, _ in records]
    if all(re.search(r"\binclude\b", query) for query in queries):  # a query that names them gets no note
        warn_of_includes(document._table)
    return [Session().xtree(query, document, **options) for query in queries]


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
