"""XTree's pivots, record lists, computed columns, sibling steps and groups, beside Saxon-HE and a loop with lxml."""

import random
import time
from collections import defaultdict
from functools import partial

import pandas as pd
from lxml import etree

import twiglab
from documents import HERE
from harness import check_equal, milliseconds, print_table, saxon, split_table, timed

REPEATS = 5
PEER_REPEATS = 2
TAGS = ["channel", "carrier", "payment", "priority", "gift", "coupon", "device", "language"]


def _pivot(root):
    records = [
        (order.get("id"), {t.get("k"): t.get("v") for t in order.iterfind("tag")}) for order in root.iter("order")
    ]
    keys = list(dict.fromkeys(key for _, tags in records for key in tags))
    return [(number, *map(tags.get, keys)) for number, tags in records]


def _record_list(root):
    return [
        (order.get("id"), [{"sku": i.findtext("sku"), "n": int(i.findtext("n"))} for i in order.iterfind("item")])
        for order in root.iter("order")
    ]


def _computed(root):
    return [
        (order.get("id"), float(order.findtext("amount")) * 1.2, len(order.findall("item")))
        for order in root.iter("order")
    ]


def _sibling(root):
    return [(order.get("id"), next(order.itersiblings("day", preceding=True)).text) for order in root.iter("order")]


def _group_by(root):
    amounts = defaultdict(list)
    for order in root.iter("order"):
        amounts[order.findtext("town")].append(float(order.findtext("amount")))
    return [(town, len(each), sum(each), max(each)) for town, each in sorted(amounts.items())]


# By name: the query in XTree, in XQuery, and as a loop.
QUERIES = {
    "pivot": (
        "//order/[@id->$id, tag->{@k: @v}]",
        """let $keys := distinct-values(//order/tag/@k)
           for $o in //order
           let $tags := map:merge($o/tag ! map:entry(string(@k), string(@v)))
           return string-join(($o/@id, $keys ! string($tags(string(.)))), '|')""",
        _pivot,
    ),
    "record list": (
        "//order/[@id->$id, item->{$items: sku->$sku, n->$n}]",
        "for $o in //order return concat($o/@id, '|', string-join($o/item ! concat(sku, ':', n), ','))",
        _record_list,
    ),
    "computed column": (
        "//order/[@id->$id, (amount * 1.2)->$gross, count(item)->$items]",
        "for $o in //order return concat($o/@id, '|', $o/amount * 1.2, '|', count($o/item))",
        _computed,
    ),
    "sibling step": (
        "//order/[@id->$id, preceding-sibling::day[1]->$day]",
        "for $o in //order return concat($o/@id, '|', $o/preceding-sibling::day[1])",
        _sibling,
    ),
    "group by": (
        """//order/[town->$town, amount->$amount]
           group by $town select $town, count(), sum($amount), max($amount) order by $town""",
        """for $o in //order group by $town := string($o/town) order by $town
           return concat($town, '|', count($o), '|', sum($o/amount), '|', max($o/amount))""",
        _group_by,
    ),
}

