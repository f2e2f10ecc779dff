"""XTree's joins, grouping, independent branches and recursion, beside Saxon-HE with maps and `group by`."""

import random

import twiglab
from documents import scaled
from harness import check_equal, loaded, milliseconds, print_table, saxon, split_table, timed

QUERIES = {
    "three-way join": (
        """query /site/closed_auctions/closed_auction/[buyer/@person->$p, itemref/@item->$i, price->$price],
                 /site/people/person/[@id->$p, name->$buyer],
                 /site/regions/*/item/[@id->$i, name->$item]""",
        """let $people := map:merge(/site/people/person ! map:entry(string(@id), name))
           let $items := map:merge(/site/regions/*/item ! map:entry(string(@id), name))
           for $c in /site/closed_auctions/closed_auction
           let $p := string($c/buyer/@person), $i := string($c/itemref/@item)
           for $buyer in $people($p), $item in $items($i)
           return concat($p, '|', $i, '|', $c/price, '|', $buyer, '|', $item)""",
    ),
    "two-key grouping": (
        """query /site/regions/*/item->{$i}, {{$g}} -> {$i} groupby [location, payment]
           construct /group/[@location->{$g}.key()[1], @payment->{$g}.key()[2],
                             items->{$g}.count(), quantity->({$g}/quantity).sum()]""",
        """for $i in /site/regions/*/item
           group by $l := string($i/location), $p := string($i/payment)
           return concat($l, '|', $p, '|', count($i), '|', sum($i/quantity))""",
    ),
}
INDEPENDENT = """query /site/[people/person/[name->$n, emailaddress->$e], regions//item/[name->$i, location->$l]]
                 construct /all/[person/[name->$n, mail->$e], item/[name->$i, location->$l]]"""
HIERARCHY = """query /staff/employee->$e/not(@manager)
               construct /tree/employee/[@id->$e/@id, @name->$e/@name]
               query /tree//employee->$e/[@id->$x, not(employee)], /staff/employee->$f/@manager->$x
               construct $e/employee/[@id->$f/@id, @name->$f/@name]"""
EMPLOYEES = 100_000
REPEATS = 25  # these queries are short, so a busy machine easily spoils five runs in a row


def main(settings):
    small, path = (scaled(settings.xmark, settings.megabytes * share) for share in (0.1, 1))
    lines = []
    for name, (xtree, xquery) in QUERIES.items():
        tenth, _ = timed(lambda xtree=xtree: twiglab.xtree(xtree, loaded(small)).to_pandas(), REPEATS)
        ours, frame = timed(lambda xtree=xtree: twiglab.xtree(xtree, loaded(path)).to_pandas(), REPEATS)
        saxons, text = timed(lambda xquery=xquery: saxon(path).table(xquery), REPEATS)
        rows = split_table(text)
        if "group by" in xquery:  # XQuery leaves the order of groups open
            frame, rows = frame.fillna("").sort_values(list(frame.columns[:2])), sorted(rows)
        check_equal(name, frame, rows)
        ratios = [f"{saxons / ours:.1f}x", f"{ours / tenth:.1f}x"]
        lines.append([name, f"{len(frame):,}", milliseconds(ours), milliseconds(saxons), *ratios])
    growth = f"time for {path.stat().st_size / small.stat().st_size:.1f}x the data"
    print_table("XTree joins and groups", ["query", "rows", "Twiglab", "Saxon-HE", "vs Saxon", growth], lines)

    seconds, xml = timed(lambda: twiglab.xtree(INDEPENDENT, loaded(path)).to_xml())
    people, items = map(int, saxon(path).run("count(//person), count(//item)").split())
    if (xml.count("<person>"), xml.count("<item>")) != (people, items):
        raise SystemExit("independent branches: wrong counts")
    lines = [[f"Example 51: {people:,} people beside {items:,} items", milliseconds(seconds)]]
    for name, window in [("random", EMPLOYEES), ("deep", 1_000)]:
        lines.append(_hierarchy(name, window))
    print_table("XTree construction", ["query", "Twiglab"], lines)


def _hierarchy(name, window):
    """Each employee's manager is one of the `window` before them."""
    pick = random.Random(0)
    managers = {n: pick.randrange(max(0, n - window), n) for n in range(1, EMPLOYEES)}
    staff = "".join(f'<employee id="{n}" name="e{n}" manager="{m}"/>' for n, m in managers.items())
    document = twiglab.load(f'<staff><employee id="0" name="e0"/>{staff}</staff>')
    seconds, xml = timed(lambda: twiglab.xtree(HIERARCHY, document).to_xml(), 1)
    pairs = twiglab.xtree("//employee/[@id->$m, employee/@id->$n]", xml).to_pandas()
    if dict(zip(pairs["n"], pairs["m"], strict=True)) != managers:
        raise SystemExit("recursion: wrong tree")
    depths = {0: 1}
    for n, manager in managers.items():
        depths[n] = depths[manager] + 1
    return [f"Example 34: {EMPLOYEES:,} employees, {name}, {max(depths.values())} levels", milliseconds(seconds)]
