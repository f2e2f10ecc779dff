"""The queries of all our cases, by language."""

from support.fixtures import fixture_cases
from support.shared import PROJECT

XCERPT = [
    "library{ book{@id[K], title[T]}, loan{@book[K]} }",
    'desc book[[ X ~> title, L{given}, desc "rock" ]]',
    "i: library{ X ~> book{Y}, X, Z{{}}, ^i }",
]


def queries(language):
    if language == "xcerpt":
        return XCERPT
    found = [case.values[0] for case in fixture_cases(PROJECT / "tests/languages" / language / "cases.txt")]
    if language == "xquery":
        found += (PROJECT / "tests/languages/xquery/queries.txt").read_text("utf-8").splitlines()[1:]
    return found
