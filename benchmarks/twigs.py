"""Twig patterns to tables, beside Saxon-HE and lxml. Each has the document loaded."""

from lxml import etree

import twiglab
from documents import attribute_heavy, scaled, text_heavy
from harness import Saxon, check_equal, geometric_mean, milliseconds, print_table, split_table, timed

# name: XTPL, the rows in XQuery, the rows from lxml
QUERIES = {
    "bids": (
        "{ /site/open_auctions/open_auction { $id=/@id, /bidder { $date=/date, $increase=/increase } } }",
        "for $a in /site/open_auctions/open_auction, $b in $a/bidder "
        "return concat($a/@id, '|', $b/date, '|', $b/increase)",
        lambda root: [
            (a.get("id"), b.findtext("date"), b.findtext("increase"))
            for a in root.xpath("/site/open_auctions/open_auction")
            for b in a.iterchildren("bidder")
        ],
    ),
    "people, optional fields": (
        "{ //person { $name=/name, $city=?/address/city, $income=?/profile/@income } }",
        "for $p in //person return concat($p/name, '|', $p/address/city, '|', $p/profile/@income)",
        lambda root: [
            (
                p.findtext("name"),
                p.findtext("address/city"),
                None if (f := p.find("profile")) is None else f.get("income"),
            )
            for p in root.iter("person")
        ],
    ),
    "items, two filters": (
        "{ //item { $id=/@id, $name=/name, //keyword, /mailbox/mail } }",
        "for $i in //item[.//keyword][mailbox/mail] return concat($i/@id, '|', $i/name)",
        lambda root: [(i.get("id"), i.findtext("name")) for i in root.xpath("//item[.//keyword][mailbox/mail]")],
    ),
    "sales over a price": (
        "{ //closed_auction { $price=/price[. > 100], $buyer=/buyer/@person, $item=/itemref/@item } }",
        "for $c in //closed_auction[price > 100] return concat($c/price, '|', $c/buyer/@person, '|', $c/itemref/@item)",
        lambda root: [
            (c.findtext("price"), c.find("buyer").get("person"), c.find("itemref").get("item"))
            for c in root.xpath("//closed_auction[price > 100]")
        ],
    ),
    "or and not": (
        "{ //person { $id=/@id, $mail=/emailaddress, or(/phone, /homepage), not(/creditcard) } }",
        "for $p in //person[phone or homepage][not(creditcard)] return concat($p/@id, '|', $p/emailaddress)",
        lambda root: [
            (p.get("id"), p.findtext("emailaddress"))
            for p in root.xpath("//person[phone or homepage][not(creditcard)]")
        ],
    ),
    "first and last bid": (
        "{ //open_auction { $id=/@id, $first=/bidder[1]/increase, $last=/bidder[last()]/increase } }",
        "for $a in //open_auction[bidder] "
        "return concat($a/@id, '|', $a/bidder[1]/increase, '|', $a/bidder[last()]/increase)",
        lambda root: [
            (a.get("id"), bids[0].findtext("increase"), bids[-1].findtext("increase"))
            for a in root.iter("open_auction")
            if (bids := a.findall("bidder"))
        ],
    ),
    "wildcard and descendants": (
        "{ /site/regions/*/item { $id=/@id, $category=//@category } }",
        "for $i in /site/regions/*/item, $c in $i//@category return concat($i/@id, '|', $c)",
        lambda root: [(i.get("id"), c) for i in root.xpath("/site/regions/*/item") for c in i.xpath(".//@category")],
    ),
}


