"""The flags that the command line and the magics share."""

from __future__ import annotations

import argparse
import contextlib
import json
import re
from collections.abc import Callable, Mapping
from dataclasses import fields
from typing import Any

from twiglab import shortcuts
from twiglab.columns import strings
from twiglab.errors import TwiglabError, did_you_mean, some_of
from twiglab.limits import Limits
from twiglab.runtime.query_options import ALGORITHMS, Options

TABLES_FORMATS = ("parquet", "csv", "sqlite", "xlsx")
_CLIENTS: dict[str, Any] = {}  # by address, so that each cell does not connect anew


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
    parser.add_argument("--file-column", metavar="NAME", help="add a column with each row's file")
    parser.add_argument(
        "--client", help="a Dask client for a glob or a streamed file: a Python variable, or a scheduler's address"
    )
    parser.add_argument("--limit", action="append", default=[], metavar="NAME=NUMBER", help="change one of the Limits")


def add_load_flags(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--encoding", help="override the document's own")
    parser.add_argument("--recover", action="store_true", help="repair broken XML")
    parser.add_argument("--html", action="store_true", help="read HTML")
    parser.add_argument("--multiple", action="store_true", help="read several documents from one file")
    parser.add_argument("--xinclude", action="store_true", help="follow XIncludes within the document's folder tree")
    parser.add_argument("--skip-bad", action="store_true", help="pass over the files that cannot be read")
    parser.add_argument(
        "--stream",
        action=argparse.BooleanOptionalAction,
        help="read one large file in slices; by default, only if it would not fit in memory",
    )
    parser.add_argument("--no-cache", action="store_true", help="neither read nor write the cache of large files")
    parser.add_argument("--timeout", type=float, metavar="SECONDS", help="how long a web server may stay silent")
    parser.add_argument("--storage-options", metavar="DICT", help="for S3 or a URL: a Python variable, or JSON")


def add_tables_flags(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--output", metavar="PATH", help="a folder, a .sqlite file or an .xlsx file")
    parser.add_argument("--format", choices=TABLES_FORMATS, help="by default, told from --output, or else parquet")
    parser.add_argument("--overwrite", action="store_true", help="replace files that exist")
    parser.add_argument("--no-infer", action="store_true", help="keep all values as text")
    parser.add_argument("--no-pivot", action="store_true", help="keep keys and values as rows")
    parser.add_argument("--limit", action="append", default=[], metavar="NAME=NUMBER", help="change one of the Limits")
    add_load_flags(parser)


def tables_of(read: Callable[[], Any], flags: argparse.Namespace, limits: Limits) -> Any:
    """The tables of the document that `read` gives, saved if the flags say where."""
    from twiglab.mapping.saving import check_place

    if flags.output is not None:
        check_place(flags.output, flags.format, flags.overwrite)  # before the work
    elif flags.format or flags.overwrite:
        raise TwiglabError(f"--{'format' if flags.format else 'overwrite'} is about the place that --output names")
    tables = shortcuts.tables(read(), infer=not flags.no_infer, pivot=not flags.no_pivot, limits=limits)
    if flags.output is not None:
        tables.save(flags.output, format=flags.format, overwrite=flags.overwrite)
    return tables


def load_options(flags: argparse.Namespace, variables: Mapping[str, Any] | None = None) -> dict[str, Any]:
    names = ("encoding", "recover", "html", "multiple", "skip_bad", "xinclude", "timeout")
    options = {name: value for name in names if (value := getattr(flags, name))}
    options |= {} if flags.stream is None else {"stream": flags.stream}
    if flags.storage_options:
        options["storage_options"] = _storage_options(flags.storage_options, variables or {})
    return options | {"cache": False} if flags.no_cache else options


def _storage_options(written: str, variables: Mapping[str, Any]) -> Any:
    with contextlib.suppress(ValueError):
        return variables[written] if written in variables else json.loads(written)
    raise TwiglabError("""--storage-options takes a Python variable, or JSON such as '{"anon": true}'""")


def limits_of(written: list[str]) -> Limits | None:
    names, numbers = [field.name for field in fields(Limits)], {}
    for setting in written:
        name, _, number = setting.partition("=")
        if name not in names or not re.fullmatch(r"\d[\d_]{0,24}(?<!_)(e\d\d?)?", number) or "__" in number:
            raise TwiglabError(f"write a limit as NAME=NUMBER, such as rows=1e8. The names are {some_of(names)}")
        numbers[name] = int(float(number))
    return Limits(**numbers) if numbers else None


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
        "file_column": flags.file_column,
        "limits": limits_of(flags.limit),
        "client": flags.client and _client(flags.client, variables or {}),
    }


def _client(written: str, variables: Mapping[str, Any]) -> Any:
    if written in variables:
        return variables[written]
    if ":" not in written:
        raise TwiglabError(
            f"{written} is neither a Python variable nor a scheduler's address{did_you_mean(written, variables)}"
        )
    try:
        from distributed import Client

        if written not in _CLIENTS or _CLIENTS[written].status != "running":
            _CLIENTS[written] = Client(written, timeout=10, set_as_default=False)
    except ImportError:
        raise TwiglabError('a cluster needs Dask: pip install "twiglab[cluster]"') from None
    except (OSError, ValueError) as error:
        raise TwiglabError(f"cannot reach the scheduler at {written}: {error}") from None
    return _CLIENTS[written]


def _parameter(written: str, variables: Mapping[str, Any] | None) -> tuple[str, Any]:
    name, has_value, value = written.removeprefix("$").partition("=")
    if has_value:  # typed like a cell, so 1994 is a number and 02300 is text
        from twiglab.engine.items.parameters import date_or_text
        from twiglab.results.cells import infer_type

        typed = infer_type(strings.strings([value]))[0].as_py()
        return name, date_or_text(typed) if isinstance(typed, str) else typed
    if variables is None:
        raise TwiglabError(f"write a parameter as NAME=VALUE, not {written!r}")
    if name not in variables:
        raise TwiglabError(f"there is no Python variable {name}{did_you_mean(name, variables)}")
    return name, variables[name]