# By branch: what it gives for the nth of `size` rows, from 0.
SIBLINGS = {
    "preceding-sibling::h[1]->$v": lambda n, size: [n // 10],
    "following-sibling::*[1]->$v": lambda n, size: [n + 1 if n % 10 < 9 else n // 10 + 1][: size - 1 - n],
    "position()->$v": lambda n, size: [n + 1],
    "last()->$v": lambda n, size: [size],
    "preceding-sibling::h[1-2]->$v": lambda n, size: range(max(n // 10 - 1, 0), n // 10 + 1),
    "preceding-sibling::h[@x = 1][1]->$v": lambda n, size: [n // 30 * 3],
    "following-sibling::h[position() < 3]->$v": lambda n, size: range(n // 10 + 1, min(n // 10 + 3, size // 10)),
    "following-sibling::h[last() - 1]->$v": lambda n, size: [size // 10 - 2][: max(size // 10 - 2 - n // 10, 0)],
}


def main(settings):
    _beside_peers(settings.megabytes)
    _among_siblings(round(settings.megabytes) * 10_000)


def _beside_peers(megabytes):
    small, path = _orders(megabytes / 10), _orders(megabytes)
    root, tenth, lines = etree.parse(path).getroot(), twiglab.load(small), []
    for name, (xtree, xquery, loop) in QUERIES.items():
        document = twiglab.load(path)
        first, _ = _timed(partial(_frame, xtree, document), 1)
        ours, frame = _timed(partial(_frame, xtree, document), REPEATS)
        less, _ = _timed(partial(_frame, xtree, tenth), REPEATS)
        frame = frame.map(_spelt) if name == "record list" else frame
        saxons, text = _timed(partial(saxon(path).table, xquery), PEER_REPEATS)
        check_equal(name, frame, split_table(text))
        lxmls, rows = _timed(partial(loop, root), PEER_REPEATS)
        check_equal(name, frame, [[_spelt(cell) for cell in row] for row in rows])
        times = map(milliseconds, (first, ours, saxons, lxmls))
        lines.append(
            [name, f"{len(frame):,}", *times, *(f"{x:.1f}x" for x in (saxons / ours, lxmls / ours, ours / less))]
        )
        del text, rows, frame
    header = [
        "query",
        "rows",
        "first run",
        "Twiglab",
        "Saxon-HE",
        "lxml",
        "vs Saxon",
        "vs lxml",
        "time for 10x the data",
    ]
    print_table(f"XTree for analysts, {path.stat().st_size / 1e6:.0f} MB", header, lines)


def _among_siblings(size):
    documents, lines = {count: twiglab.load(_siblings(count)) for count in (size // 10, size)}, []
    for branch, expected in SIBLINGS.items():
        times = []
        for count, document in documents.items():
            seconds, frame = _timed(partial(_frame, f"/r/p/[.->$n, {branch}]", document), PEER_REPEATS)
            pairs = [(n, value) for n in range(count) for value in expected(n, count)]
            if not frame.astype("int64").equals(pd.DataFrame(pairs, columns=["n", "v"])):
                raise SystemExit(f"{branch}: wrong rows")
            times.append(seconds)
        lines.append([f"`{branch.partition('->')[0]}`", *map(milliseconds, times), f"{times[1] / times[0]:.0f}x"])
    print_table("Siblings under one parent", ["branch", *(f"{count:,} rows" for count in documents), "growth"], lines)


def _timed(run, repeats):
    return timed(run, repeats, time.process_time)


def _frame(query, document):
    return twiglab.xtree(query, document).to_pandas()


def _spelt(cell):
    if isinstance(cell, list):
        return ",".join(f"{item['sku']}:{item['n']}" for item in cell)
    return "" if cell is None else str(cell)


def _siblings(count):
    """A heading before every ten rows. Every third heading is marked."""
    heading = '<h x="{}">{}</h>'.format
    rows = (heading(int(n % 30 == 0), n // 10) * (n % 10 == 0) + f"<p>{n}</p>" for n in range(count))
    return f"<r>{''.join(rows)}</r>"


def _orders(megabytes):
    """The path of a document of made-up orders, all under one parent, with a day before every 20."""
    path, pick = HERE / "data" / f"orders-{megabytes:g}.xml", random.Random(0)
    if not path.exists():
        path.parent.mkdir(exist_ok=True)
        parts, size = [], 0
        while size < megabytes * 1e6:
            parts.append(f"<day>day {len(parts) // 20}</day>\n" * (len(parts) % 20 == 0) + _order(len(parts), pick))
            size += len(parts[-1])
        path.write_text(f"<orders>\n{''.join(parts)}</orders>")
    return path


def _order(number, pick):
    tags = (f'<tag k="{key}" v="{key[0]}{pick.randrange(20)}"/>' for key in pick.sample(TAGS, pick.randint(1, 5)))
    items = (
        f"<item><sku>s{pick.randrange(5_000)}</sku><n>{pick.randint(1, 9)}</n></item>"
        for _ in range(pick.randint(1, 4))
    )
    return (
        f'<order id="o{number}"><town>t{pick.randrange(500)}</town><amount>{pick.randrange(100_000) / 100}</amount>'
        f"{''.join(tags)}{''.join(items)}<note>{'to be left at the door ' * pick.randint(1, 8)}</note></order>\n"
    )
