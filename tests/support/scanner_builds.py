"""Builds the scanner again, with other flags for the compiler."""

import importlib.util
import os
import subprocess
import sys
import sysconfig
from pathlib import Path

from twiglab.files.parsing import scanning

SOURCES = Path(scanning.__file__).parent
C_FILES = sorted(SOURCES.glob("native/*.c"))


def build(folder, compiler, flags):
    """Gives the module's file."""
    glue, module = folder / "_scanner.c", folder / f"_scanner{sysconfig.get_config_var('EXT_SUFFIX')}"
    subprocess.run([sys.executable, "-m", "cython", SOURCES / "_scanner.pyx", "-o", glue], check=True)
    includes = [f"-I{SOURCES}", f"-I{sysconfig.get_paths()['include']}"]
    linking = ["-undefined", "dynamic_lookup"] if sys.platform == "darwin" else []
    subprocess.run(
        [compiler, "-shared", "-fPIC", *linking, *flags, *includes, glue, *C_FILES, "-o", module], check=True
    )
    return module


def default_compiler():
    return os.environ.get("CC", "cc")


def imported(module):
    spec = importlib.util.spec_from_file_location("_scanner", module)
    scanner = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(scanner)
    return scanner
