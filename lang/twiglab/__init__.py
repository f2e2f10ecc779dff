"""Query XML with tree patterns.

>>> xtpl("{ //book { $title=/title } }", "<bib><book><title>Twigs</title></book></bib>").to_pandas()
   title
0  Twigs

The names in `__all__` are the public interface. The subpackages are private.
"""

from typing import Any, Unpack

# The query functions share their names with subpackages. Those are imported by now, through the session,
# so a later import cannot put a subpackage in a function's place.
from twiglab.errors import (
    DocumentError,
    LimitError,
    QueryError,
    QuerySyntaxError,
    TwiglabError,
    TwiglabWarning,
    XTPLSyntaxError,
    XTreeSyntaxError,
)
from twiglab.limits import Limits
from twiglab.results.result import Result
from twiglab.rtpq.generators import generate
from twiglab.session import Session
from twiglab.store.document import Document
from twiglab.store.load import load
from twiglab.transaction import Options as _Options
from twiglab.version import __version__

__all__ = [
    "Document",
    "DocumentError",
    "LimitError",
    "Limits",
    "QueryError",
    "QuerySyntaxError",
    "Result",
    "Session",
    "TwiglabError",
    "TwiglabWarning",
    "XTPLSyntaxError",
    "XTreeSyntaxError",
    "__version__",
    "generate",
    "load",
    "rtpq",
    "xtpl",
    "xtree",
]


def xtpl(query: str, doc: Any = None, **options: Unpack[_Options]) -> Result:
    """Run an XTPL query. `doc` is the default document: a Document, or anything that `load` takes."""
    return Session().xtpl(query, doc, **options)


def rtpq(query: str, doc: Any = None, **options: Unpack[_Options]) -> Result:
    """Run a recursive twig pattern. `algorithm=` is "engine", "twigr", "twiglist" or "navigation"."""
    return Session().rtpq(query, doc, **options)


def xtree(query: str, doc: Any = None, **options: Unpack[_Options]) -> Result:
    """Run XTree statements, and give the result of the last one."""
    return Session().xtree(query, doc, **options)


def load_ipython_extension(shell: Any) -> None:
    from twiglab_magics import register

    register(shell)
