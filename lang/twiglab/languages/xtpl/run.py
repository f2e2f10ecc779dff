"""Runs an XTPL or RTPQ query."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial

from twiglab.engine.matches import Edges
from twiglab.errors import TwiglabError, did_you_mean, some_of
from twiglab.languages.syntax.mending import advising
from twiglab.languages.xtpl.advice import XTPLAdvice
from twiglab.languages.xtpl.habits import HABITS
from twiglab.languages.xtpl.lowering import lower
from twiglab.languages.xtpl.outline import outline_of
from twiglab.languages.xtpl.parser import parse
from twiglab.languages.xtpl.syntax import Exp
from twiglab.results.answer import Answer
from twiglab.results.result import Result
from twiglab.runtime.query_options import ALGORITHMS
from twiglab.runtime.transaction import Transaction

View = Callable[[Exp, Answer], dict[str, str]]  # gives a MIME bundle


def run_pattern(
    text: str, transaction: Transaction, algorithms: Mapping[str, Callable[..., Edges]], views: Mapping[str, View]
) -> Result:
    """`algorithms` may match in the engine's place. `views` become the result's own."""
    name = str(transaction.options.get("algorithm") or "engine").lower()
    name = "navigation" if name == "nav" else name
    if name not in ALGORITHMS:
        raise TwiglabError(
            f"unknown algorithm {name!r}{did_you_mean(name, ALGORITHMS) or '. Choose ' + some_of(ALGORITHMS)}"
        )
    with advising(text, HABITS, lambda mended: lower(parse(mended), transaction.context)):
        query = lower(syntax := parse(text), transaction.context)
    answer = transaction.run(replace(query, outline=outline_of(query)), algorithms.get(name), XTPLAdvice(text, parse))

    def show(view: View) -> dict[str, str]:
        return view(syntax, answer if answer.whole is None else answer.whole())

    return Result(replace(answer, views={title: partial(show, view) for title, view in views.items()}))
