"""Runs an XTPL query."""

from twiglab.results.result import Result
from twiglab.transaction import Transaction
from twiglab.xtpl.lowering import lower
from twiglab.xtpl.parser import parse


def run_xtpl(text: str, transaction: Transaction) -> Result:
    return Result(transaction.run(lower(parse(text), transaction.context)))
