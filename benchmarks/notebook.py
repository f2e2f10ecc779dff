"""What a notebook's user waits for: loading the extension, and Tab and the explorer on a large document."""

import json
import subprocess
import sys

from IPython.core.interactiveshell import InteractiveShell

from documents import scaled
from harness import REPEATS, milliseconds, print_table, timed
from twiglab.explorer.model import Model
from twiglab_magics import register
from twiglab_magics.completion import Completer

START = """
import time, IPython
shell = IPython.InteractiveShell.instance()
start = time.perf_counter(); import pandas
middle = time.perf_counter(); shell.run_line_magic("load_ext", "twiglab")
print(middle - start, time.perf_counter() - middle)
"""
CELLS = {
    "%%xtree\n//": "keyword",
    "%%xtree\nquery /site/people/person/[name->$n, profile/[@income->$i, ": "interest",
    "%%xtpl\n{ //item { $n=/name, //listitem { //": "emph",
}
RECORDS = ("/site/people/person", "/site/regions/europe/item", "/site/open_auctions/open_auction/bidder")


def explorer_lines(session):
    """Each click is timed once, from its request to its answer as JSON."""
    opening, model = timed(lambda: Model(session.documents["auction"], session, {}), 1)
    paths, times = [str(path) for path in model.tree.paths], {}

    def click(what, action, **values):
        seconds, reply = timed(lambda: json.dumps(model.answer({"action": action, "with": values})), 1)
        if error := json.loads(reply)["error"]:
            raise SystemExit(f"the explorer cannot {what}: {error}")
        times.setdefault(what, []).append(seconds)

    for record in RECORDS:
        count = model.tree.paths[paths.index(record)].count
        click("pick a record", "pick", path=paths.index(record))
        click("tick one field, or all", "tick_all", on=True)
        click("tick one field, or all", "tick", field=len(model.choice.record.fields) - 1, on=True)
        if len(model.grid.result) != count:
            raise SystemExit(f"the explorer has the wrong rows for {record}")
        click("sort, turn a page, or show a row's XML", "sort", column=0)
        click("sort, turn a page, or show a row's XML", "turn", part="rows", start=count)
        click("sort, turn a page, or show a row's XML", "source", row=count // 2)
    for text in ("Oslo", "gold", "e"):
        click("search", "search", text=text)
    slowest = [[f"{what}, the slowest of {len(found)}", milliseconds(max(found))] for what, found in times.items()]
    return [["open the explorer on it", milliseconds(opening)], *slowest]


def main(settings):
    runs = [subprocess.check_output([sys.executable, "-c", START], text=True).split() for _ in range(REPEATS)]
    pandas, ours = (min(map(float, column)) for column in zip(*runs, strict=True))
    lines = [["`import pandas`", milliseconds(pandas)], ["`%load_ext twiglab` after it", milliseconds(ours)]]
    shell = InteractiveShell.instance()
    magics = register(shell)
    completer = Completer(magics)
    shell.run_line_magic("twig", f"load '{scaled(settings.xmark, settings.megabytes)}' as auction")
    times = []
    for cell, expected in CELLS.items():
        seconds, found = timed(lambda cell=cell: completer.complete(cell, len(cell)), 1)
        if expected not in found.matches:
            raise SystemExit(f"Tab misses {expected}")
        times.append(seconds)
    lines.append(
        [f"Tab on {settings.megabytes:g} MB, the slowest of {len(CELLS)} first presses", milliseconds(max(times))]
    )
    lines += explorer_lines(magics.session)
    print_table("In a notebook", ["wait", "time"], lines)
