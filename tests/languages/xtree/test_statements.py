"""What lasts beyond one query: caches, versions, files and seeds."""

import pygraphviz
import pytest

import twiglab
from support.shared import DATA, rows
from twiglab.files import collection

LIBRARY = DATA / "library.xml"


@pytest.fixture
def session(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    session = twiglab.Session()
    session.load(LIBRARY, "library")
    return session


def titles(session):
    return session.xtree("//title->$t").to_pandas()["t"].tolist()


def test_a_cache_lasts_and_a_constructed_tree_does_not(session):
    session.xtree("query //reader->$r cache /kept/r->$r\nquery //reader->$r construct /gone/r->$r")
    assert len(session.xtree("/kept/r")) == 3
    with pytest.warns(twiglab.TwiglabWarning):
        assert not session.xtree("/gone/r")


def test_an_update_makes_a_version_and_touches_neither_the_file_nor_the_old_document(session):
    before, written = session.documents["library"], LIBRARY.read_bytes()
    result = session.xtree("query /library/book->$b/[@year = 2004, @id->$id] delete $b")
    assert titles(session) == ["Rivers"]
    assert result.bindings()["id"].tolist() == ["k2", "k3"]
    assert len(twiglab.xtree("//title", before)) == 3
    assert LIBRARY.read_bytes() == written


def test_a_failed_cell_changes_nothing(session, tmp_path):
    cell = """query //book->$b delete $b
              construct (out.xml)/a
              query //reader->$r cache /c/r->$r
              query //loan/@days->$d construct /$d"""
    with pytest.raises(twiglab.QueryError, match="not a valid name"):
        session.xtree(cell)
    assert len(titles(session)) == 3
    assert not session._catalog.trees
    assert not list(tmp_path.iterdir())


def test_construct_writes_a_file_and_replaces_one_only_when_told_to(session):
    session.xtree('construct (out.xml)/a->"1"')
    with pytest.raises(twiglab.DocumentError, match="overwrite"):
        session.xtree('construct (out.xml)/a->"2"')
    assert twiglab.load("out.xml").to_xml() == "<a>1</a>"
    session.xtree('construct (out.xml)/a->"2"', overwrite=True)
    assert twiglab.load("out.xml").to_xml() == "<a>2</a>"


def test_variables_in_a_file_name(session, tmp_path):
    for path, value in [("2023/a.b.xml", 1), ("2024/c.xml", 2), ("2024/deeper/d.xml", 3)]:
        (tmp_path / "data" / path).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / "data" / path).write_text(f"<v>{value}</v>")
    query = "(data/$year/$file.xml)/v->$v"
    assert rows(session.xtree(query).to_pandas()) == [[2023, "a.b", 1], [2024, "c", 2]]
    assert rows(session.xtree(query, params={"year": 2024}).to_pandas()) == [["c", 2]]
    assert rows(session.xtree("(data/*/*.xml)/v->{$v}").to_pandas()) == [[[1, 2]]]


def test_a_sample_follows_its_seed_and_reports_it():
    document = twiglab.load("<r>" + "".join(f"<v>{n}</v>" for n in range(100)) + "</r>")
    query = "query /r/v->{$v} construct /r/v->{$v}.random($n)"

    def sample(seed):
        return twiglab.xtree(query, document, params={"n": 4}, seed=seed)

    unseeded = sample(None)
    assert f"seed {unseeded.seed}" in repr(unseeded)
    assert sample(unseeded.seed).to_xml() == unseeded.to_xml()
    assert len({value for seed in range(150) for value in sample(seed).to_pandas()["v"]}) > 95
    assert sample(0).to_pandas()["v"].tolist() == [33, 78, 79, 87]  # a notebook's sample must never change


@pytest.mark.parametrize("tail", ["", "order by $a, $b", "where $a < $i and $b < $j"])
def test_independent_branches_never_multiply(tail):
    document = "<r>" + '<x i="2"><a>1</a></x><y j="2"><b>1</b></y>' * 300 + "</r>"
    clauses = ["construct /o/[x/[a->$a], y/[b->$b]]", tail]
    query = "query /r/[x/[@i->$i, a->$a], y/[@j->$j, b->$b]] " + " ".join(clauses[:: -1 if "where" in tail else 1])
    assert twiglab.xtree(query, document, limits=twiglab.Limits(rows=5_000)).to_xml().count("<a>") == 300


def test_a_three_way_join_never_multiplies_its_unrelated_sides():
    records = "".join(f'<a k="{n}"/><b k="{n}"/><c a="{n}" b="{299 - n}"/>' for n in range(300))
    query = "/r/a/@k->$a, /r/b/@k->$b, /r/c/[@a->$a, @b->$b]"
    result = twiglab.xtree(query, f"<r>{records}</r>", limits=twiglab.Limits(rows=1_000))
    assert rows(result.to_pandas()) == [[n, 299 - n] for n in range(300)]


