"""How often a streamed query reads its file, what it refuses, and its answers on a cluster."""

from pathlib import Path

import pytest
from distributed import Client, LocalCluster

import twiglab
from support.streaming import streamed
from support.streaming_answers import seen, seen_with_obstacle
from twiglab.files.streaming.slices import Slice
from twiglab.runtime.streaming import projecting, refusal

SHOP = Path(__file__).with_name("shop.xml").read_text()
LIST = "<r><t>T</t>" + "".join(f'<e k="{n % 3}"><v>{n}</v></e>' for n in range(40)) + "<z>Z</z></r>"


@pytest.fixture
def read(monkeypatch):
    """The numbers of the slices that are parsed."""
    numbers, original = [], Slice.read
    monkeypatch.setattr(Slice, "read", lambda self, *more: numbers.append(self.number) or original(self, *more))
    return numbers


@pytest.mark.parametrize(
    ("query", "passes"), [("//e->$e/v->$v", 1), ("/r/[t->$t, e/v->$v]", 1), ("/r/[z->$z, e/v->$v]", 2)]
)
def test_only_a_field_after_the_records_takes_a_second_pass(query, passes, read, tmp_path):
    assert len(twiglab.xtree(query, streamed(tmp_path, LIST, 100))) == 40
    assert read.count(max(read)) == passes


def test_a_limit_stops_early(read, tmp_path):
    result = twiglab.xtree("query //e/v->$v limit 7", document := streamed(tmp_path, LIST, 30))
    assert result.to_pandas()["v"].tolist() == list(range(7))
    assert max(read) < 10
    assert result.provenance["sources"] == {}
    assert not document._is_in_memory


def test_records_join_with_a_loaded_document(tmp_path):
    (tmp_path / "keys.xml").write_text('<ks><key id="1">one</key><key id="2">two</key></ks>')
    query = f"query //e/[@k->$k, v->$v], ({tmp_path}/keys.xml)//key/[@id->$k, text()->$name]"
    found = seen_with_obstacle(lambda: twiglab.xtree(query, streamed(tmp_path, LIST, 200)))
    assert found == (seen(lambda: twiglab.xtree(query, LIST)), None)
    assert found[0]["length"] == 26


@pytest.mark.parametrize(
    ("language", "query", "construct"),
    [
        ("xtree", "query //e/v->$v order by $v", "order by"),
        ("xtree", "query /r/e[last()]/v->$v", "a position among the records"),
        ("xtree", "query //e->$e delete $e", "an update"),
        ("xquery", "string(/r)", "the content of <r>"),
        ("xcerpt", "r {{ var X }}", "Xcerpt"),
    ],
)
def test_what_does_not_fit_is_refused_by_name(language, query, construct, tmp_path, monkeypatch):
    document = streamed(tmp_path, LIST, 200)
    for module in (projecting, refusal):
        monkeypatch.setattr(module, "fits_in_memory", lambda size: False)
    with pytest.raises(twiglab.LimitError, match=f"cannot be streamed because of {construct}"):
        getattr(twiglab, language)(query, document)
    assert len(twiglab.xtree("//e/v->$v", document)) == 40


@pytest.mark.filterwarnings("ignore")
def test_a_cluster_gives_the_same_answers(tmp_path):
    queries = [
        "query /r/[title->$t, total->$z, g->$g/[name->$m, rec->$r/[@id->$i, c->$c]]] where $c > 0",
        "query //rec/[a->$a, b->$b] select $b, sum($a) as s group by $b",
        "query //rec/a->$a order by $a",
    ]
    document, settings = (
        streamed(tmp_path, SHOP.replace(" loose ", ""), 100, 70),
        {"host": "127.0.0.1", "protocol": "tcp"},
    )
    with (
        LocalCluster(n_workers=1, processes=False, dashboard_address=None, scheduler_port=0, **settings) as cluster,
        Client(cluster) as client,
    ):
        found = [seen(lambda q=query: twiglab.xtree(q, document, client=client)) for query in queries]
    assert found == [seen(lambda q=query: twiglab.xtree(q, SHOP.replace(" loose ", ""))) for query in queries]
