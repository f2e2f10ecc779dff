"""Runs an XTPL or RTPQ query."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

from twiglab.cli.flags import ALGORITHMS as CHOICES
from twiglab.errors import TwiglabError, did_you_mean
from twiglab.languages.xtpl.lowering import lower
from twiglab.languages.xtpl.parser import parse
from twiglab.results.answer import Answer
from twiglab.results.result import Result
from twiglab.runtime.transaction import Transaction
from twiglab.teaching.algorithms import textbook_edges
from twiglab.teaching.derivation import derivation
from twiglab.teaching.trace import trace
from twiglab.textbook.rtpq import ALGORITHMS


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
