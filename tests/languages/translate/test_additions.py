"""The additions for analysts in XQuery: Saxon-HE must give our engine's answer."""

import pytest
from lxml import etree

import twiglab
from support.saxon import saxon
from support.shared import canonical

pytestmark = pytest.mark.filterwarnings("ignore::twiglab.TwiglabWarning")
SHOP = """<shop id="s" xmlns:m="urn:m">
  <h>Tools</h>
  <item id="1" m:id="9" kind="a" n="10"><name>Saw</name><m:name>Photo</m:name><tag>x</tag><tag>y</tag><w>1.50</w>
    <part no="1"><size>3</size><size>4</size></part><part no="2"/></item>
  <item id="2" kind="b" n="-3"><label>red red box</label><tag>y</tag><w>1.5</w><part no="3"><size>5</size></part></item>
  <h>Toys</h>
  <item id="3" kind="a" n="10"><name>Top</name><label>3</label><w>0.1</w><item id="4" n="x"><name/></item></item>
  <item id="5" kind="" n="0"><w>0.2</w><xml>&lt;a>&lt;n>1&lt;/n>&lt;n>2&lt;/n>&lt;/a></xml></item>
</shop>"""
ITEM = "//item/[@id->$id, {}]".format
ROWS = "//item/[@id->$id, ?@kind->$k, @n->$n, ?w->$w, tag->{{$tags}}] {}".format
BRANCHES = [
    "../@id->$up",
    "../name()->$up",
    "..->$up",
    "ancestor::*/@id->$up",
    "ancestor::*[1]/@id->$up",
    "ancestor-or-self::item[last()]/@id->$up",
    "?preceding-sibling::h[1]->$h",
    "preceding-sibling::*[position() < 3]->{$h}",
    "following-sibling::*[1]/name()->$next",
    "following::name->{$later}",
    "preceding::tag[2]->$t",
    "not(following-sibling::item)",
    "self::item/parent::item",
    "part/size/../@no->$no",
    "w/[.->$w]",
    "@n/[. > 0, .->$n, ../@kind->$k]",
    ":name->$n, @:id->$own",
    ":name[1]->$n, m:name->$m",
    "count(.//:name)->$n",
    "(name|label)->$x",
    "?(label|name)->$x",
    "(label|tag|@kind)->{$x}",
    "(label|tag)[2]->$x",
    "(label|name)",
    "not(label|name)",
    "(part|item)/[(@no|@id)->$x]",
    "(label|tag)/[position()->$i, last()->$of, .->$x]",
    ".//(size|tag)->$x",
    "(name|label) = 3",
    "(name|label) = $id",
    "(label|tag).name().default('none')->$x",
    "(if (@n < 0) then 'low' else 'high')->$x",
    "(if (tag) then tag else @n * 2)->$x",
    "(if (@kind = 'a') then -@n else number(@n))->$x < 0",
    "(if (name) then w else @n) > 1",
    "(if (count(tag)) then 1 else 0)->$x",
    "count(tag)->$c, sum(part/size)->$s, avg(part/size)->$a, max(part/size)->$m",
    "(@n div 3)->$x, (@n mod 3)->$y, (w * 3)->$z, (1 div @n)->$inverse",
    "exists(tag)->$x, (@n > 0)->$y, contains(name, 'a')->$z",
    "tokenize(label, ' ')->$word",
    "tokenize(label, ' ')->{$words}",
    "tag.upper-case()->$x, tag.string-join('+')->$all",
    "concat(@id, '-', @kind)->$x",
    "name.default('none')->$x, @n.number().default(0)->$y",
    "position()->$i, last()->$of, ordinal()->$o",
    "position() = last()",
    "count(tag) > 1",
    "@n * 2 > 5, (@kind = 'a' or @kind = 'b')",
    "count(part[size > 3])->$c",
    "part[size][last()]/@no->$no",
    "tag[last() - 1]->$t",
    "tag[position() mod 2 = 0]->$t",
    "part[starts-with(@no, position())]/@no->$no",
    "part/count(size)->$c",
    "parse-xml(xml)//n->$n",
    "part->{$parts: @no->$no, ?size->$size}",
    "part->{$parts: @no->$no, size->{$sizes}, count(size)->$c}",
    "part->{$parts: size->{$sizes: .->$v, position()->$i}}",
    "part->{$parts: @no->$id}",
    "(tag|label)->{$all: name()->$n, .->$v}",
]
ENDINGS = [
    "select $n, $id",
    "select *",
    "select $id, ($n * 2)->$twice, ($twice + 1)->$odd order by $odd descending",
    "select $id, {$tags}, {$tags}.count()->$c",
    "select $id, {$tags}.iterate()->$t",
    "select count(), sum($n), avg($w), min($n), max($w), count($k), sum($w)",
    "where $id > 9 select count(), sum($n), avg($n), max($n)",
    "group by $k",
    "group by $w",
    "group by $w.number()->$v",
    "group by $k, $n",
    "group by ($n > 0)->$positive",
    "group by {$tags}.iterate()->$t",
    "group by $k select $k, sum($n)->$total, {$id} having $total > 0",
    "group by $k select $k, sum($w)->$total, first($id), {$n}.distinct().count()->$c",
    "group by $k select $k, count()->$c order by $k descending",
    "group by $k select $k, count()->$c order by $c, $k limit 2",
    "group by $k select $id.string-join(',')->$ids having count() > 1",
    "select $id having $id > 2",
    "order by $n descending limit 3",
    "limit 2",
    "limit 0",
]
OTHERS = [
    "//item[@kind = 'a'][2]/@id->$id",
    "/shop/*[position() < 4]/name()->$n",
    "//(h|tag)->$x",
    "/shop/descendant::tag[1]->$t",
    "/shop/[descendant::tag[last()]->$t, count(descendant::part[1])->$c, not(descendant::name[9])]",
    "//size/ancestor::item/@id->$id",
    "//item/[tag/[position()->$i, .->$t], part/[position()->$i, @no->$no]]",
    "//item/[@id->$id, tokenize(label, ' ')->$w] order by $w",
    "//item/[@id->$id, count(tag)->$c], //part/[@no->$c, ?size->$s]",
    "//item->$i/[tag->$t, name->$n] group by $i",
]
CONSTRUCTS = [
    "//item/[@id->$id, count(tag)->$c] construct /r/i/[@id->$id, tags->$c]",
    "//item/[@id->$id, tokenize(label, ' ')->$w] construct /r/i/[@id->$id, word->$w]",
    "//item/[@id->$id, tokenize(label, ' ')->$w] where $w != $id construct /r/word->$w",
    "//item/[w->$w, (@kind|name)->$x] construct /r/i/[w->$w, $x]",
    "//item/[@id->$id, exists(tag)->$t] order by $id descending construct /r/i/[@id->$id, @tagged->$t] limit 2",
    "//item/[@id->$id, part->{$p: size->$s}] construct /r/i/[@id->$id, n->{$p}.count()]",
]


