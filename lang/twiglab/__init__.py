"""Query XML with tree patterns.

>>> twiglab.xtpl("{ //book { $title=/title } }", "<bib><book><title>Twigs</title></book></bib>").to_pandas()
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
    from twiglab.teaching.checking import check, seal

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
    "seal",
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

_LATE = {
    "RULES": "plan.rules",
    "Rule": "plan.rules.rule",
    "Result": "results.result",
    "check": "teaching.checking",
    "seal": "teaching.checking",
}


def __getattr__(name: str) -> Any:
    """These bring the engine with them, which would slow down `%load_ext`."""
    if name not in _LATE:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(_import_module(f"{__name__}.{_LATE[name]}"), name)


def __dir__() -> list[str]:
    return __all__


def read_xml(source: Any, record: str | None = None, **options: Any) -> pd.DataFrame:
    """Read a document into one DataFrame, with a row per record. No query is needed.

    The columns are the record's attributes and children, then those of the elements above it. A field that repeats is a
    list. `frame.attrs["twiglab"]["query"]` has the XTree query that was written for you.

    Args:
        source: Anything that `load` takes.
        record: The element that makes a row: a name, or a path such as `"bed/plant"`. By default it is the repeated
            element with the most values.
        **options: The keywords below, and those of `load` and `xtree`.

    Keyword Args:
        ancestors (bool): False leaves out the fields of the elements above the record.
        pivot (bool): False keeps pairs of a key and a value as a list. By default each key is a column.
        dtype (Any): Converts columns, as in `Result.to_pandas`.
        infer (bool): False keeps numbers as text.

    Examples:
        >>> twiglab.read_xml('<shop town="Ely"><item n="1"/><item n="2"/></shop>')
           n town
        0  1  Ely
        1  2  Ely
    """
    return _shortcuts.read_xml(source, record, **options)


def tables(source: Any, infer: bool = True, pivot: bool = True, **options: Any) -> Tables:
    """Read all of a document into linked DataFrames, with a table per element that repeats.

    Args:
        source: Anything that `load` takes.
        infer: False keeps numbers as text.
        pivot: False gives pairs of a key and a value a table of their own. By default each key is a column.
        **options: The keywords of `load` and `xtree`.

    Examples:
        >>> twiglab.tables('<shop town="Ely"><item n="1"/><item n="2"/></shop>')
        <Tables: shop (1 row), item (2 rows)>
    """
    return _shortcuts.tables(source, infer, pivot, **options)


def explore(source: Any, **options: Any) -> Explorer:
    """Open a notebook widget in which you pick a record and tick its fields. It writes the query for you.

    Args:
        source: Anything that `load` takes.
        **options: The keywords of `load` and `xtree`.

    Examples:
        >>> explorer = twiglab.explore('<shop><item n="1"/><item n="2"/></shop>')
        >>> explorer.result.to_pandas()
           n
        0  1
        1  2
    """
    return _shortcuts.explore(source, **options)


def xtpl(query: str, doc: Any = None, **options: Unpack[_Options]) -> Result:
    """Run an XTPL query: a tree pattern with optional branches, `and`, `or` and `not`.

    Args:
        query: The query's text.
        doc: The document to query: a `Document`, or anything that `load` takes.
        **options: The keywords of `xtree`, and `algorithm` as in `rtpq`.

    Examples:
        >>> result = twiglab.xtpl("{ //bed { $light=/@light } }", "sample:garden")
        >>> result["light"].tolist()
        ['shade', 'sun']
    """
    return Session().xtpl(query, doc, **options)


def rtpq(query: str, doc: Any = None, **options: Unpack[_Options]) -> Result:
    """Run a recursive twig pattern: XTPL in which a branch may repeat the pattern above it, to any depth.

    Args:
        query: The query's text.
        doc: The document to query: a `Document`, or anything that `load` takes.
        **options: The keyword below, and those of `xtree`.

    Keyword Args:
        algorithm (str): How to match. `"engine"` is the default. `"twigr"`, `"twiglist"` and `"navigation"` are the
            paper's algorithms in plain Python, for small documents. All give the same result.

    Examples:
        >>> parts = '<part id="bike"><part id="wheel"><part id="spoke"/></part></part>'
        >>> result = twiglab.rtpq("{ $p=/part { $id=/@id, ?/part recurse $p } }", parts)
        >>> [node.text for node in result.nodes("id")]
        ['bike', 'wheel', 'spoke']
    """
    return Session().rtpq(query, doc, **options)


def xtree(query: str, doc: Any = None, **options: Unpack[_Options]) -> Result:
    """Run an XTree query: a pattern in the shape of the XML, in which each `$variable` becomes a column.

    Args:
        query: One or more statements. The result is that of the last.
        doc: The document to query: a `Document`, or anything that `load` takes. A query that names its own documents
            needs none.
        **options: The keywords below. The other languages take them too.

    Keyword Args:
        params (Mapping): Values for variables: `{"year": 1994}` sets `$year`. They are never pasted into the text.
        namespaces (Mapping): The URI of each prefix that the query uses.
        file_column (str): The name of an added column that has each row's file, or its label in a list or a Series.
        seed (int): Makes a random sample repeatable.
        limits (Limits): Raises or lowers the sizes at which work is refused.
        overwrite (bool): True lets `construct (file.xml)/…` replace a file that exists.
        client (distributed.Client): Runs the query on a Dask cluster, for many files or a streamed one.
        storage_options (Mapping): Credentials and settings for remote files, as in `load`.
        disable (Sequence[str]): The names of rewrite rules to switch off.
        rules (Sequence[Rule]): The rewrite rules to use in place of `RULES`.

    Raises:
        QueryError: The query is not valid, or fails on its data.
        DocumentError: A document cannot be read or written.
        LimitError: The work would pass one of the `limits`.

    Examples:
        >>> query = "//plant/[name->$name, height->$height > $least]"
        >>> twiglab.xtree(query, "sample:garden", params={"least": 1}).to_pandas()
                name  height
        0   Foxglove     1.4
        1  Sunflower     2.5
    """
    return Session().xtree(query, doc, **options)


def xquery(query: str, doc: Any = None, **options: Unpack[_Options]) -> Result:
    """Run XQuery, or an XPath expression, without a schema.

    Args:
        query: The query's text.
        doc: The document at which paths start, XQuery's context item: a `Document`, or anything that `load` takes.
        **options: The keywords of `xtree`.

    Examples:
        >>> twiglab.xquery("//plant[height > 2]/name", "sample:garden").to_xml()
        '<name>Sunflower</name>'
    """
    return Session().xquery(query, doc, **options)


def xcerpt(query: str, doc: Any = None, **options: Unpack[_Options]) -> Result:
    """Match an Xcerpt query term: an example of the data, with variables for the parts that you want.

    Args:
        query: The query term.
        doc: The database: anything that `terms` takes.
        **options: The keywords of `xtree`.

    Examples:
        >>> twiglab.xcerpt("bed{ X }", "bed{ fern, moss }")["X"].tolist()
        ['fern', 'moss']
    """
    return Session().xcerpt(query, doc, **options)


def terms(source: Any) -> Terms:
    """Read an Xcerpt database.

    Args:
        source: The text of terms, a file of terms, or anything that `load` takes.

    Examples:
        >>> twiglab.terms("f{i: a, b[^i]}  g").to_terms().splitlines()
        ['f{i: a, b[^i]}', 'g']
    """
    from twiglab.languages.xcerpt.database import read_terms

    return read_terms(source)


def to_xquery(query: str, doc: Any = None, **options: Unpack[_Options]) -> str:
    """Translate XTree to standard XQuery 3.1, without running it.

    Args:
        query: The XTree query. Updates, and variables in file names, have no translation.
        doc: The document that it is for. If that has no namespaces, names are written without `*:`.
        **options: The keywords of `xtree`.

    Examples:
        >>> text = twiglab.to_xquery("//plant/[height > 2, name->$name]", "sample:garden")
        >>> "Sunflower" in twiglab.xquery(text, "sample:garden").to_xml()
        True
    """
    return Session()._translate("xquery", query, doc, options)


def to_xtpl(query: str, **options: Unpack[_Options]) -> str:
    """Translate XPath to XTPL, without running it.

    Args:
        query: An XPath expression. An XQuery with loops or recursive functions gives the tree patterns that feed them.
        **options: The keywords of `xtree`.

    Examples:
        >>> pattern = twiglab.to_xtpl("//plant[caution]/name")
        >>> twiglab.xtpl(pattern, "sample:garden").to_xml()
        '<name>Foxglove</name>'
    """
    return Session()._translate("xtpl", query, None, options)


def load_ipython_extension(shell: Any) -> None:
    from twiglab_magics import register

    register(shell)
