"""Runs an XQuery."""

from twiglab.errors import DocumentError
from twiglab.results.result import Result
from twiglab.transaction import Transaction
from twiglab.xquery.module import lower


def run_xquery(text: str, transaction: Transaction) -> Result:
    try:
        return Result(transaction.run(lower(text, transaction.context)))
    except DocumentError as error:
        error.code = "XPDY0002" if "no default document" in error.message else "FODC0002"
        raise
