"""What a notebook's user waits for: loading the extension, and Tab on a large document."""

import subprocess
import sys

from IPython.core.interactiveshell import InteractiveShell

from documents import scaled
from harness import REPEATS, milliseconds, print_table, timed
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


def main(settings):
    runs = [subprocess.check_output([sys.executable, "-c", START], text=True).split() for _ in range(REPEATS)]
    pandas, ours = (min(map(float, column)) for column in zip(*runs, strict=True))
    lines = [["`import pandas`", milliseconds(pandas)], ["`%load_ext twiglab` after it", milliseconds(ours)]]
    shell = InteractiveShell.instance()
    completer = Completer(register(shell))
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
    print_table("In a notebook", ["wait", "time"], lines)
