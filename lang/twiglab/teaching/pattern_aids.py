"""What teaching adds to a run of XTPL or RTPQ: the papers' algorithms, and views of how the answer came about.

Most runs want none of it, so each is imported when it is called.
"""

from functools import partial
from typing import Any

from twiglab.languages.xtpl.run import View
from twiglab.languages.xtpl.syntax import Exp
from twiglab.results.answer import Answer
from twiglab.runtime.query_options import ALGORITHMS


def _edges(algorithm: str, *arguments: Any) -> Any:
    from twiglab.teaching.algorithms import textbook_edges
    from twiglab.textbook import rtpq

    return textbook_edges(rtpq.ALGORITHMS[algorithm], *arguments)


def _trace(syntax: Exp, answer: Answer) -> dict[str, str]:
    from twiglab.teaching.trace import trace

    return trace(answer.query, answer.run)


def _equations(syntax: Exp, answer: Answer) -> dict[str, str]:
    from twiglab.teaching.derivation import derivation

    return {"text/plain": derivation(syntax, answer.run)}


MATCHERS = {name: partial(_edges, name) for name in ALGORITHMS if name != "engine"}
VIEWS: dict[str, View] = {"trace": _trace, "equations": _equations}
