"""Tab, Shift-Tab, outline and suggest. In a cell, ‸ marks the cursor."""

import re

import pytest
from hypothesis import given
from IPython.core.completer import provisionalcompleter
from lxml import etree
from pygments.lexers import get_lexer_by_name
from pygments.token import Keyword, Name

import twiglab
from support.shared import PROJECT, shared
from support.strategies import documents
from twiglab_magics import lexer, register
from twiglab_magics.completion import Completer

BOOK = "@id @year @shelf title writer topic price note"


def at_cursor(cell):
    return cell.replace("‸", ""), cell.index("‸")


@pytest.mark.parametrize(
    ("cell", "expected"),
    [
        ("%%xtree\n/‸", "library"),
        ("%%xtree\n/library/‸", "@town book loan"),
        ("%%xtree\n//f‸", "family"),
        ("%%xtree\nquery /library/book/[title->$t, ‸", BOOK),
        ("%%xtree\nquery /library/book->$b/[writer/[given->$g, ‸], price]", "given family"),
        ("%%xtree\nquery /library/book[1]/[writer/[given->$g], ?t‸", "title topic"),
        ("%%xtree\nquery /library/loan/[@‸", "@book @days"),
        ("%%xtree\nquery //book/not(writer/‸", "given family"),
        ("%%xtree\nquery //book/[title = 'a]', not(‸", BOOK),
        ("%%xtree\nquery //book->$b, /library/loan/‸", "@book @days reader"),
        ("%%xtree\nquery //book/writer->{$w} where foreach $x in {$w} $x/‸", "given family"),
        ("%%xtree\nquery //loan->{$l}, {{$g}} -> {$l} groupby [r‸", "reader"),
        ("%%xtree\nquery //loan->{$l}, {{$g}} -> {$l} groupby reader construct /r->({$g}/@‸", "@book @days"),
        ("%%xtree\nquery //loan->$l construct /r/‸", ""),
        ("%%xtree\nquery (library.xml)/library/l‸", "loan"),
        ("%%xtree\nquery (lib‸", "library.xml"),
        ("%%xtree\nquery //loan->$loan\nwh‸", "where"),
        ("%%xtree -p limit=3\nquery //loan->$loan where $l‸", "$loan $limit"),
        ("%%xtree\nquery //loan->{$l} where {$l}.so‸", "sort sort_desc"),
        ("%%xtree\nquery //loan->$l where $l/reader.sta‸", "starts-with"),
        ('%%xtree\n//book/[title = "t‸', ""),
        ("%%xtree\n//given/[../‸", "given family"),
        ("%%xtree\n//given/[ancestor::‸", "writer book library"),
        ("%%xtree\n//given/[parent::‸", "writer"),
        ("%%xtree\n//given/[ancestor::book/@y‸", "@year"),
        ("%%xtree\n//title/[following-sibling::t‸", "title topic"),
        ("%%xtree\n//given/[following::r‸", "reader"),
        ("%%xtree\n//given/[anc‸", "ancestor:: ancestor-or-self::"),
        ("%%xtree\n//book/[title->$t, (price|‸", BOOK),
        ("%%xtree\n//book/[title->$t, (wr‸", "writer"),
        ("%%xtree\n/library/[(loan|book)/@‸", "@book @days @id @year @shelf"),
        ("%%xtree\n//(writer|loan)/[‸", "given family @book @days reader"),
        ("%%xtree\n//book/[cou‸", "count"),
        ("%%xtree\n//book/[posi‸", "position"),
        ("%%xtree\n//book/[count(writer/‸", "given family"),
        ("%%xtree\n//book/[count(topic)->$n, concat(title, ‸", BOOK),
        ("%%xtree\n//book/[(price * 2)->$p, title.default(pr‸", "price"),
        ("%%xtree\n//book/[(if (price > 1) then ti‸", "title"),
        ("%%xtree\n//book/[(if (price > 1) then title el‸", "else"),
        ("%%xtree\n//book/[writer->{$w: ‸", "given family"),
        ("%%xtree\n//book/[writer->{$w: ?given->$g, f‸", "family"),
        ("%%xtree\n//book/[writer->{$w: given->$g}, ‸", BOOK),
        ("%%xtree\n/library/[loan->{@book: ‸", "@book @days reader"),
        ("%%xtree\n//book/writer/:g‸", ":given"),
        ("%%xtree\n//book/[@:y‸", "@:year"),
        ("%%xtree\n//book/[:writer/‸", "given family"),
        ("%%xtree\n//book/[@year->$y, price->$p] sel‸", "select"),
        ("%%xtree\n//book/[@year->$y, price->$p] group by ‸", "$y $p"),
        ("%%xtree\n//book/[@year->$y, price->$p] select $y, (‸", "$y $p"),
        ("%%xtree\n//book/[@year->$y, price->$p] select av‸", "avg"),
        ("%%xtree\n//book/[price->$p] select sum($p)->$total having ‸", "$p $total"),
        ("%%xtree\n//book/[price->$p] select sum($p)->$total order by $t‸", "$total"),
        ("%%xtree\n//writer->$w select $w/‸", "given family"),
        ("%%xtree\nquery //loan->{$l}, {{$g}} -> {$l} group by r‸", "reader"),
        ("%%twig\n//given/[ancestor::book, ordi‸", "ordinal"),
        ("%%xtpl\n{ //book { $t=/title, or($w=/writer { /‸", "given family"),
        ("%%xtpl\n{ //book { $w=/writer { /given }, ?/‸", BOOK),
        ("%%xtpl\n{ //book[writer/f‸", "family"),
        ("%%xtpl\n$u with $t = { $w=//writer } with $u = $t.$w { /‸", "given family"),
        ("%%rtpq\n{ $a=//book { ?/note rec‸", "recurse"),
        ("%%xtree --sh‸", "--show"),
        ("%%xtree --show graph,ta‸\n/a", "table"),
        ("%%xtree -d li‸", "library.xml"),
        ("%twig su‸", "suggest"),
        ("%twig use ‸", "library.xml"),
        ("%twig suggest /library/b‸", "book"),
        ("%twig outline /library/b‸", "book"),
        ("%twig outline sample:garden /garden/b‸", "bed"),
        ("%%xquery\nfor $b in /library/book return $b/wri‸", "writer"),
        ("%%xquery\nfor $book in //book, $r in //reader return $bo‸", "$book"),
        ("%%xquery\n//book/writer[fam‸", "family"),
        ("%%xcerpt\nlibrary{ book[[ title[T], writer{ ‸", "given family"),
        ("%%xcerpt\nX ~> desc writer{ given, fa‸", "family"),
        ("%%xcerpt\ndesc book{ title[Title], note[Ti‸", "Title"),
    ],
)
def test_tab(notebook, cell, expected):
    with provisionalcompleter():
        found = Completer(register(notebook.shell)).complete(*at_cursor(cell))
        assert list(found.matches) == expected.split()
        if expected:  # IPython's own completer gives the same, and nothing of Python's
            offered = notebook.shell.Completer.completions(*at_cursor(cell))
            assert {completion.text for completion in offered} == set(expected.split())


