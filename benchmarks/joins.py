"""XTree's joins, grouping, independent branches and recursion, beside Saxon-HE with maps and `group by`."""

import random
import time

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
START = "query /staff/employee->$e/not(@manager) construct /tree/employee/[@id->$e/@id, @name->$e/@name, @level->1]"
RECURSIVE = {
    "Example 34": """query /tree//employee->$e/[@id->$x, not(employee)], /staff/employee->$f/@manager->$x
                     construct $e/employee/[@id->$f/@id, @name->$f/@name]""",
    "with a level from the parent": """query /tree//employee->$e/[@id->$x, @level->$n], /staff/employee->$f/@manager->$x
                                       construct $e/employee/[@id->$f/@id, @level->$n + 1]""",
    "as a flat closure": """query /tree->$t/employee/[@id->$x, @level->$n], /staff/employee->$f/@manager->$x
                            construct $t/employee/[@id->$f/@id, @level->$n + 1]""",
}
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
    print_table("XTree construction", ["query", "Twiglab"], lines)
    _recursion()


def _recursion():
    shallow, deep = hierarchies = [_hierarchy(EMPLOYEES), _hierarchy(1_000)]
    lines = []
    for name, statement in RECURSIVE.items():
        few, many = (_grow(statement, *hierarchy) for hierarchy in hierarchies)
        lines.append([name, milliseconds(few), milliseconds(many), f"{many / few:.1f}x"])
    header = ["statement", *(f"{max(levels.values())} levels" for *_, levels in (shallow, deep)), "ratio"]
    print_table(f"XTree recursion on {EMPLOYEES:,} employees", header, lines)


def _hierarchy(window):
    """Each employee's manager is one of the `window` before them."""
    pick = random.Random(0)
    managers = {n: pick.randrange(max(0, n - window), n) for n in range(1, EMPLOYEES)}
    staff = "".join(f'<employee id="{n}" name="e{n}" manager="{m}"/>' for n, m in managers.items())
    levels = {0: 1}
    for n, manager in managers.items():
        levels[n] = levels[manager] + 1
    return twiglab.load(f'<staff><employee id="0" name="e0"/>{staff}</staff>'), managers, levels


def _grow(statement, document, managers, levels):
    seconds, xml = timed(lambda: twiglab.xtree(f"{START} {statement}", document).to_xml(), 3, time.process_time)

    def finds(query, expected):
        pairs = twiglab.xtree(query, xml).to_pandas()
        return len(pairs) == len(expected) and dict(zip(pairs["n"], pairs["v"], strict=True)) == expected

    if "$e/employee" in statement and not finds("//employee/[@id->$v, employee/@id->$n]", managers):
        raise SystemExit("recursion: wrong tree")
    if "@level" in statement and not finds("//employee/[@id->$n, @level->$v]", levels):
        raise SystemExit("recursion: wrong levels")
    return seconds
