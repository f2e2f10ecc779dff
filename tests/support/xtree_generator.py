"""Random documents and XTree statements. Values are few, and empty and one-match cases are common."""

import functools
import random
from dataclasses import dataclass, replace

import twiglab
from support.xtree_additions import AnalystWriter
from support.xtree_writer import Writer
from twiglab.languages.xtree import parser
from twiglab.textbook.tree import read_tree
from twiglab.textbook.xtree.bindings import Bindings
from twiglab.textbook.xtree.steps import Pattern

VALUES = ["1", "1", "2", "2", "10", "x", ""]
# The attributes that only the additions can read.
RICH_VALUES = {
    "d": ["2024-03-01", "2024-03-01", "2023-12-31", "2024-02-29", "soon"],
    "t": ["1 2", "x x", " 2 x 10", "1", ""],
    "x": ["&lt;c>1&lt;/c>", "&lt;a p='2'>&lt;c>2&lt;/c>&lt;c>x&lt;/c>&lt;/a>", "&lt;b/>", ""],
}


@dataclass
class Case:
    records: list
    query: str
    params: dict
    kind: str  # "table", "groups", "construct" or "update"
    is_by_record: bool  # whether the answer is the same when the records are spread over several files

    @property
    def xml(self):
        return f"<r>{''.join(self.records)}</r>"


def parse(query, params):
    """Each way asks for the same syntax tree, and parsing is a fifth of the work."""
    return _parse(query, tuple(params.items()))


@functools.lru_cache(1)
def _parse(query, params):
    return parser.parse(query, dict(params))


def record(random, name, depth, rich=()):
    keys = ["p", "q", *rich]
    attributes = "".join(
        f' {key}="{random.choice(RICH_VALUES.get(key, VALUES))}"' for key in keys if random.random() < 0.8
    )
    count = random.choice([0, 1, 2, 2, 3, 3]) if depth else 0
    children = "".join(
        record(random, random.choice("abcc"), depth - random.choice([1, 1, depth]), rich) for _ in range(count)
    )
    return f"<{name}{attributes}>{children or random.choice(VALUES)}</{name}>"


def has_additions(seed):
    return seed // 4 % 2 == 1


def case(seed):
    """Most random statements match nothing in a random document, so most cases take the best of several."""
    chance = random.Random(seed)
    writer = (AnalystWriter if has_additions(seed) else Writer)(chance)
    kind, query = writer.statement()
    (statement,), wanted = parse(query, writer.params), chance.choice([0, 1, 2, 3, 3, 4])
    pattern = Pattern(statement, writer.params)
    drawn, rich = [], [key for key in RICH_VALUES if has_additions(seed) and f"@{key}" in query]
    for _ in range(10):
        size = chance.choice([0, 1, 1, 2, 3] if wanted < 2 else [2, 3, 4])
        records = [record(chance, chance.choice("aab"), chance.choice([1, 2]), rich) for _ in range(size)]
        candidate = Case(records, query, writer.params, kind, writer.is_by_record and kind != "update")
        drawn.append((count_bindings(statement, pattern, candidate), candidate))
        if drawn[-1][0] >= wanted:
            break
    return max(drawn, key=lambda pair: pair[0])[1]


def count_bindings(statement, pattern, case):
    (document,) = read_tree(twiglab.load(case.xml)._table)
    try:
        unsorted = replace(statement, order=()) if statement.is_selection else statement
        return len(Bindings(unsorted, pattern, document).rows)
    except twiglab.QueryError:
        return 0
