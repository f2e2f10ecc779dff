"""What teaching adds to a run of XTPL or RTPQ: the papers' algorithms, and views of how the answer came about."""

from functools import partial

from twiglab.languages.xtpl.run import View
from twiglab.teaching.algorithms import textbook_edges
from twiglab.teaching.derivation import derivation
from twiglab.teaching.trace import trace
from twiglab.textbook.rtpq import ALGORITHMS

MATCHERS = {name: partial(textbook_edges, algorithm) for name, algorithm in ALGORITHMS.items()}
VIEWS: dict[str, View] = {
    "trace": lambda syntax, answer: trace(answer.query, answer.run),
    "equations": lambda syntax, answer: {"text/plain": derivation(syntax, answer.run)},
}
