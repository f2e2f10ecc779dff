"""The `twiglab` command."""

from __future__ import annotations

import argparse
import errno
import io
import os
import stat
import sys
import textwrap
import warnings
from collections.abc import Sequence
from importlib.metadata import entry_points
from pathlib import Path

from twiglab.cli.flags import (
    add_load_flags,
    add_query_flags,
    add_tables_flags,
    limits_of,
    load_options,
    query_options,
    tables_of,
)
from twiglab.errors import NoteWarning, TwiglabError, TwiglabWarning
from twiglab.files.caching.cache import clear_cache, describe_cache
from twiglab.files.parsing.scanning.compiled import reader_in_use
from twiglab.files.saving.packing import ending_of, unpacked_name
from twiglab.files.saving.targets import Target, find_target, replacing
from twiglab.files.sources.fingerprint import Fingerprint
from twiglab.files.sources.locations import identity
from twiglab.languages.registry import LANGUAGES, detect_language
from twiglab.progress import showing_progress
from twiglab.results.export import FORMATS, export
from twiglab.results.preview import size_text
from twiglab.session import Session
from twiglab.version import __version__


def run_command(arguments: Sequence[str] | None = None) -> int:
    if isinstance(sys.stdout, io.TextIOWrapper):  # Windows gives a pipe or a file a code page that lacks most letters
        sys.stdout.reconfigure(encoding="utf-8", errors=sys.stdout.errors)
    flags = _parser().parse_args(arguments)
    try:
        with warnings.catch_warnings(record=True, action="always", category=TwiglabWarning) as caught:
            try:
                with showing_progress((lambda: sys.stderr) if sys.stderr.isatty() else None):
                    flags.command(flags)
            finally:
                for warning in caught:
                    print(f"Warning: {warning.message}", file=sys.stderr)
    except TwiglabError as error:
        print(f"{type(error).__name__}: {error}", file=sys.stderr)
        return 1
    except OSError as error:
        if not _is_closed_pipe(error):
            raise
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except KeyboardInterrupt:
        return 130
    return 0


def _is_closed_pipe(error: OSError) -> bool:
    """The reader, such as `head`, has seen enough. Windows calls that an invalid argument."""
    is_vague = os.name == "nt" and error.errno == errno.EINVAL and error.filename is None
    return isinstance(error, BrokenPipeError) or (is_vague and stat.S_ISFIFO(os.fstat(sys.stdout.fileno()).st_mode))


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="twiglab", description="Query XML with tree patterns.")
    parser.add_argument("--version", action="version", version=f"{__version__} ({reader_in_use()})")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    run = commands.add_parser("run", help="run a query", allow_abbrev=False)
    run.set_defaults(command=_run)
    query = run.add_mutually_exclusive_group(required=True)
    query.add_argument("file", nargs="?", metavar="FILE", help="a file that holds the query; - for standard input")
    query.add_argument("-e", dest="text", metavar="TEXT", help="the query itself")
    run.add_argument("--lang", choices=LANGUAGES, help="by default, told from the file's ending or the query")
    add_query_flags(run)
    add_load_flags(run)
    run.add_argument("--format", choices=FORMATS, help="by default, told from the ending of --output, or else table")
    run.add_argument("--output", metavar="PATH", help="a file to write or replace, in place of standard output")
    run.add_argument("--raw", action="store_true", help="in CSV, do not guard cells that a spreadsheet would run")
    tables = commands.add_parser("tables", help="turn a whole document into linked tables", allow_abbrev=False)
    tables.set_defaults(command=_tables)
    tables.add_argument("source", metavar="SOURCE", help="a file, a glob or a URL")
    add_tables_flags(tables)
    outline = commands.add_parser("outline", help="show a document's structure", allow_abbrev=False)
    outline.set_defaults(command=_outline)
    outline.add_argument("source", metavar="SOURCE", help="a file, a glob or a URL")
    outline.add_argument("path", nargs="?", metavar="PATH", help="where to start, such as book or /bib/book")
    outline.add_argument("--depth", type=int, metavar="N", help="how many levels to show beneath it")
    outline.add_argument("--limit", action="append", default=[], metavar="NAME=NUMBER", help="change one of the Limits")
    add_load_flags(outline)
    cache = commands.add_parser("cache", help="show or clear the cache of large files")
    cache.set_defaults(command=_cache)
    cache.add_argument("action", nargs="?", choices=["clear"])
    # The kernel's package adds its command, so that the languages need not import it.
    for entry in entry_points(group="twiglab.commands"):
        entry.load()(commands)
    return parser


