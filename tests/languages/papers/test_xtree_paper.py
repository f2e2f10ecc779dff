"""The XTree queries that the paper prints, run as printed. Only their sources are changed."""

import html
import re
import shutil
from pathlib import Path

import pytest
from lxml import etree

import twiglab
from support.papers import between, bibliography, example, listings, paper, typeset
from support.saxon import saxon
from support.shared import canonical, rows, shared

pytestmark = pytest.mark.filterwarnings("ignore:the document has no")
SOURCES = {r"(http://)?www\.\w+\.com/(dir/|docs/bib/)?": "./", r"\b(sailor|boat)\.xml": r"\1s.xml"}
DEFAULTS = {33: "employees.xml", 34: "employeelist.xml", 50: "employees.xml"}
# The paper's bibliography gives some examples nothing to find, and has its books in order of price.
MORE = """<book id="010" year="1996"><title>programming without violence</title><price>80</price><reference/>
<author><last>Buneman</last><first>Peter</first></author></book>
<book id="b5" year="1992"><title>Addresses</title><price>10</price>
<author><last>Ash</last><first>A.</first><address><city>New York</city></address></author></book>"""


@pytest.fixture(autouse=True, params=["as printed", "with more books"])
def bib(request, tmp_path, monkeypatch):
    for path in shared("cases/data").glob("*.xml"):
        shutil.copyfile(path, tmp_path / path.name)
    xml = bibliography().replace("<journal", MORE * (request.param != "as printed") + "<journal")
    (tmp_path / "bib.xml").write_text(xml, "utf-8")
    monkeypatch.chdir(tmp_path)
    return xml


def printed(number):
    found = listings(example(number))
    return [typeset(listing) if "\\" in listing else listing for listing in found]


def run(query, number=None):
    for source, local in SOURCES.items():
        query = re.sub(source, local, query)
    return twiglab.xtree(query, DEFAULTS.get(number, "bib.xml"))


def check(result, xquery, folder, number=None):
    xml = (folder / DEFAULTS.get(number, "bib.xml")).read_text("utf-8")
    assert canonical(result.to_xml()) == canonical(saxon(xquery, xml, folder))


def check_table(result, columns, xquery, bib):
    expected = saxon(f"string-join(({xquery}), '|')", bib, Path.cwd())
    cells = rows(result.to_pandas(infer=False)[columns.split()])
    found = [" ".join(cell) if isinstance(cell, list) else cell or "" for row in cells for cell in row]
    assert re.sub(r"\s", "", "|".join(found)) == re.sub(r"\s", "", expected)


BY_YEAR = 'for $y in distinct-values(//book/@year) return <year value="{$y}">{//book[@year = $y]/title}</year>'
BY_JOB = """for $e in //employee let $same := //employee[department = $e/department][jobtitle = $e/jobtitle]
where $e is $same[1] return <type dept="{$e/department}" job="{$e/jobtitle}"><avgsalary>{avg($same/salary)}</avgsalary></type>"""
CONSTRUCTED = {
    26: "<result>{for $b in //book[author[3]] order by $b/title return <book>{$b/title}<authors>{$b/author[position() < 3]}<et-al/></authors></book>}</result>",
    28: """<reservations>{for $s in doc("sailors.xml")//sailor, $b in doc("boats.xml")//boat, $r in doc("reservations.xml")//reservation[@sid = $s/@sid][@bid = $b/@bid]
        return <reservation><sailor>{$s/sname/text()}</sailor><boat>{$b/bname/text()}</boat>{$r/*}</reservation>}</reservations>""",
    29: '<results>{//book[not(author[last = "Stevens"][first = "W."])]}</results>',
    30: "<results>{//book[not(reference)]}</results>",
    31: '<results>{//book[every $a in author satisfies $a/address/city = "New York"]}</results>',
    32: BY_YEAR,
    33: BY_JOB,
    35: '<results>{//book[every $a in author satisfies $a/first = "Peter"]}</results>',
    36: """<results>{doc("sailors.xml")//sailor[let $s := @sid return every $b in doc("boats.xml")//@bid
        satisfies doc("reservations.xml")//reservation[@sid = $s][@bid = $b]]}</results>""",
    37: "<results><filename>bib.xml</filename></results>",
    38: '<result>{//book/<book>{*, for $a in @* return <attribute name="{name($a)}" value="{$a}"/>}</book>}</result>',
    39: "<result>{//book/<book>{* except price}</book>}</result>",
    41: "<result>{(for $b in //book order by number($b/price) descending return <expensive_book>{$b/(@*, *)}</expensive_book>)[position() < 3]}</result>",
    42: """<bib name="IT"><book id="010"><year>2000</year><title>Introduction to Algorithms</title>
        <author><first>Thomas H.</first><last>Cormen</last></author><author><first>Charles E.</first><last>Leiserson</last></author>
        <publisher>The MIT Press</publisher><price>69.99</price></book>{/bib/*}</bib>""",
    43: '<bib name="IT">{/bib/*/element {name()} {@*, *, .[@id = "010"]/<comments>among best sellers in year 2001</comments>}}</bib>',
    44: '<bib name="IT">{/bib/*[not(contains(title, "violence"))]}</bib>',
    45: '<bib name="IT">{/bib/*/element {name()} {@*, * ! (if (self::price and ../@year > 1995) then <price>{1.1 * xs:decimal(.)}</price> else .)}}</bib>',
    50: BY_JOB,
    51: """<result>{//book/<book><name>{title/text()}</name><authors count="{count(author)}">{author/<au>{*}</au>}</authors></book>,
        //journal/<journal>{title, editor/<editor>{first, last}</editor>}</journal>}<lastUpdate>01/09/2004</lastUpdate></result>""",
}


