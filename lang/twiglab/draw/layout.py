"""Runs Graphviz in a process of its own, because on some graphs it crashes or never ends."""

from __future__ import annotations

import os
import subprocess
import sys
from typing import NamedTuple

from twiglab.errors import TwiglabError

_SECONDS = 60
# Graphviz holds the GIL, so no Python thread could notice that the parent was killed. Linux ends the process at once.
# Elsewhere faulthandler's timer, which needs no GIL, ends it soon after the parent would have.
_PROGRAM = """
import faulthandler, os, sys
parent, seconds = map(float, sys.argv[1:])
faulthandler.dump_traceback_later(seconds + 5, exit=True)
if sys.platform == "linux":
    import ctypes, signal
    PR_SET_PDEATHSIG = 1
    ctypes.CDLL(None).prctl(PR_SET_PDEATHSIG, signal.SIGKILL)
    if parent != os.getppid():
        sys.exit("the process that asked for it has ended")
import pygraphviz
graph = pygraphviz.AGraph(string=sys.stdin.buffer.read().decode())
sys.stdout.buffer.write(b"\\0".join(graph.draw(format=format, prog="dot") for format in ("svg", "png")))
"""


class Images(NamedTuple):
    svg: bytes
    png: bytes


def lay_out(dot: str) -> Images:
    done = _run(dot)
    if done.returncode:
        cause = done.stderr.decode(errors="replace").strip().rpartition("\n")[2]
        raise TwiglabError(f"The picture could not be drawn: {cause if done.returncode == 1 else 'Graphviz crashed'}")
    return Images(*done.stdout.split(b"\0", 1))


def _run(dot: str) -> subprocess.CompletedProcess[bytes]:
    try:
        command = [sys.executable, "-P", "-c", _PROGRAM, str(os.getpid()), str(_SECONDS)]
        return subprocess.run(command, input=dot.encode(), capture_output=True, timeout=_SECONDS, check=False)
    except subprocess.TimeoutExpired:
        raise TwiglabError(f"The picture could not be drawn: Graphviz took more than {_SECONDS} s") from None
    except OSError as error:
        raise TwiglabError(f"The picture could not be drawn: {error}") from None
