"""A picture's counts are those of the table."""

import re
from unittest import mock

import pytest

import twiglab
from support.xtree_generator import case as generate
from twiglab.files import collection
from twiglab.runtime.transaction import Transaction

SHOP = """<shop>
  <item id="1"><price>5</price><tag>a</tag><tag>b</tag></item>
  <item id="2"><price>20</price><tag>c</tag></item>
  <item id="3"><price>30</price></item>
  <sale item="1" n="1"/><sale item="1" n="2"/><sale item="2" n="3"/><sale item="9" n="4"/>
</shop>"""
pytestmark = pytest.mark.filterwarnings("ignore")


def counts(result):
    """Each line of the picture that has a count, without its slashes."""
    lines = re.findall(r"^ *\??/*(.*?)  ([\d,]+) match", result.graph()._sketch, re.MULTILINE)
    return [(text.replace("  ", " "), int(number.replace(",", ""))) for text, number in lines]


@pytest.mark.parametrize(
    ("query", "expected"),
    [
        ("//item/[@id->$i, price->$p] where $p > 10", {"item": 2, "@id $i": 2, "price $p": 2}),
        ("//item/[@id->$i, price->$p] where $p > 99", {"XML text": 0, "item": 0, "@id $i": 0}),
        ("/shop/item/price->$p where $p > 25", {"shop": 1, "item": 1, "price $p": 1}),
        ("//item/[@id->$i, price->$p], //sale/[@item->$i, @n->$n]", {"item": 2, "price $p": 2, "sale": 3, "@n $n": 3}),
        ("/shop/[item/@id->$i, ?sale/[@item->$i, @n->$n]]", {"item": 3, "sale": 3, "@n $n": 3}),
        ("/shop/[item/[@id->$i, price->$p], not(sale/@item = $i)]", {"item": 1, "price $p": 1}),
        ("//item/[price->$p, tag->{$t}] where $p > 10", {"item": 2, "tag {$t}": 1}),
        ("//item/[price->$p, count(tag)->$c] where $c > 0", {"item": 2, "count(tag) $c": 2}),
        ("//item/[price->$p, tag] where $p < 10 construct /cheap/p->$p", {"item": 1, "tag": 2}),
        ("//item/price->$p where $p > 10 select sum($p)", {"item": 2}),
    ],
)
def test_counts_are_taken_after_where_and_joins(query, expected):
    assert expected.items() <= dict(counts(twiglab.xtree(query, SHOP))).items()


def test_only_the_nodes_of_the_table_are_shaded():
    source = twiglab.xtree("//item/price->$p where $p > 10", SHOP).graph("matches").source
    assert source.count(">$p<") == 2


def test_a_query_that_draws_nothing_counts_nothing():
    with mock.patch.object(Transaction, "run_later", side_effect=AssertionError):
        result = twiglab.xtree("//item/price->$p where $p > 10", SHOP)
        assert len(result.to_pandas()) == 2 and "20" in result._repr_html_()


def test_a_glob_is_counted_in_batches(tmp_path):
    for number in range(4):
        (tmp_path / f"{number}.xml").write_text(SHOP)
    query = "//item/[@id->$i, price->$p] where $p > $i * 6"
    with in_batches(), mock.patch("twiglab.runtime.batching.combine.Batched.projected", side_effect=AssertionError):
        result = twiglab.xtree(query, str(tmp_path / "*.xml"))
        assert (len(result), dict(counts(result))["item"]) == (8, 8)


def in_batches():
    return mock.patch.object(collection, "BATCH_BYTES", 1)


def disagreements(seed, folder=None):
    """None if the statement has no table of bindings to compare with."""
    case = generate(seed)
    source = case.xml
    if folder:
        for place, record in enumerate(case.records or [""]):
            (folder / f"{seed}-{place}.xml").write_text(f"<r>{record}</r>")
        source = str(folder / f"{seed}-*.xml")
    try:
        result = twiglab.xtree(case.query, source, params=case.params)
        columns = result.wtree.keys()
    except twiglab.QueryError:
        return None
    assert "No counts" not in result.graph().note, case.query
    if re.search(r"\blimit\b", case.query):
        return None
    drawn, wrong = counts(result), []
    for name in columns:
        found = [count for text, count in drawn if re.search(rf"(?<!name) (\${name}|\{{\${name}(: …)?\}})( |$)", text)]
        if len(found) != 1 or len(re.findall(rf"->\{{?\${name}\b", case.query.partition("construct")[0])) != 1:
            continue  # a join's column holds the nodes of just one of its places
        try:
            expected = len(result.nodes(name))
        except twiglab.TwiglabError:
            continue
        wrong.append((name, found[0], expected, case.query, case.xml) if found[0] != expected else None)
    return wrong


def test_generated_statements():
    compared = [wrong for seed in range(120) for wrong in disagreements(seed) or ()]
    assert len(compared) > 80 and not any(compared)


def test_generated_statements_over_a_glob(tmp_path):
    with in_batches():
        compared = [wrong for seed in range(200, 240) for wrong in disagreements(seed, tmp_path) or ()]
    assert len(compared) > 20 and not any(compared)
