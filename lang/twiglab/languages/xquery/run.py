"""Runs an XQuery."""

from twiglab.errors import DocumentError
from twiglab.languages.xquery.module import lower
from twiglab.results.result import Result
from twiglab.runtime.transaction import Transaction


def run_xquery(text: str, transaction: Transaction) -> Result:
    try:
        return Result(transaction.run(lower(text, transaction.context)))
    except DocumentError as error:
        error.code = "XPDY0002" if "no default document" in error.message else "FODC0002"
        raise
