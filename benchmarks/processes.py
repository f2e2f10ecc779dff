"""Runs one piece of work in a new process, so that nothing is warm but the disk and pandas."""

import json
import os
import statistics
import subprocess
import sys
import time
from typing import Any, NamedTuple

import psutil

_PROGRAM = """
import json, os, sys, time
import pandas

def megabytes(field):
    return next(int(line.split()[1]) for line in open("/proc/self/status") if line.startswith(field)) / 1e3

path, query, output = sys.argv[1:]
resident, before = megabytes("VmRSS"), time.perf_counter()
{imports}
start = time.perf_counter()
answer = {work}
end = time.perf_counter()
if cache := sys.modules.get("twiglab.files.caching.cache"):
    cache.finish_storing()
figures = [end - start, end - before, time.perf_counter() - start, megabytes("VmHWM") - resident]
print(json.dumps([*figures, {check}]), flush=True)
os._exit(0)
"""


class Task(NamedTuple):
    """Python source, which may use `path`, `query` and `output`. `check` also has the `answer`, and is not timed."""

    imports: str
    work: str
    check: str


class Measure(NamedTuple):
    seconds: float
    with_import: float
    with_cache_written: float
    megabytes: float  # at the peak, beyond Python with pandas
    check: Any = None


def measure(task, path, query="", output="", cache="off", checked=True):
    program = _PROGRAM.format(imports=task.imports, work=task.work, check=task.check if checked else None)
    variables = os.environ | {"TWIGLAB_CACHE": cache}
    variables.pop("PYTHONDONTWRITEBYTECODE", None)  # an installed package has its bytecode
    command = [sys.executable, "-c", program, path, query, output]
    return Measure(*json.loads(subprocess.run(command, env=variables, stdout=subprocess.PIPE, check=True).stdout))


def run_twiglab(*arguments):
    """Seconds from start to end, and the most megabytes that the process and its workers held at once."""
    program = "import sys, twiglab.cli; sys.exit(twiglab.cli.main())"
    start, peak = time.perf_counter(), 0
    process = psutil.Popen([sys.executable, "-c", program, *arguments], stdin=subprocess.DEVNULL)
    while process.poll() is None:
        try:
            peak = max(peak, sum(each.memory_info().rss for each in [process, *process.children(recursive=True)]))
        except psutil.NoSuchProcess:
            continue
        time.sleep(0.03)
    if process.returncode:
        raise SystemExit("the query failed")
    return time.perf_counter() - start, peak / 1e6


def median(measures):
    return Measure(*map(statistics.median, zip(*(each[:-1] for each in measures), strict=True)))


def sized(name, path):
    return f"{name}, {path.stat().st_size / 1e6:,.0f} MB"