def _run(flags: argparse.Namespace) -> None:
    text = flags.text if flags.file is None else _read_query(flags.file)
    named = Path(flags.file or "").suffix[1:].lower()
    language = flags.lang or (named if named in LANGUAGES else None)
    options = query_options(flags)
    session = Session(options["limits"])
    if reading := load_options(flags):
        if flags.doc is None:
            option, value = next(iter(reading.items()))
            flag = "no-" * (value is False) + option.replace("_", "-")
            raise TwiglabError(f"--{flag} is about the document that --doc names")
        session.load(flags.doc, **reading)
    # Before the query, which may write files of its own.
    loaded = _output_as_input(find_target(flags.output, overwrite=True), flags.doc) if flags.output else []
    for document in session._catalog.documents.values():
        loaded += [source for source in document._record.fingerprints if source.has_includes]
    with warnings.catch_warnings(action="ignore", category=NoteWarning):  # they are among the notes
        result = session._run(language or detect_language(text), text, flags.doc, options, is_guessed=not language)
    for note in result.notes:
        print(f"Note: {note}", file=sys.stderr)
    ending = ending_of(unpacked_name(flags.output or ""))[1:]
    format = flags.format or (ending if ending in FORMATS else "table")
    if flags.output:
        with replacing(flags.output, overwrite=True, loaded=loaded) as file:
            export(result, format, file, flags.raw)
    elif format == "parquet" and sys.stdout.isatty():
        raise TwiglabError("Parquet is not for a terminal. Name a file with --output")
    else:
        export(result, format, sys.stdout.buffer, flags.raw)
        sys.stdout.flush()


def _tables(flags: argparse.Namespace) -> None:
    session = Session(limits_of(flags.limit))
    tables = tables_of(lambda: session.load(flags.source, **load_options(flags)), flags, session.limits)
    for name, result in tables._results.items():
        print(f"{name}: {size_text(len(result), len(result._shape.columns))}")
        if flags.output is None:
            print(textwrap.indent(tables.queries[name], "    "), end="\n\n")
    if not tables:
        print("The document has no values, so there are no tables.", file=sys.stderr)
    sys.stdout.flush()


def _outline(flags: argparse.Namespace) -> None:
    from twiglab.mapping.surveying import summary_for
    from twiglab.nodes.outline import outlined
    from twiglab.results.outline import outline_view

    summary = summary_for(Session(limits_of(flags.limit)).load(flags.source, **load_options(flags)))
    print(outline_view(outlined(summary, flags.path, flags.depth), "twiglab outline SOURCE")["text/plain"], flush=True)


def _output_as_input(output: Target, doc: str | None) -> list[Fingerprint]:
    is_input = doc is not None and identity(doc) == output.path and os.path.isfile(output.path)
    return [Fingerprint.of_file(output.name, output.path)] if is_input and os.access(output.path, os.R_OK) else []


def _cache(flags: argparse.Namespace) -> None:
    if flags.action:
        clear_cache()
    print(describe_cache())


def _read_query(path: str) -> str:
    try:
        data = sys.stdin.buffer.read() if path == "-" else Path(path).read_bytes()
        return data.decode("utf-16" if data[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig").replace("\r\n", "\n")
    except OSError as error:
        raise TwiglabError(f"cannot read the query file {path!r}: {error.strerror}") from None
    except UnicodeDecodeError:
        raise TwiglabError(f"the query file {path!r} is not in UTF-8") from None