def leaves(name, value):
    """Each value that is not missing, with the names of the column and the fields that lead to it."""
    if isinstance(value, list):
        return [leaf for item in value for leaf in leaves(name, item)]
    if isinstance(value, dict):
        fields = [leaf for field in value.items() for leaf in leaves(*field)]
        return [(name, fields)] if fields else []
    return [(name, str(value).lower() if isinstance(value, bool) else value)] if value not in (None, "") else []


def cells(element):
    return [(cell.tag, cells(cell) if len(cell) else cell.text) for cell in element if len(cell) or cell.text]


@pytest.mark.parametrize("query", [*map(ITEM, BRANCHES), *map(ROWS, ENDINGS), *OTHERS])
def test_table(query):
    ours = twiglab.xtree(query, SHOP).to_arrow(infer=False).to_pylist()
    theirs = etree.fromstring(f"<r>{saxon(twiglab.to_xquery(query, SHOP), SHOP)}</r>")
    assert cells(theirs) == leaves("row", ours)
    assert ours or query.endswith("limit 0")


@pytest.mark.parametrize("query", CONSTRUCTS)
def test_construct(query):
    assert canonical(saxon(twiglab.to_xquery(query, SHOP), SHOP)) == canonical(twiglab.xtree(query, SHOP).to_xml())


@pytest.mark.parametrize("ending", ["", "select *", "limit 1"])
def test_a_pivot_is_refused_by_name(ending):
    with pytest.raises(twiglab.QueryError, match="a pivot has no translation"):
        twiglab.to_xquery(f"//item/[*->{{name(): .}}] {ending}")
