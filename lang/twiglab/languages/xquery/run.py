"""Runs an XQuery."""

from twiglab.data_classes import replace
from twiglab.errors import DocumentError
from twiglab.languages.syntax.mending import advising
from twiglab.languages.xquery.guessed import lower_guessed
from twiglab.languages.xquery.habits import HABITS
from twiglab.languages.xquery.module import lower
from twiglab.results.result import Result
from twiglab.runtime.transaction import Transaction


def run_xquery(text: str, transaction: Transaction, is_guessed: bool = False) -> Result:
    try:
        context = transaction.context
        with advising(text, HABITS, lambda mended: lower(mended, context)):
            query, warnings = lower_guessed(text, context) if is_guessed else (lower(text, context), [])
        transaction.warnings |= dict.fromkeys(warnings)
        return Result(transaction.run(replace(query, has_exact_decimals=True)))
    except DocumentError as error:
        error.code = "XPDY0002" if "no default document" in error.message else "FODC0002"
        raise