@pytest.mark.parametrize("number", CONSTRUCTED)
def test_a_statement(number, tmp_path):
    check(run(printed(number)[0], number), CONSTRUCTED[number], tmp_path, number)


@pytest.mark.parametrize(
    ("number", "listing", "columns", "xquery"),
    [
        (15, 0, "y t last first", "for $a in //book/author return ($a/../@year, $a/../title, $a/last, $a/first)"),
        (16, 0, "last first", "for $p in //*[last] return ($p/last, $p/first)"),
        (17, 0, "elem_name elem_value", "for $e in //book/(* except publisher) return (name($e), $e)"),
        (18, 0, "attr", '//book/@*[. = "1992"]/name()'),
        (20, 0, "b", '//book[author[last = "Stevens"][first = "W."]]'),
        (21, 0, "a", "//book[@year = 1992]/string-join(author)"),
        (21, 1, "a", "string-join(//book[@year = 1992]/author)"),
        (22, 0, "file", '"bib"'),
        (23, 0, "y t", "//book/(@year, title)"),
        (24, 0, "t a", "//book/(string(title), string-join(author))"),
        (46, 0, "attrib value t", "for $a in //book/@* return (name($a), $a, $a/../title)"),
    ],
)
def test_a_querying_expression(number, listing, columns, xquery, bib):
    check_table(run(printed(number)[listing]), columns, xquery, bib)


def test_the_two_scopes_of_example_19(bib):
    whole, per_book = (typeset(re.sub("</?math>", "", code)) for code in re.findall("<code>(.*?)</code>", example(19)))
    check_table(run(whole), "a", "string-join(//book/author)", bib)
    check_table(run(per_book), "a", "//book/string-join(author)", bib)


def test_example_23_writes_a_file(tmp_path):
    run("query {} construct {}".format(*printed(23)))
    check(twiglab.load("books.xml"), "<result>{//book/<book>{@year, title}</book>}</result>", tmp_path)


def test_example_24(tmp_path):
    book = "<book>{title}<numAuthors>{count(author)}</numAuthors><firstAuthor>{author[1]/*}</firstAuthor></book>"
    check(run("query {} construct {}".format(*printed(24))), f"<result>{{//book/{book}}}</result>", tmp_path)


def test_example_25_gives_the_printed_result():
    tree, result = printed(25)
    query = f"construct {tree}"  # the paper prints it without its clause
    assert canonical(run(query).to_xml()) == canonical(result)


def test_the_other_construct_of_example_26(tmp_path):
    query, other = printed(26)
    result = run(re.sub("construct .*", lambda _: other, query))
    check(result, CONSTRUCTED[26].replace("<et-al/>", "<author>et-al</author>"), tmp_path)


def test_example_27_caches(tmp_path):
    expected = '<result>{//book[author/last = //book[contains(title, "programming")]/author/last]}</result>'
    check(run("\n".join(printed(27))), expected, tmp_path)


def test_example_34_gives_the_result_of_example_12():
    assert canonical(run(printed(34)[0], 34).to_xml()) == canonical(printed(12)[3].split("?>")[1])


def test_example_40_picks_two_books(bib):
    picked = etree.fromstring(run(printed(40)[0]).to_xml()).xpath("book/@id")
    assert len(picked) == len(set(picked) & set(etree.fromstring(bib.encode()).xpath("book/@id"))) == 2


@pytest.mark.parametrize(("number", "same_as"), [(1, 29), (2, 30), (3, 31)])
def test_the_negations_of_example_47(number, same_as, bib):
    query = typeset(re.search(rf"- \({number}\)(.*)", example(47))[1].replace("\\ ", " "))
    check_table(run(query), "b", f"{CONSTRUCTED[same_as]}/*", bib)


def test_the_join_of_example_48(bib):
    query = "query " + between(example(48), "*query ", "*").replace("\\", "")
    check_table(run(query), "sname bname st et", f"{CONSTRUCTED[28]}/*/*", bib)


def test_example_49_runs_over_a_page_break(tmp_path):
    check(run("\n".join(printed(49)[:2])), BY_YEAR, tmp_path)


def test_the_paths_of_table_1(bib):
    paths = re.findall("<code>(/.*?)</code>", between(paper("xtree"), "## 2.1 XPath", "Table 1. Sample"))
    assert len(paths) == 8
    for path in map(html.unescape, paths):
        result = run(path)
        check_table(result, result.to_pandas().columns[0], path, bib)


def test_a_list_of_numbers():
    expression, value = re.search(r"the expression \*(.*?)\* returns the value (\d+)", paper("xtree")).groups()
    assert run(f"construct /n→{expression}").to_xml() == f"<n>{value}</n>"
