"""SQL's spellings, which the generator does not write, against SQLite on the same text and Saxon on the translation."""

import contextlib
import re
import sqlite3

import pytest

import twiglab
from support.shared import rows
from support.xtree_comparison import answer, by_saxon, over_a_glob, without_rules
from support.xtree_generator import Case

PATTERN = "//e/[?@k->$k, @n->$n, ?@m->$m, (@n > 3)->$big]"
TABLE = [("b", 10, 2), ("a", 5, None), ("b", 1, 2), (None, 7, 4), ("c", 2, None), ("a", 5, 9), (None, 3, 4)]
CLAUSES = [
    "select distinct $k order by 1",
    "select distinct $k, $m order by 2 desc, 1",
    "select distinct $n > 3 as large, 1 as one order by 1",
    "select distinct $n * 2 as twice order by $twice desc limit 3",
    "select $n as x, $m as y order by 2, 1 desc",
    "select $n as m2, $n + $m as total order by 2 desc, 1",
    "select $k, count(*), count($m), count(distinct $n) group by 1 order by 2 desc, 1",
    "select $k as key, $big, sum($n) as total group by 2, 1 order by 3, 1",
    "select $n > 3 as large, max($m), min($n) group by 1 order by 1 desc",
    "select sum($n) as total, $k group by 2 having $total > 5 order by 1, 2",
    "select $k, 1 as one, count(*) group by 1, 2 order by 1",
    "select $k, sum($n > 3), avg($n > 3), sum($big) group by 1 order by 1",
    "select $k, sum($n > 1 and $n < 7) as middling group by 1 having sum($big) > 0 order by 2, 1",
    "select sum($big), avg($big), sum(not($n in (1, 5))), sum(distinct $n)",
    "select $k, count(*) group by $k order by sum($n > 3) desc, 1",
    "where $n > 99 select count(*), count(distinct $k), avg($big)",
    "where $n > 99 select distinct $k",
]


def by_sqlite(clauses):
    where, select, rest = re.fullmatch(r"(where .*?)?(select .*?)( group by .*| order by .*|)", clauses).groups("")
    rest = re.sub(r"(?<=order by ).*?(?= limit|$)", lambda keys: re.sub("(?=,|$)", " nulls last", keys[0]), rest)
    with contextlib.closing(sqlite3.connect(":memory:")) as database:
        database.execute("create table e (k, n, m, big as (n > 3))")
        database.executemany("insert into e values (?, ?, ?)", TABLE)
        return list(map(list, database.execute(f"{select} from e {where}{rest}".replace("$", ""))))


def record(row):
    return "<e {}/>".format(" ".join(f'{name}="{cell}"' for name, cell in zip("knm", row, strict=True) if cell))


@pytest.mark.parametrize("clauses", CLAUSES)
def test_same_table_as_sql(clauses):
    case = Case(list(map(record, TABLE)), f"{PATTERN} {clauses}", {}, "table", is_by_record=True)
    assert rows(twiglab.xtree(case.query, case.xml).to_pandas()) == [pytest.approx(row) for row in by_sqlite(clauses)]
    for way in (by_saxon, without_rules, over_a_glob):
        ours, theirs = way(case, answer(case))
        assert ours == theirs
