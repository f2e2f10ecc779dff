"""Xcerpt on XML, against a loop over lxml's tree. Both start from a loaded document and end with a DataFrame.

A first run is on a freshly loaded document, so its time includes every index that it needs.
"""

from functools import partial

import pandas as pd
from lxml import etree

import twiglab
from documents import scaled
from harness import check_equal, milliseconds, print_table, timed


def one_person(site):
    return [(name.text,) for name in site.xpath('people/person[@id = "person0"]/name')]


def in_order(site):
    names = site.xpath('//item/location[. = "Uganda"]/following-sibling::name')
    return list(dict.fromkeys((name.text.strip(),) for name in names))


def every_person(site):
    return [(person.get("id"), person.findtext("name")) for person in site.iter("person")]


def purchases(site):
    prices = {}
    for auction in site.iter("closed_auction"):
        prices.setdefault(auction.find("buyer").get("person"), {})[auction.findtext("price")] = None
    return [(key, name, price) for key, name in every_person(site) for price in prices.get(key, ())]


def any_label(site):
    parts = ((person, part) for person in site.iter("person") for part in person.iterfind("address/*"))
    return [(person.get("id"), part.tag, part.text) for person, part in parts]


def exact(site):
    return [
        (auction.get("id"), bid.findtext("increase"))
        for auction in site.iter("open_auction")
        for bid in {bid.findtext("increase"): bid for bid in auction.iterfind("bidder") if len(bid) == 4}.values()
    ]


QUERIES = {
    "one person": ('site{ people{ person{ @id["person0"], name[N] } } }', one_person),
    "desc, in order": ('desc item[ location["Uganda"], name[N] ]', in_order),
    "every person": ("desc person{ @id[I], name[N] }", every_person),
    "a join": (
        "site{ desc person{ @id[I], name[N] }, desc closed_auction{ buyer{ @person[I] }, price[P] } }",
        purchases,
    ),
    "a label variable": ("desc person{ @id[I], address{ L[V] } }", any_label),
    "exact, unordered": ("desc open_auction{ @id[I], bidder{{ increase[P], personref, time, date }} }", exact),
}


def _ours(query, document):
    return twiglab.xcerpt(query, document).to_pandas()


def _theirs(find, site):
    return pd.DataFrame(find(site))


def main(settings):
    path, lines = scaled(settings.xmark, settings.megabytes), []
    site = etree.parse(path).getroot()
    _ours("a{X}", "<a>b</a>")  # imports
    for name, (query, find) in QUERIES.items():
        run = partial(_ours, query, twiglab.load(path))
        (first, frame), (repeated, _) = timed(run, 1), timed(run)
        peer, table = timed(partial(_theirs, find, site))
        check_equal(name, frame, table.to_numpy().tolist())
        times = map(milliseconds, (first, repeated, peer))
        lines.append([name, f"{len(frame):,}", *times, f"{peer / first:.1f}x", f"{peer / repeated:.1f}x"])
    header = ["query", "rows", "first run", "repeated", "lxml", "first, against lxml", "repeated, against lxml"]
    print_table("Xcerpt", header, lines)
