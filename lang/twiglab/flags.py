"""The flags that the command line and the magics share."""

from __future__ import annotations

import argparse
from collections.abc import Mapping
from typing import Any

from twiglab import strings
from twiglab.errors import TwiglabError, did_you_mean
from twiglab.results.cells import infer_type
from twiglab.transaction import Options

ALGORITHMS = ("engine", "twigr", "twiglist", "navigation")


def add_query_flags(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("-d", "--doc", help="the default document")
    parser.add_argument("-p", "--param", action="append", default=[], metavar="NAME[=VALUE]", help="a value for $NAME")
    parser.add_argument("-n", "--namespace", action="append", default=[], metavar="PREFIX=URI", help="declare a prefix")
    parser.add_argument("--seed", type=int, help="the seed for sampling")
    parser.add_argument("--algorithm", help=f"for XTPL and RTPQ: {', '.join(ALGORITHMS)}")
    parser.add_argument(
        "--disable", default="", metavar="RULES", help="rewrite rules to switch off, with commas between"
    )
    parser.add_argument("--overwrite", action="store_true", help="let construct (file) replace a file")


def query_options(flags: argparse.Namespace, variables: Mapping[str, Any] | None = None) -> Options:
    """`variables` are the Python variables that a bare `-p NAME` may pass."""
    for declaration in flags.namespace:
        if "=" not in declaration:
            raise TwiglabError(f"write a namespace as PREFIX=URI, not {declaration!r}")
    return {
        "params": dict(_parameter(written, variables) for written in flags.param),
        "namespaces": dict(declaration.split("=", 1) for declaration in flags.namespace),
        "seed": flags.seed,
        "overwrite": flags.overwrite,
        "disable": [name for name in flags.disable.split(",") if name],
        "algorithm": flags.algorithm,
    }


def _parameter(written: str, variables: Mapping[str, Any] | None) -> tuple[str, Any]:
    name, has_value, value = written.removeprefix("$").partition("=")
    if has_value:  # typed like a cell, so 1994 is a number and 02300 is text
        return name, infer_type(strings.strings([value]))[0].as_py()
    if variables is None:
        raise TwiglabError(f"write a parameter as NAME=VALUE, not {written!r}")
    if name not in variables:
        raise TwiglabError(f"there is no Python variable {name}{did_you_mean(name, variables)}")
    return name, variables[name]
