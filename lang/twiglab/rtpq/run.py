"""Runs an XTPL or RTPQ query."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

from twiglab.errors import TwiglabError, did_you_mean
from twiglab.flags import ALGORITHMS as CHOICES
from twiglab.results.answer import Answer
from twiglab.results.result import Result
from twiglab.rtpq.algorithms import textbook_edges
from twiglab.rtpq.derivation import derivation
from twiglab.rtpq.trace import trace
from twiglab.textbook.rtpq import ALGORITHMS
from twiglab.transaction import Transaction
from twiglab.xtpl.lowering import lower
from twiglab.xtpl.parser import parse


def run_pattern(text: str, transaction: Transaction) -> Result:
    name = str(transaction.options.get("algorithm") or "engine").lower()
    name = "navigation" if name == "nav" else name
    if name not in CHOICES:
        raise TwiglabError(
            f"unknown algorithm {name!r}{did_you_mean(name, CHOICES) or '. Choose ' + ', '.join(CHOICES)}"
        )
    query = lower(syntax := parse(text), transaction.context)
    answer = transaction.run(query, partial(textbook_edges, ALGORITHMS[name]) if name in ALGORITHMS else None)

    def whole() -> Answer:
        return answer if answer.whole is None else answer.whole()

    views = {
        "trace": lambda: trace(whole().query, whole().run),
        "equations": lambda: {"text/plain": derivation(syntax, whole().run)},
    }
    return Result(replace(answer, views=views))
