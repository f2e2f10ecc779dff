"""Query XML with tree patterns.

>>> xtpl("{ //book { $title=/title } }", "<bib><book><title>Twigs</title></book></bib>").to_pandas()
   title
0  Twigs

The names in `__all__` are the public interface. The subpackages are private.
"""

from __future__ import annotations

from importlib import import_module as _import_module
from typing import TYPE_CHECKING, Any, Unpack

from twiglab import shortcuts as _shortcuts
from twiglab.errors import (
    CheckError,
    DocumentError,
    LimitError,
    QueryError,
    QuerySyntaxError,
    TwiglabError,
    TwiglabWarning,
    XcerptSyntaxError,
    XQuerySyntaxError,
    XTPLSyntaxError,
    XTreeSyntaxError,
)
from twiglab.files.caching.cache import clear_cache
from twiglab.files.document import Document
from twiglab.files.load import load
from twiglab.limits import Limits
from twiglab.runtime.query_options import Options as _Options
from twiglab.session import Session
from twiglab.teaching.generators import generate
from twiglab.version import __version__

if TYPE_CHECKING:
    import pandas as pd

    from twiglab.explorer.widget import Explorer
    from twiglab.languages.xcerpt.database import Terms
    from twiglab.mapping.tables import Tables
    from twiglab.plan.rules import RULES
    from twiglab.plan.rules.rule import Rule
    from twiglab.results.result import Result
    from twiglab.teaching.checking import check

__all__ = [
    "RULES",
    "CheckError",
    "Document",
    "DocumentError",
    "LimitError",
    "Limits",
    "QueryError",
    "QuerySyntaxError",
    "Result",
    "Rule",
    "Session",
    "TwiglabError",
    "TwiglabWarning",
    "XQuerySyntaxError",
    "XTPLSyntaxError",
    "XTreeSyntaxError",
    "XcerptSyntaxError",
    "__version__",
    "check",
    "clear_cache",
    "explore",
    "generate",
    "load",
    "read_xml",
    "rtpq",
    "tables",
    "terms",
    "to_xquery",
    "to_xtpl",
    "xcerpt",
    "xquery",
    "xtpl",
    "xtree",
]

Document._shortcuts = _shortcuts

_LATE = {"RULES": "plan.rules", "Rule": "plan.rules.rule", "Result": "results.result", "check": "teaching.checking"}


def __getattr__(name: str) -> Any:
    """These bring the engine with them, which would slow down `%load_ext`."""
    if name not in _LATE:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(_import_module(f"{__name__}.{_LATE[name]}"), name)


def __dir__() -> list[str]:
    return __all__


def read_xml(source: Any, record: str | None = None, **options: Any) -> pd.DataFrame:
    """A DataFrame with one row per `record`, a name or a path. By default it is the element with the most values.

    `ancestors=False` leaves out the fields of the elements above, and `pivot=False` keeps keys and values as lists.
    It also takes `dtype`, `infer`, and the options of `load` and of a query. `attrs["twiglab"]["query"]` has the query.

    >>> read_xml('<shop town="Ely"><item n="1"/><item n="2"/></shop>')
       n town
    0  1  Ely
    1  2  Ely
    """
    return _shortcuts.read_xml(source, record, **options)


def tables(source: Any, infer: bool = True, pivot: bool = True, **options: Any) -> Tables:
    """All of a document as linked DataFrames, with a table per element that repeats.

    `infer=False` keeps values as text, and `pivot=False` keeps keys and values as rows. `options` are those of `load`.

    >>> tables('<shop town="Ely"><item n="1"/><item n="2"/></shop>')
    <Tables: shop (1 row), item (2 rows)>
    """
    return _shortcuts.tables(source, infer, pivot, **options)


def explore(source: Any, **options: Any) -> Explorer:
    """A widget in which you pick a record and tick its fields. Its `query` and `result` follow your clicks.

    `options` are those of `load` and of a query.

    >>> explore('<shop town="Ely"><item n="1"/><item n="2"/></shop>').result.to_pandas()
       n
    0  1
    1  2
    """
    return _shortcuts.explore(source, **options)


def xtpl(query: str, doc: Any = None, **options: Unpack[_Options]) -> Result:
    """Run an XTPL query. `doc` is the default document: a Document, or anything that `load` takes."""
    return Session().xtpl(query, doc, **options)


def rtpq(query: str, doc: Any = None, **options: Unpack[_Options]) -> Result:
    """Run a recursive twig pattern. `algorithm=` is "engine", "twigr", "twiglist" or "navigation"."""
    return Session().rtpq(query, doc, **options)


def xtree(query: str, doc: Any = None, **options: Unpack[_Options]) -> Result:
    """Run XTree statements, and give the result of the last one."""
    return Session().xtree(query, doc, **options)


def xquery(query: str, doc: Any = None, **options: Unpack[_Options]) -> Result:
    """Run untyped XQuery. `doc` is the context item."""
    return Session().xquery(query, doc, **options)


def xcerpt(query: str, doc: Any = None, **options: Unpack[_Options]) -> Result:
    """Match an Xcerpt query term. `doc` is the database: anything that `terms` takes."""
    return Session().xcerpt(query, doc, **options)


def terms(source: Any) -> Terms:
    """An Xcerpt database, from term text, a file of terms, or anything that `load` takes.

    >>> terms("f{i: a, b[^i]}  g").to_terms().splitlines()
    ['f{i: a, b[^i]}', 'g']
    """
    from twiglab.languages.xcerpt.database import read_terms

    return read_terms(source)


def to_xquery(query: str, doc: Any = None, **options: Unpack[_Options]) -> str:
    """XTree as standard XQuery. With a `doc` that has no namespaces, names are written without `*:`."""
    return Session()._translate("xquery", query, doc, options)


def to_xtpl(query: str, **options: Unpack[_Options]) -> str:
    """XPath as XTPL. An XQuery with loops or recursive functions gives the tree patterns that feed them."""
    return Session()._translate("xtpl", query, None, options)


def load_ipython_extension(shell: Any) -> None:
    from twiglab_magics import register

    register(shell)