XTREE = {
    "bids": "/site/open_auctions/open_auction/[@id->$id, bidder/[date->$date, increase->$increase]]",
    "items, two filters": "//item/[@id->$id, name->$name, //keyword, mailbox/mail]",
    "sales over a price": "//closed_auction/[price[. > 100]->$price, buyer/@person->$buyer, itemref/@item->$item]",
    "wildcard and descendants": "/site/regions/*/item/[@id->$id, //@category->$category]",
}
TEI = "{http://www.tei-c.org/ns/1.0}"
# name: the language, then as above
PLAY = {
    "play: paragraphs by speaker": (
        twiglab.xtpl,
        "{ //sp { $who=/@who, $text=/p } }",
        "for $s in //*:sp[@who], $p in $s/*:p return concat($s/@who, '|', translate($p, '&#10;', '¶'))",
        lambda root: [
            (who, "".join(p.itertext()))
            for s in root.iter(f"{TEI}sp")
            if (who := s.get("who"))
            for p in s.iterchildren(f"{TEI}p")
        ],
    ),
    "play: who says a word": (
        twiglab.xtree,
        '//sp[p.contains("Vater")]/[@who->$who, speaker->$speaker]',
        "for $s in //*:sp[*:p[contains(., 'Vater')]][@who], $n in $s/*:speaker return concat($s/@who, '|', $n)",
        lambda root: [
            (s.get("who"), s.findtext(f"{TEI}speaker"))
            for s in root.xpath("//t:sp[t:p[contains(., 'Vater')]][@who][t:speaker]", namespaces={"t": TEI[1:-1]})
        ],
    ),
}
MONDIAL = {
    "mondial: populations": (
        twiglab.xtpl,
        "{ //city { $city=/@id, $people=/population { $year=/@year, $how=?/@measured } } }",
        "for $c in //city, $p in $c/population return concat($c/@id, '|', $p, '|', $p/@year, '|', $p/@measured)",
        lambda root: [
            (c.get("id"), p.text, p.get("year"), p.get("measured"))
            for c in root.iter("city")
            for p in c.iterchildren("population")
        ],
    ),
    "mondial: long borders": (
        twiglab.xtree,
        "//country/[@car_code->$from, border[@length > 200]/[@country->$to, @length->$km]]",
        "for $c in //country, $b in $c/border[@length > 200] "
        "return concat($c/@car_code, '|', $b/@country, '|', $b/@length)",
        lambda root: [
            (c.get("car_code"), b.get("country"), b.get("length"))
            for c in root.iter("country")
            for b in c.xpath("border[@length > 200]")
        ],
    ),
}


def main(settings):
    for run, query in [(twiglab.xtree, "/a->$a"), (twiglab.xtpl, "{ $a=/a }")]:
        run(query, "<a/>").to_pandas()  # imports the engine
    xtpl = {name: (twiglab.xtpl, *parts) for name, parts in QUERIES.items()}
    xtree = {name: (twiglab.xtree, query, *QUERIES[name][1:]) for name, query in XTREE.items()}
    xmark = scaled(settings.xmark, settings.megabytes)
    _print("XTPL on XMark", _measure(xmark, xtpl))
    _print("XTree on XMark", _measure(xmark, xtree))
    _print("Real documents", _measure(text_heavy(settings), PLAY) | _measure(attribute_heavy(settings), MONDIAL))


def _measure(path, queries):
    peer, root, measures = Saxon(path), etree.parse(path).getroot(), {}
    for name, (run, query, xquery, walk) in queries.items():
        document = twiglab.load(path)
        first, _ = timed(lambda run=run, query=query, document=document: run(query, document).to_pandas(), 1)
        ours, frame = timed(lambda run=run, query=query, document=document: run(query, document).to_pandas())
        saxons, text = timed(lambda xquery=xquery: peer.table(xquery))
        lxmls, rows = timed(lambda walk=walk: walk(root))
        check_equal(name, frame, [[cell.replace("¶", "\n") for cell in row] for row in split_table(text)])
        check_equal(name, frame, rows)
        measures[name] = len(frame), first, ours, saxons, lxmls
    return measures


def _print(title, measures):
    ratios = {name: (saxons / ours, lxmls / ours) for name, (_, _, ours, saxons, lxmls) in measures.items()}
    lines = [
        [name, f"{rows:,}", *map(milliseconds, times), *(f"{ratio:.1f}x" for ratio in ratios[name])]
        for name, (rows, *times) in measures.items()
    ]
    means = [f"{geometric_mean(column):.1f}x" for column in zip(*ratios.values(), strict=True)]
    header = ["query", "rows", "first run", "Twiglab", "Saxon-HE", "lxml", "vs Saxon", "vs lxml"]
    print_table(title, header, [*lines, ["geometric mean", *[""] * 5, *means]])
