"""Xcerpt on XML. Each query runs on a freshly loaded document, so its time includes every index that it needs."""

import twiglab
from documents import scaled
from harness import check_equal, milliseconds, print_table, saxon, split_table, timed

QUERIES = {
    "one person": ('site{ people{ person{ @id["person0"], name[N] } } }', '//person[@id = "person0"]/name'),
    "desc, in order": (
        'desc item[ location["Uganda"], name[N] ]',
        'distinct-values(//item[location = "Uganda"]/name ! normalize-space())',
    ),
    "every person": ("desc person{ @id[I], name[N] }", "//person/concat(@id, '|', name)"),
}


def main(settings):
    path, lines = scaled(settings.xmark, settings.megabytes), []
    for name, (query, xquery) in QUERIES.items():
        loading, document = timed(lambda: twiglab.load(path), 1)
        ours, frame = timed(lambda query=query, document=document: twiglab.xcerpt(query, document).to_pandas(), 1)
        check_equal(name, frame, split_table(saxon(path).table(xquery)))
        lines.append([name, f"{len(frame):,}", milliseconds(ours), milliseconds(loading), f"{ours / loading:.2f}"])
    print_table("Xcerpt", ["query", "rows", "first run", "loading", "share of loading"], lines)
