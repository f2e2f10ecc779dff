"""No process outlives a parent that is killed."""

import contextlib
import subprocess
import sys
import time

import psutil
import pytest

WORKERS = """
import loky, sys, time, twiglab
from twiglab.runtime.batching import workers
loky.cpu_count = lambda: 2
submit, _ = workers._local(100)
submit(time.sleep, 100)
submit(abs, 0).result()
print("started", flush=True)
time.sleep(100)
"""
GRAPHVIZ = """
from twiglab.draw.layout import lay_out
print("started", flush=True)
lay_out("digraph {" + "".join(f"{a} -> {a * b % 397};" for a in range(397) for b in range(2, 30)) + "}")
"""


def is_running(process):
    with contextlib.suppress(psutil.NoSuchProcess):
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    return False


def comes_true(condition):
    deadline = time.monotonic() + 30
    while not condition() and time.monotonic() < deadline:
        time.sleep(0.05)
    return condition()


@pytest.mark.parametrize(
    "program",
    [WORKERS, pytest.param(GRAPHVIZ, marks=pytest.mark.skipif(sys.platform != "linux", reason="takes a minute"))],
    ids=["workers", "graphviz"],
)
def test_children_end_with_a_killed_parent(program):
    children = []
    with subprocess.Popen([sys.executable, "-c", program], stdout=subprocess.PIPE, text=True) as parent:
        try:
            assert parent.stdout.readline() == "started\n"
            family = psutil.Process(parent.pid)
            busy = 0.2 if program is GRAPHVIZ else 0  # a worker has answered already, but Graphviz is still starting
            assert comes_true(lambda: any(child.cpu_times().user >= busy for child in family.children()))
            children = family.children(recursive=True)
            parent.kill()
            assert comes_true(lambda: not any(map(is_running, children)))
        finally:
            parent.kill()
            for child in filter(is_running, children):
                child.kill()