def test_the_picture_has_both_trees_the_join_and_the_flow():
    query = "query /library/book/[@id->$k, title->$t], /library/loan/@book->$k construct /lent/title->$t"
    graph = pygraphviz.AGraph(string=twiglab.xtree(query, LIBRARY).graph().source)
    assert [">construct<" in cluster.graph_attr["label"] for cluster in graph.subgraphs()].count(True) == 1
    links = [edge for edge in graph.edges() if edge.attr["constraint"] == "false"]
    assert sorted(("$k" in a.attr["label"] and "$k" in b.attr["label"], "$t" in b.attr["label"]) for a, b in links) == [
        (False, True),
        (True, False),
    ]


@pytest.mark.parametrize("way", ["/r/v/[@p->$c, @n->$n]", "/r/all/v/[@p->$c, @n->$n]"])
def test_outer_joins_and_anti_joins_see_all_files(tmp_path, way):
    wrap = "<all>{}</all>".format if "all" in way else str
    (tmp_path / "1.xml").write_text(f"""<r><p c="1"/><p c="2"/>{wrap("")}</r>""")
    (tmp_path / "2.xml").write_text(f"""<r>{wrap('<v p="2" n="wasp"/>')}</r>""")
    outer = twiglab.xtree(f"//p/@c->$c, {way.replace('/v', '/?v')}", tmp_path / "*.xml")
    assert outer.to_arrow().to_pydict() == {"c": [1, 2], "n": [None, "wasp"]}
    pairs = twiglab.xtree("/r/*->$x, //v/@n->{$n}, //p[1]/@c->$c", tmp_path / "*.xml", file_column="file").to_pandas()
    assert [file[-5:] for file in pairs["file"]] == ["1.xml"] * (2 + ("all" in way)) + ["2.xml"]
    anti = twiglab.xtree(f"//p/@c->$c, {way.partition('v/')[0]}not(v/@p->$c)", tmp_path / "*.xml")
    assert anti.to_arrow().to_pydict() == {"c": [1]}


@pytest.mark.parametrize("batch_bytes", [1, collection.BATCH_BYTES])
def test_records_that_count_as_one_give_a_warning_whose_advice_works(tmp_path, monkeypatch, batch_bytes):
    monkeypatch.setattr(collection, "BATCH_BYTES", batch_bytes)
    records = ['<a><c>1</c><b p="2"/></a>', '<a><c>2</c><b p="3"/></a>']
    for number, record in enumerate(records):
        (tmp_path / f"{number}.xml").write_text(f"<r>{record}</r>")
    glob, whole = tmp_path / "*.xml", f"<r>{''.join(records)}</r>"

    def values(query, source):
        return set(twiglab.xtree(query, source)["v"])

    for query in ("/r/a/c->$v, /r/a/not(b/@p->$v)", "//c->$v, /r/a/not(*/@p->$v)", "//c->$v, //a/[c, not(b/@p->$v)]"):
        with pytest.warns(twiglab.TwiglabWarning, match=r"bind it: a->\$each"):
            assert values(query, glob) == {1}
        assert values(query, whole) == {1, 2}
    for source in (glob, whole):
        assert values("/r/a/c->$v, /r/a->$each/not(*/@p->$v)", source) == {1, 2}
        assert values("/r/a/c->$v, /r/not(a/*/@p->$v)", source) == {1}


def test_a_parameter_is_a_constant_wherever_it_stands():
    xml, params = "<r><b><w>a</w><w>b</w><w>c</w></b></r>", {"i": 2, "tag": "w", "word": "c"}

    def run(query):
        return twiglab.xtree(query, xml, params=params).to_xml()

    assert run("//w[$i-3]") == "<w>b</w><w>c</w>"
    assert run('query //b->$b where $b/w[$i] = "b" construct /o/x->$b/w[$i]') == "<o><x>b</x></o>"
    assert run("query //b[$tag]/w->$word construct /o[$i]") == "<o>2</o>"
    assert run("//w->$word") == "<w>c</w>"


def test_a_file_that_a_query_rewrote_is_read_as_it_is_now(tmp_path):
    (path := tmp_path / "a.xml").write_bytes("<r>Åse</r>".encode("cp1252"))
    session = twiglab.Session()
    session.load(path, encoding="cp1252")
    session.xtree(f"query /r->$r construct ({path})/r/name->$r", overwrite=True)
    assert session.xtree("//name").to_xml() == "<name>Åse</name>"


def test_a_long_text_down_a_column_counts_against_the_limit():
    xml = f"<r><big>{'x' * 10_000}</big>{'<v>1</v>' * 100}</r>"
    with pytest.raises(twiglab.LimitError, match="bytes"):
        twiglab.xtree("/r/[big->$b, v->$v]", xml, limits=twiglab.Limits(bytes=100_000)).to_pandas()
