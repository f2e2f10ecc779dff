"""Runs XTree, and says which habit may lie behind an error or an empty answer."""

from __future__ import annotations

import re
from collections.abc import Iterator

from twiglab.errors import QueryError, TwiglabError
from twiglab.languages.syntax.habits import NAME, unclosed
from twiglab.languages.syntax.mending import Check, advising, masked
from twiglab.languages.xtree.lowering.statement import lower
from twiglab.languages.xtree.parser import parse
from twiglab.languages.xtree.run import run_xtree
from twiglab.results.result import Result
from twiglab.runtime.transaction import Transaction

_ROOTED = re.compile(rf"(?:[\[,=<>]|\w\()\s*(//?)({NAME})")
_SECOND_TREE = re.compile(r"(?<=[]}\w])\s+(?=//?\w[^$]*(\$\w+))")
_WRITES = re.compile(r"\b(construct|cache|insert|delete|replace)\s")


def run_advised(text: str, transaction: Transaction) -> Result:
    def check(mended: str) -> None:
        for statement in parse(mended, transaction.workspace.parameters, transaction.workspace.peek):
            lower(statement, transaction.context)

    try:
        result = run_xtree(text, transaction)
    except QueryError:
        from twiglab.languages.xtree.habits import HABITS

        with advising(text, HABITS, check):
            raise
    doubt = next(_doubts(text), None)
    if doubt and _passes(doubt[1], check) and not len(result):
        transaction.warnings["{}. Try: {}".format(*doubt)] = None
    return result


def _doubts(text: str) -> Iterator[tuple[str, str]]:
    """What is valid, but means something else to someone who knows XPath. Each with the query as it may be meant."""
    visible = masked(text)
    if _WRITES.search(visible):
        return
    for found in _ROOTED.finditer(visible):
        if "]" in unclosed(text[: found.start(1)]):
            start = "ancestor::" if found[1] == "/" else "ancestor::*[last()]//"
            yield (
                f"nothing matched. In brackets, {found[1]}{found[2]} starts at their step, and not at the root",
                text[: found.start(1)] + start + text[found.end(1) :],
            )
    for found in _SECOND_TREE.finditer(visible):
        before, after = text[: found.start()], text[found.end() :]
        if "$" in before and not unclosed(before):
            builds = found[1] in before and not after.startswith("//")
            yield (
                f"nothing matched. Without {'construct' if builds else 'a comma'}, a second path continues the first",
                f"{before}{found[0]}construct {after}" if builds else f"{before},{found[0]}{after}",
            )


def _passes(text: str, check: Check) -> bool:
    try:
        check(text)
    except TwiglabError:
        return False
    return True
