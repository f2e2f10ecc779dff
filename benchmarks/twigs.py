"""Twig patterns to tables, beside Saxon-HE and lxml. Each has the document loaded."""

from lxml import etree

import twiglab
from harness import Saxon, check_equal, geometric_mean, loaded, milliseconds, print_table, saxon, split_table, timed
from xmark import scaled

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


def main(settings):
    path = scaled(settings.xmark, settings.megabytes)
    loads = [timed(lambda load=load: load(path) and None, 1)[0] for load in (twiglab.load, Saxon, etree.parse)]
    print_table(
        f"Loading {path.stat().st_size / 1e6:.0f} MB", ["Twiglab", "Saxon-HE", "lxml"], [map(milliseconds, loads)]
    )
    document, peer, root = loaded(path), saxon(path), etree.parse(path).getroot()
    lines, ratios = [], []
    for name, (xtpl, xquery, walk) in QUERIES.items():
        first, _ = timed(lambda xtpl=xtpl: twiglab.xtpl(xtpl, document).to_pandas(), 1)
        ours, frame = timed(lambda xtpl=xtpl: twiglab.xtpl(xtpl, document).to_pandas())
        saxons, text = timed(lambda xquery=xquery: peer.table(xquery))
        lxmls, rows = timed(lambda walk=walk: walk(root))
        check_equal(name, frame, split_table(text))
        check_equal(name, frame, rows)
        ratios.append((saxons / ours, lxmls / ours))
        times = map(milliseconds, (first, ours, saxons, lxmls))
        lines.append([name, f"{len(frame):,}", *times, *(f"{ratio:.1f}x" for ratio in ratios[-1])])
    lines.append(
        ["geometric mean", *[""] * 5, *(f"{geometric_mean(column):.1f}x" for column in zip(*ratios, strict=True))]
    )
    header = ["query", "rows", "first run", "Twiglab", "Saxon-HE", "lxml", "vs Saxon", "vs lxml"]
    print_table("Twig patterns", header, lines)
