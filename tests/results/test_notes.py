"""Each note has this document's numbers, and ends with a query that makes it go away."""

import warnings

import pytest

import twiglab
from twiglab.files import collection

BAGS = "<bag id='1'><seed kind='pea' n='4'/><seed kind='bean' n='7'/><seed kind='rye' n='9'/></bag><bag id='2'><seed kind='oat' n='1'/></bag>"
SHOWS = "<show><act>a</act><act>b</act><day>1</day><day>2</day><day>3</day></show><show><act>c</act><day>4</day></show>"
TWINS = "<pic xmlns:x='urn:x' id='1' x:id='9'><name>own</name><x:name>other</x:name></pic><pic id='2'><name>lone</name></pic>"
CREW = "<ship n='1'><hand><last>Cook</last></hand><hand><first>Ida</first><last>Moor</last></hand></ship><ship n='2'/>"
STOPS = "<stop km='1'><time>a</time><fee kind='Toll'/></stop><stop km='2'><info><town>Ely</town></info></stop><stop km='3'/>"
WORDS = "<line><w>un</w><w>do</w></line><line>whole</line>"
MARKED = "<line><start/><w>un</w><mark/><w>do</w><end/></line>"
PAPERS = "<paper y='1'><head><id>1</id></head><cites><cite><id>8</id></cite><cite><id>9</id></cite></cites></paper><paper y='2'><head><id>2</id></head></paper>"
LANDS = "<land id='1'><name>Fen</name><town><name>Ely</name></town></land>"
BOXES = "<box n='outer'><box n='inner'><toy id='1'/></box></box>"
PEAKS = "<peak m='9'><name>Old Man</name><name>Bodach</name></peak>" + "<peak m='1'><name>Law</name></peak>" * 20
WALK = "<walk>" + "<at>t</at>" * 4 + "<xy>p</xy>" * 4 + "</walk>"
SIZES = "<v>2.5</v><v>2.50</v><v>7</v>"
MAIL = "<mail id='1'><body>&lt;order>&lt;sum>5&lt;/sum>&lt;/order></body></mail><mail id='2'><body>none</body></mail>"
PARTS = "<part>1</part><xi:include xmlns:xi='http://www.w3.org/2001/XInclude' href='more.xml'/>"

