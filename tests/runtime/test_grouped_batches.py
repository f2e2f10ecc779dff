"""Groups that are merged from batches are those of the same files in memory."""

import random
import warnings

import pytest

import twiglab
from twiglab.files import collection
from twiglab.runtime.batching import groups

ROWS = "//o/[?@c->$c, ?n->$n, ?@d->$d] "
ALL = "count(), count($n), sum($n), avg($n), min($n), max($n)"
MERGED = [
    f"group by $c select $c, {ALL}",
    f"select {ALL}",
    "group by $c",
    "group by $c, $d.date().year()->$y select $y, $c, sum($n * 2)->$s, sum($n) div count()->$mean",
    "where $n > 3 group by $c select $c, max($n) - min($n)->$range order by $range descending limit 2",
    "where $n > 1000000 group by $c select $c, sum($n)",
    "where $n > 1000000 select count(), sum($n), avg($n)",
    "group by $n * 1->$k select $k, count()",
    "group by $c select $c.upper-case()->$u, count() having count() > 2",
    "group by $c select $c, sum($n div 1), min($d.date()), max($d.date())",
    "group by $c select $c, max($d), avg($d.date() - '2020-01-01'.date())->$age",
]
WHEN_CLEAN = ['group by $c select $c, sum($n), max($n) having $c != "b"', "group by $c select $c having avg($n) > 4"]
PROJECTED = ["group by $c select $c, {$n}", "group by $c select $c, count($c/..)->$k, first($n)"]
NUMBERS = {
    "integers": lambda pick, key: str(pick.randrange(-5, 20)),
    "cents": lambda pick, key: f"{pick.randrange(-10_000, 10_000) / 100}",
    "fractions in one group": lambda pick, key: "0.1" if key == "b" else "7",
    "long integers": lambda pick, key: str(2**55 + pick.randrange(9)),
    "messy": lambda pick, key: pick.choice(["1", " 2 ", "", "n/a", "2.50", "1e2"]),
}


def orders(kind):
    pick = random.Random(kind)

    def order():
        key = pick.choice(["a", "b", " a", "c", "", None])
        numbers = "".join(f"<n>{NUMBERS[kind](pick, key)}</n>" for _ in range(pick.randrange(3)))
        return f'<o {"" if key is None else f"c={key!r}"} d="202{pick.randrange(3)}-0{pick.randint(1, 9)}-01">{numbers}</o>'

    return [f"<r>{''.join(order() for _ in range(size))}</r>" for size in (1, 9, 0, 12)]


def outcome(query, files):
    """The table and its warnings, or the error; and whether no node was kept."""
    with warnings.catch_warnings(record=True, action="always") as caught:
        try:
            result = twiglab.xtree(query, files)
            table = result.to_arrow()
        except twiglab.TwiglabError as error:
            return str(error), False
    return (table.schema, table.to_pydict(), [str(w.message) for w in caught]), "file by file" in result.explain()


@pytest.fixture
def compare(tmp_path, monkeypatch):
    def is_merged(query, documents):
        for number, document in enumerate(documents):
            (tmp_path / f"{number}.xml").write_text(document, "utf-8")
        expected, _ = outcome(query, "*.xml")
        with monkeypatch.context() as patch:
            patch.setattr(collection, "BATCH_BYTES", 1)
            patch.setattr(groups, "_FEWEST_TO_MERGE", 1)
            found, merged = outcome(query, "*.xml")
        assert found == expected, query
        return merged

    monkeypatch.chdir(tmp_path)
    return is_merged


@pytest.mark.parametrize("kind", NUMBERS)
def test_tables_types_and_warnings_are_those_in_memory(kind, compare):
    for query in MERGED:
        assert compare(ROWS + query, orders(kind)) or (kind == "long integers" and " div " in query), query
    for query in WHEN_CLEAN:
        assert compare(ROWS + query, orders(kind)) == (kind != "messy"), query
    for query in PROJECTED:
        assert not compare(ROWS + query, orders(kind))


@pytest.mark.parametrize(
    ("values", "is_merged"),
    [
        (["100.1", "-100", "0.2"], True),
        (["1e15", "0.5"], False),
        ([str(2**62)] * 3, False),
        (["1e30", "1"], False),
        (["2020-01-01", "soon"], False),
        (["2020-01-01", "5"], False),
    ],
)
def test_values_that_depend_on_each_other(values, is_merged, compare):
    documents = [f"<o><n>{value}</n></o>" for value in values]
    assert compare("//o/n->$n select sum($n), max($n)", documents) == is_merged


def test_keys_with_elements_and_several_keys_in_a_row(compare):
    documents = ["<o><k><a>1</a></k><k>x</k></o>", "<o><k>x</k><k><b>1</b></k></o>", "<o><k><a>1</a></k></o>"]
    assert compare("//o/k/.->$k group by $k", documents)
    assert compare("//o->$o group by $o/k->$k select $k, count()", documents)
    assert not compare("//o->$o/k->$k group by $o", documents)


def test_a_warning_about_a_key_names_its_file(compare):
    assert not compare("//o/@c->$c group by $c select $c * 2->$twice", ['<o c="1"/>', '<o c="x"/>'])


def test_rows_that_join_two_files_are_not_merged(compare):
    assert not compare("//a/@k->$k, //b/@k->$k select count()", ['<a k="1"/>', '<b k="1"/>'])


@pytest.mark.parametrize(
    "query",
    [
        ROWS + "select $c, $n * 2->$twice",
        ROWS + "where $n > 2 select $c.upper-case()->$u, $n",
        "//o/[(@d.date().year() + 1)->$next, count(n)->$k, position()->$i]",
        "//o/[@d->$d, preceding-sibling::o[1]/@d->$before, ?following-sibling::*[1-2]/@c->$c, ../name()->$in]",
    ],
)
def test_rows_without_groups_run_file_by_file(query, compare):
    assert compare(query, orders("messy"))