def test_tab_completes_names_with_prefixes_and_hyphens(notebook):
    notebook.variables["doc"] = twiglab.load('<r xmlns:dc="urn:dc"><dc:title/><first-name/></r>')
    completer = Completer(register(notebook.shell))
    for fragment, name in [("dc:t", "dc:title"), ("first-", "first-name"), ("ti", "title")]:
        assert completer.complete(*at_cursor(f"%%xtree -d doc\n/r/{fragment}‸")) == (fragment, {name: "element"})


@pytest.mark.parametrize(
    ("cell", "expected"),
    [
        (
            "%%xtree\n//book/wri‸ter",
            "writer: 3 nodes\nat /library/book/writer (3, optional, repeats)\nchildren: given, family",
        ),
        ("%%xcerpt\ndesc book{ wri‸ter }", "writer: 3 nodes"),
        ("%%xcerpt\nf {‸{ a }}", "Has just these children"),
        ("%%xtree\n//book/[@year‸", "samples: '1998', '2004'"),
        ("%%xtree\nquery //reader->$r where $‸r", "$r: 3 nodes"),
        ("%%xtree\nquery //book->{$b}, {{$g}} -> {$b} group‸by title", "Splits a list into groups"),
        ("%%xtree\nquery //book->{$b} where {$b}.random(‸", "picked at random"),
        ("%%xtree\n//given/[ances‸tor::book]", "The elements around this node"),
        ("%%xtree\n//given/[ancestor::bo‸ok]", "book: "),
        ("%%xtree\n//book/[posi‸tion()->$i]", "The node's place"),
        ("%%xtree\n//book/[writer->{$‸w: given->$g}]", "$w: 3 nodes"),
        ("%%xtree\n//book/[@:ye‸ar]", "samples: '1998', '2004'"),
        ("%%xtree\n//price->$p sel‸ect $p", "Picks and computes the columns"),
        ("%%xtpl\n{ //book[cont‸ains(title, 'a')] }", "Whether the text contains"),
    ],
)
def test_shift_tab(notebook, cell, expected):
    assert expected in Completer(register(notebook.shell))._inspect_reply(*at_cursor(cell))["data"]["text/plain"]