# The language, the records, the query, what the note says, what it suggests, and whether it is a warning too.
NOTES = [
    ("xtree", BAGS, "//bag/[@id->$id, seed/@kind->$k, seed/@n->$n]", "3 × 3 = 9 rows at /r/bag[1]", "seed/[@kind->$k, @n->$n]]", True),
    ("xtree", BAGS, "//bag/[?seed/@kind->$k, @id->$id, ?seed/@n->$n]", "3 × 3", "[?seed/[?@kind->$k, ?@n->$n], @id->$id]", True),
    ("xtree", BAGS, "//bag/[seed/@kind->$k, seed/@n->$n] group by $k select $k, sum($n)", "3 × 3", "seed/[", True),
    ("xtree", SHOWS, "//show/[act->$a, day->$d] where $d > 0", "2 × 3", "day[1]->$d", True),
    ("xtree", SHOWS, "//show/[act->$a,  # who\n day->$d]", "2 × 3", "day->{$d}", True),
    ("xtree", BAGS + SHOWS, "/r/[show/act->$a, bag/[@id->$i, seed/@n->$n]]", "3 × 4", "bag->{$bag: @id->$i", True),
    ("xtpl", BAGS, "{ //bag { $id=/@id, $k=/seed/@kind, $n=/seed/@n } }", "3 × 3", "/seed { $k=/@kind, $n=/@n }", True),
    ("rtpq", SHOWS, "{ //show { $a=/act, $d=/day } }", "2 × 3", "$d=/day[1]", True),
    ("xtree", TWINS, "//pic/name->$n", "both name and x:name at /r/pic[1]", "/:name->", True),
    ("xtree", TWINS, "//pic/[@id->$i]", "both @id and @x:id", "@:id->", True),
    ("xtpl", TWINS, "{ $n=//pic/name }", "both name and x:name", 'name[name() = "name"]', True),
    ("xtree", CREW, "//ship/[@n->$n, hand/first->{$f}, hand/last->{$l}]", "hand[1] has 0 first and 1 last", "hand->{$hand: ?first->$f, ?last->$l}", True),
    ("xtree", MAIL, "//order/sum->$s", "in 1 value of body", '//body/parse-xml(.[starts-with(., "<")])//order/sum->$s', True),
    ("xtree", MAIL.replace("none", ""), "//mail/[@id->$i, body/order/sum->$s]", "stored as text", "parse-xml(.)//order/sum->$s", True),
    ("xtree", PARTS, "//part->$p", "1 XInclude element", "//include/@href", True),
    ("xtpl", PARTS, "{ $p=//part }", "1 XInclude element", "//include/@href", True),
    ("xtree", STOPS, "//stop/[@km->$km, time->$t]", "2 of 3 stop elements have no time", "?time->$t", False),
    ("xtree", STOPS, "query //stop->$s/time->$t construct /o/t->$t", "2 of 3", "/?time->$t", False),
    ("xtree", STOPS, "//stop/[@km > 1, @km->$km, info/town->$t]", "1 of 2 stop elements has no info/town", "?info/town", False),
    ("xtpl", STOPS, "{ //stop { $km=/@km, $t=/time } }", "2 of 3", "$t=?/time", False),
    ("xtree", STOPS, "//stop/[@km->$km, ?town->$t]", "1 is at info/town", "?info/town->$t", False),
    ("xtree", STOPS, "//stop/km->$km", "3 are at @km", "//stop/@km->$km", False),
    ("xtpl", STOPS, "{ //stop { $km=/@km, $t=?/town } }", "info/town", "$t=?/info/town", False),
    ("xtree", STOPS, "//stop/[@km->$km, ?fee->$fee]", "fee occurs once", " exists(fee)->$fee", False),
    ("xtpl", STOPS, "{ //stop { $km=/@km, $fee=?/fee } }", "fee occurs once", "$km=/@km, /fee }", False),
    ("xtree", STOPS, '//fee/@kind->$k = "toll"', "as 'Toll'", '= "Toll"', False),
    ("xtree", STOPS, 'query //town->$t where $t.contains("el")', "as 'El'", 'contains("El")', False),
    ("xtpl", STOPS, '{ $k=//fee[@kind = "TOLL"]/@kind }', "as 'Toll'", '"Toll"', False),
    ("xtree", WORDS, "//line->$l", "'un do' is written 'undo'", "//line.raw()->$l", False),
    ("xtree", WORDS, "//line->$l where $l/w = 'do'", "'un do'", "//line->$l/[raw()->$l_raw] ", False),
    ("xtree", WORDS, "/r->$r/line->{$l}/[w]", "'un do'", "line->{$l}/[raw()->{$l_raw}]/[w]", False),
    ("xtree", WORDS, "//line/[.->$l]", "'un do'", "raw()->$l", False),
    ("xtree", WORDS, "//line->$l select $l order by $l", "'un do'", "//line.raw()->$l ", False),
    ("xtpl", WORDS, "{ $l=//line }", "'un do'", "//line//text()", False),
    ("xtree", WORDS, "//line->$l/?w->$w", "1 line element, such as 'whole'", "/[.->$l_text]", False),
    ("xtpl", WORDS, "{ $l=//line { $w=?/w } }", "'whole'", "$l_text=?/text()", False),
    ("xtree", SIZES, "//v->$v", "2.5 and 2.50", "//v.string()->$v", False),
    ("xtree", BAGS, "//bag/[seed/@kind->{$k}]", "all 2 bag elements", "//bag->$bag/[", False),
    ("xtree", MARKED, "//line->$l", "'un do' is written 'undo'", "//line.raw()->$l", False),
    ("xtree", PAPERS, "//paper/[@y->$y, .//id->$id]", "1 paper element has more than one id", ".//head/id->$id", False),
    ("xtpl", PAPERS, "{ //paper { $y=/@y, $id=//id } }", "at /r/paper[1]", "$id=//head/id", False),
    ("xtree", LANDS, "//land/[@id->$id, .//name->$n]", "lie deeper", ", name->$n", False),
    ("xtree", LANDS, "//land/[@id->$id, ?.//name->$n]", "lie deeper", ", ?name->$n", False),
    ("xtree", LANDS, "//land->$l//name->$n", "lie deeper", "$l/name->$n", False),
    ("xtpl", LANDS, "{ //land { $id=/@id, $n=//name } }", "lie deeper", "$n=/name", False),
    ("xtree", BOXES, "//toy/[@id->$id, ancestor::box/@n->$box]", "not only the nearest", "ancestor::box[1]/@n", False),
    ("xtree", PEAKS, "//peak/[name->$n, @m->$m]", "1 peak element has more than one name", "name->{$n}", False),
    ("xtree", PEAKS, "//peak/[name->$n, @m->$m > 5]", "more than one name", "name->{$n}", False),
    ("xtree", WALK, "//walk/[at->$t, xy->$p]", "belong together in order", "xy/[position()->$i, .->$p]", True),
    ("xtree", PEAKS, "//peak/[name->$n, (@m * 2)->$m]", "more than one name", "name->{$n}", False),
    ("xtree", STOPS, "//stop/[@km->$km, count(town)->$n]", "there is info/town", "count(info/town)", False),
    ("xtree", STOPS, "//stop/[(km * 2)->$far]", "there is @km", "(@km * 2)", False),
    ("xtree", BAGS, "//seed[1]->$s", "seed has no text, only @kind, @n", "//seed[1]/@n->$s", False),
    ("xtpl", BAGS, "{ $s=//seed }", "seed has no text", "//seed/@n", False),
    ("xtree", BAGS, '//bag/[seed/@kind = "pea", seed/@n->$n]', "also has 2 seed elements", 'seed/[@kind = "pea", @n->$n]', False),
    ("xtree", PEAKS, '//peak/[@m->$m, name = "Old"]', "as 'Old Man' does", 'name[contains(., "Old")]]', False),
    ("xtree", PEAKS, '//peak[name = "Old"]/@m->$m', "as 'Old Man' does", 'name[contains(., "Old")]]', False),
    ("xtree", PEAKS, '//name->$n = "Old"', "1 has it as a part", 'name[contains(., "Old")]->$n', False),
    ("xtree", PEAKS, '//name->$n where $n = "Old"', "as a part", 'where contains($n, "Old")', False),
    ("xtpl", PEAKS, '{ $m=//peak[name = "Old"]/@m }', "as a part", 'contains(., "Old")', False),
]  # fmt: skip

