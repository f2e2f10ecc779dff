"""`make fuzz`: fuzzes the scanner against lxml with atheris, under the address and undefined-behaviour sanitizers.

It needs Linux and clang. A failing input is saved in build/fuzz, and the corpus there carries over to the next run.
Further arguments go to libFuzzer, and a file among them is run once.
"""

import os
import sys
from pathlib import Path

import atheris

from support import scanner_builds
from support.scanning import assert_same_or_given_up
from support.xml_damage import PIECES, WELL_FORMED
from twiglab.files.parsing.scanning import compiled

FOLDER = Path(__file__).parents[2] / "build" / "fuzz"
FLAGS = ["-O1", "-g", "-fsanitize=address,undefined,fuzzer-no-link", "-fno-sanitize-recover=all"]
DTD_MARK = b"<DTD>"  # what follows it in an input is the DTD beside the document


def run_one(data):
    """The first two bytes give the sizes of slices and chunks."""
    document, has_dtd, dtd = data[2:].partition(DTD_MARK)
    if document:
        assert_same_or_given_up(document, dtd if has_dtd else None, 1 + data[0], 1 + data[1])


def write_seeds():
    (FOLDER / "corpus").mkdir(parents=True, exist_ok=True)
    outside = "<!DOCTYPE a SYSTEM 'a.dtd'><a><b k=' 1'>&e;</b></a><DTD><!ENTITY % n 'b'><!ENTITY e 'x'><!ATTLIST %n; k ID 'y'>"
    for number, xml in enumerate([*WELL_FORMED, outside]):
        (FOLDER / "corpus" / f"seed-{number}").write_bytes(b"\x10\x20" + xml.encode())
    words = ("".join(f"\\x{byte:02x}" for byte in piece.encode()) for piece in PIECES)
    (FOLDER / "words").write_text("".join(f'"{word}"\n' for word in words))


def start(seconds, flags):
    """The sanitizers must be loaded before Python, so this process is replaced."""
    write_seeds()
    module = scanner_builds.build(FOLDER, "clang", [*FLAGS, *os.environ.get("CFLAGS", "").split()])
    settings = {
        "LD_PRELOAD": str(Path(atheris.path(), "asan_with_fuzzer.so")),
        "ASAN_OPTIONS": "detect_leaks=0",  # Python frees little at its end
        "PYTHONMALLOC": "malloc",  # so that reading past an input shows
        "TWIGLAB_FUZZED": str(module),
    }
    inputs = [] if any(not flag.startswith("-") for flag in flags) else [FOLDER / "corpus"]
    options = [f"-max_total_time={seconds}", "-max_len=600", f"-dict={FOLDER}/words", f"-artifact_prefix={FOLDER}/"]
    command = [sys.executable, "-m", "support.fuzzing", *options, *flags, *inputs]
    os.execve(sys.executable, command, os.environ | settings)


if __name__ == "__main__":
    if "TWIGLAB_FUZZED" not in os.environ:
        start(int(sys.argv[1]), sys.argv[2:])
    compiled.scanner = scanner_builds.imported(os.environ["TWIGLAB_FUZZED"])
    atheris.Setup(sys.argv, run_one)
    atheris.Fuzz()