def test_outline(notebook):
    (shown,) = notebook.run("%twig outline").shown
    assert "    topic  (3, optional, repeats)  water · rock" in shown["text/plain"].splitlines()
    assert "Salt &amp; Stone" in shown["text/html"]


def test_suggest(notebook):
    assert notebook.run("%twig suggest book").stdout.split() == [
        *["//book/[", "@id->$id,", "@year->$year,", "@shelf->$shelf,", "title->$title,", "writer->{$writer:"],
        *["given->$given,", "family->$family},", "topic->{$topic},", "price->$price,", "?note->$note", "]"],
    ]
    assert "Did you mean book" in notebook.run("%twig suggest bok").stdout


@given(documents)
def test_a_suggested_query_has_a_row_for_every_record(xml):
    document = twiglab.load(f"<a>{xml}</a>")
    assert len(twiglab.xtree(document.suggest("a"), document)) == xml.count("<a") + 1


@pytest.mark.parametrize(
    ("file", "element"),
    [
        ("mondial.xml", "country"),
        ("mondial.xml", "city"),
        ("play.xml", "sp"),
        ("phylo.xml", "clade"),
        ("pubmed.xml", "PubmedArticle"),
        ("track.gpx", "trkpt"),
    ],
)
def test_suggestions_on_published_files(file, element):
    document = twiglab.load(shared(f"real/{file}"))
    frame = twiglab.xtree(document.suggest(element), document).to_pandas()
    assert len(frame) == len(list(etree.parse(shared(f"real/{file}")).iter(f"{{*}}{element}")))


def test_the_table_shows_when_the_picture_cannot_be_drawn(notebook, monkeypatch, tmp_path):
    (tmp_path / "pygraphviz.py").write_text("import os; os.abort()")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    picture, table = notebook.run("%%xtree\n//title").shown
    assert re.fullmatch("The picture could not be drawn: .*", picture["text/plain"])
    assert "Rivers" in table["text/html"]


def test_long_work_shows_a_bar(notebook, monkeypatch):
    monkeypatch.setattr("twiglab.progress.DELAY", 0)
    assert "Loading library.xml" in notebook.run("%twig load library.xml").stderr


def test_the_lexer_tells_keywords_from_steps_and_knows_the_extensions_keywords():
    tokens = list(get_lexer_by_name("xtree").get_tokens("query /query/order->$o order by $o"))
    assert [text for kind, text in tokens if kind is Keyword] == ["query", "order", "by"]
    assert [text for kind, text in tokens if kind is Name.Tag] == ["query", "order"]
    script = (PROJECT / "kernel/twiglab_kernel/labextension/static/remoteEntry.js").read_text("utf-8")
    assert re.search("`(query .*?)`", script, re.DOTALL)[1].split() == lexer.KEYWORDS
    assert lexer.CLAUSE.replace('\\"', '"') in script


@pytest.mark.parametrize(
    ("query", "keywords"),
    [
        ("//select/[limit->$l, having > 1, select * 2 > 1, (if|limit), :order, limit and if]", "and"),
        ("//a/[ancestor::group, (if (b) then 1 else 2)->$c]", "ancestor:: if then else"),
        ("//limit->$l group by $l select count() having $l > 1 limit 3", "group by select having limit"),
        ("//distinct->$d select distinct $d as e", "select distinct as"),
        ("//a->$a select * limit $n", "select limit"),
    ],
)
def test_the_words_for_analysts_are_keywords_only_in_their_places(query, keywords):
    assert [text for kind, text in get_lexer_by_name("xtree").get_tokens(query) if kind is Keyword] == keywords.split()


@pytest.mark.parametrize("name", ["", " as library.xml"])
def test_a_streamed_load_that_fails_changes_nothing(notebook, tmp_path, name):
    (tmp_path / "broken.xml").write_text("<a><b></a>")
    before = notebook.run("%twig docs").stdout
    assert isinstance(notebook.run(f"%twig load broken.xml{name} --stream").error, twiglab.TwiglabError)
    assert notebook.run("%twig docs").stdout == before


def test_tab_offers_nothing_from_a_streamed_file_that_is_broken(notebook, tmp_path):
    (tmp_path / "broken.xml").write_text("<a><b></a>")
    notebook.variables["broken"] = twiglab.load("broken.xml", stream=True)
    assert Completer(register(notebook.shell)).complete(*at_cursor("%%xtree -d broken\n/‸")).matches == {}