QUIET = [
    (BAGS, "//bag/[@id->$id, seed/[@kind->$k, @n->$n]]"),
    (BAGS, "//bag/[seed/@n->$a, seed/@n->$b] where $a < $b"),
    (BAGS, '//bag/[seed/@kind->$k, seed/@n->$n] where $k = "pea"'),
    (BAGS, '//bag/[seed[@kind = "pea"]/@n->$pea, ?seed[@kind = "rye"]/@n->$rye]'),
    (BAGS, "//bag/[@id->$id, seed/@kind->{$k}, seed/@n->{$n}]"),
    (BAGS, "//bag/@id->$a, //seed/@n->$b"),
    (BAGS, "//seed/@n->{$n}"),
    (BAGS, "//seed[1]->{$s}"),
    (SHOWS, "query //show/[act->$a, day->$d] construct /o/[acts/a->$a, days/d->$d]"),
    (SHOWS, "//show/[act/[position()->$i, .->$a], day/[position()->$i, .->$d]]"),
    (BAGS * 20, "//bag/[@id->$id, seed/@kind->$k]"),
    (BAGS, "//bag/[@id->$id, .//seed/@kind->$k]"),
    (PAPERS, "//paper/[@y->$y, ?.//cite/id->$id]"),
    (PEAKS, "//peak/name->$n"),
    (PEAKS, "//peak/[name->$n, @m->$m < 5]"),
    (PEAKS, "//peak/[name[1]->$n, @m->$m]"),
    (BOXES, "//toy/[@id->$id, ancestor::box/@n->{$boxes}]"),
    (BAGS, '//bag/[seed/@kind = "pea", seed/@kind->$k]'),
    (BAGS, '//bag/[seed/@kind = "oat", seed/@n->$n]'),
    (STOPS, "//stop/[@km->$km, count(time)->$n, count(.//town)->$m]"),
    ("<set lost='0'><sock n='1'/></set><lost/>", "//sock/[@n->$n, exists(lost)->$lost]"),
    ("<a>tea</a><a>teak</a>", '//a->$a = "tea"'),
    (STOPS, "//stop/time->$t"),
    (STOPS, "//stop/[@km->$km, time]"),
    (STOPS, '//stop/[@km->$km, time->$t = "a"]'),
    (STOPS, '//stop/[@km->$km, fee/@kind = "none"]'),
    ("<pot><a>1</a><b>2</b><c>3</c></pot>", "//pot->$p"),
    (STOPS, "query //stop->$s/time->$t delete $t"),
    (SIZES + "<v>n/a</v>", "//v->$v"),
    ("<line>\n <w>two</w>\n <w>words</w>\n</line>", "//line->$l"),
    ("<a xmlns='urn:1'><b>1</b></a><a xmlns='urn:2'><b>2</b></a>", "//b->$b"),
]


def run(language, query, source):
    with warnings.catch_warnings(record=True, action="always") as caught:
        result = getattr(twiglab, language)(query, source)
    return result, [str(warning.message) for warning in caught]


@pytest.mark.parametrize(("language", "records", "query", "says", "suggests", "warns"), NOTES)
def test_the_suggested_query_makes_the_note_go_away(language, records, query, says, suggests, warns):
    result, warned = run(language, query, f"<r>{records}</r>")
    (note,) = [note for note in result.notes if says in note]
    assert (note in warned) == warns
    assert f"Note: {note}" in repr(result)
    what, _, suggested = note.partition(" Try: ")
    assert suggests in suggested
    assert not any(other.startswith(what) for other in run(language, suggested, f"<r>{records}</r>")[0].notes)


@pytest.mark.parametrize(("records", "query"), QUIET)
def test_no_false_alarm(records, query):
    assert twiglab.xtree(query, f"<r>{records}</r>").notes == []


def test_spellings_stay_apart_in_the_suggested_query():
    assert twiglab.xtree("//v.string()->$v", f"<r>{SIZES}</r>").to_pandas()["v"].tolist() == ["2.5", "2.50", "7"]


@pytest.mark.parametrize(
    ("language", "records", "query"), [case[:3] for case in NOTES if not case[2].startswith("/r/[")]
)
def test_a_glob_in_batches_has_the_notes_that_it_has_in_memory(language, records, query, tmp_path, monkeypatch):
    for number, content in enumerate([records, "", records]):
        (tmp_path / f"{number}.xml").write_text(f"<r>{content}</r>", "utf-8")
    expected = run(language, query, str(tmp_path / "*.xml"))[0].notes
    monkeypatch.setattr(collection, "BATCH_BYTES", 1)
    assert run(language, query, str(tmp_path / "*.xml"))[0].notes == expected != []
