"""The commands of `%twig`."""

from __future__ import annotations

import argparse
import re
import shlex
from collections.abc import Callable
from typing import Any, NamedTuple, Protocol

from IPython.display import display

from twiglab.cli.flags import add_load_flags, add_tables_flags, limits_of, load_options, tables_of
from twiglab.credentials import without_credentials
from twiglab.errors import TwiglabError, counted, did_you_mean, one_of, some_of
from twiglab.files.caching.cache import clear_cache, describe_cache
from twiglab.files.document import Document
from twiglab.files.load import load
from twiglab.files.sources.samples import sample_names
from twiglab.languages.registry import LANGUAGES
from twiglab.nodes.summary import summary_of
from twiglab.session import Session
from twiglab_magics.arguments import LineParser, MagicError, check_variable_name, split


class Notebook(Protocol):
    """What the commands read and change of the magics."""

    session: Session
    language: str | None
    plain_is_query: bool
    shell: Any
    cell: str

    @property
    def variables(self) -> dict[str, Any]: ...

    def document(self, name: str | None) -> Any: ...


class Command(NamedTuple):
    run: Callable[[Notebook, argparse.Namespace], Any]
    arguments: str
    help: str


def run_command(magics: Notebook, line: str) -> Any:
    name, *words = split(line) or ["help"]
    if name not in COMMANDS:
        hint = did_you_mean(name, COMMANDS) or f". The commands are {some_of(COMMANDS)}. See %twig help"
        raise MagicError(f"unknown command {name!r}{hint}")
    if name in ("load", "explore") and len(words) >= 3 and "as" in words[1:-1]:
        words[words.index("as", 1)] = "--name"
    return COMMANDS[name].run(magics, command_parser(name).parse_args(words))


def command_parser(name: str) -> LineParser:
    parser = LineParser(f"%twig {name}", ". Put a path that has spaces in quotes")
    parser.usage = f"%%twig {name} {COMMANDS[name].arguments}"
    if name in ("load", "explore"):
        parser.add_argument("source", nargs=None if name == "load" else "?")
        parser.add_argument("--name")
        parser.add_argument("--limit", action="append", default=[])
        add_load_flags(parser)
    elif name in ("use", "lang"):
        parser.add_argument("name", nargs=None if name == "use" else "?")
    elif name == "outline":
        parser.add_argument("name", nargs="?")
        parser.add_argument("path", nargs="?")
        parser.add_argument("--depth", type=int, metavar="N")
    elif name == "cache":
        parser.add_argument("action", nargs="?", choices=["clear"])
    elif name == "suggest":
        parser.add_argument("path")
        parser.add_argument("-d", "--doc")
    elif name == "tables":
        parser.add_argument("source", nargs="?")
        parser.add_argument("-o", "--out")
        add_tables_flags(parser)
    elif name == "save":
        parser.add_argument("name", nargs="?")
        parser.add_argument("path")
        parser.add_argument("--overwrite", action="store_true")
    return parser


def _read(magics: Notebook, flags: argparse.Namespace) -> Document:
    variables = magics.variables
    is_variable = flags.source.isidentifier() and flags.source in variables
    source = variables[flags.source] if is_variable else flags.source
    return magics.session.load(
        source,
        flags.name or without_credentials(flags.source),
        limits=limits_of(flags.limit) or magics.session.limits,
        **load_options(flags, magics.variables),
    )


def _load(magics: Notebook, flags: argparse.Namespace) -> None:
    catalog = magics.session._catalog
    earlier = dict(catalog.documents), catalog.default
    document = _read(magics, flags)
    try:
        sample = document._sample  # a streamed file is first read here
    except TwiglabError:
        catalog.documents, catalog.default = earlier
        raise
    # Both now, so that the first Tab is as quick as the rest.
    summary_of(sample)
    import twiglab_magics.glossary  # noqa: F401

    print(f"Loaded {without_credentials(flags.source)}{f' as {flags.name}' if flags.name else ''}: {document._size}")


def _docs(magics: Notebook, flags: argparse.Namespace) -> None:
    session = magics.session
    for name, document in session.documents.items():
        source = f" ({document.name})" if document.name != name else ""
        print(f"{'*' if name == session._catalog.default else ' '} {name}{source}: {document._size}")
    if not session.documents:
        print("No document is loaded. Load one with %twig load FILE, or try %twig load sample:garden")


def _outline(magics: Notebook, flags: argparse.Namespace) -> None:
    from twiglab.results.outline import outline_view
    from twiglab_magics.outline import paths_named

    display(outline_view(paths_named(magics.session._catalog, flags.name, flags.path, flags.depth)), raw=True)


def _suggest(magics: Notebook, flags: argparse.Namespace) -> None:
    query = magics.session._catalog.find(flags.doc).suggest(flags.path)
    is_plain = magics.plain_is_query and magics.language in (None, "xtree") and not flags.doc
    header = "" if is_plain else f"%%xtree {f'-d {shlex.quote(flags.doc)} ' if flags.doc else ''}-o df\n"
    print(query)
    # The query takes the command's place. A kernel cannot see whether an earlier run has added a cell.
    if re.fullmatch(r"%twig\s+suggest\s[^\n]*", magics.cell.strip()):
        magics.shell.set_next_input(header + query, replace=True)


def _tables(magics: Notebook, flags: argparse.Namespace) -> Any:
    catalog, limits, options = magics.session._catalog, limits_of(flags.limit), load_options(flags, magics.variables)
    is_loaded = flags.source is None or catalog.name_of(flags.source) is not None
    if is_loaded and (options or limits):
        raise MagicError("the document is loaded already. Give the flags for reading it to %twig load")
    check_variable_name(flags.out, ". To save the tables, use --output")
    limits = limits or magics.session.limits

    def read(source: Any) -> Any:
        return load(source, limits=limits, **options)

    source = magics.document(flags.source)
    tables = tables_of(
        lambda: catalog.find(source, read) if isinstance(source, str | None) else read(source), flags, limits
    )
    if flags.out:
        magics.variables[flags.out] = tables
    if flags.output is None:
        return tables
    print(f"Saved {counted(len(tables), 'table')} to {flags.output}")
    return None


def _explore(magics: Notebook, flags: argparse.Namespace) -> Any:
    from twiglab.explorer.cells import Cell
    from twiglab.explorer.model import Model
    from twiglab.explorer.widget import Explorer

    session, has_flags = magics.session, bool(load_options(flags, magics.variables) or flags.limit or flags.name)
    if flags.source is None and has_flags:
        raise MagicError("the document is loaded already. Give the flags for reading it to %twig load")
    if flags.source is not None and (has_flags or session._catalog.name_of(flags.source) is None):
        _read(magics, flags)
    name = session._catalog.require(flags.name or flags.source)

    def write_cell(query: str) -> Cell:
        """The cell names its document, since the default may be another by the time that it runs."""
        return Cell(f"%%xtree -d {shlex.quote(name)}\n{query}")

    return Explorer(Model(session._catalog.find(name), session, {}), write_cell)


def _lang(magics: Notebook, flags: argparse.Namespace) -> None:
    if flags.name not in (None, "auto", *LANGUAGES):
        raise MagicError(
            f"unknown language {flags.name!r}. Choose {one_of(list(LANGUAGES))}. auto tells it from the text"
        )
    if flags.name:
        magics.language = None if flags.name == "auto" else flags.name
    print(
        f"Plain cells are {magics.language}." if magics.language else "A plain cell's language is told from its syntax."
    )


def _use(magics: Notebook, flags: argparse.Namespace) -> None:
    magics.session.use(flags.name)


def _save(magics: Notebook, flags: argparse.Namespace) -> None:
    name = magics.session._catalog.require(flags.name)
    magics.session.documents[name].save(flags.path, flags.overwrite)
    print(f"Saved {name} to {flags.path}")


def _reset(magics: Notebook, flags: argparse.Namespace) -> None:
    magics.session = Session(magics.session.limits)


def _cache(magics: Notebook, flags: argparse.Namespace) -> None:
    if flags.action:
        clear_cache()
    print(describe_cache())


def _help(magics: Notebook, flags: argparse.Namespace) -> None:
    usages = {name: f"%twig {name} {command.arguments}" for name, command in COMMANDS.items()}
    for name, usage in usages.items():
        print(f"{usage}\n    {COMMANDS[name].help}")


COMMANDS = {
    "load": Command(
        _load,
        "SOURCE [as NAME] [--encoding E] [--recover] [--html] [--multiple] [--xinclude] "
        "[--skip-bad] [--stream] [--no-cache]",
        f"Load a document, and make it the default. To try things out: {', '.join(sample_names())}.",
    ),
    "docs": Command(_docs, "", "List the loaded documents. The default has a star."),
    "outline": Command(
        _outline, "[NAME] [PATH] [--depth N]", "Show a document's structure, or N levels of it beneath a path."
    ),
    "explore": Command(
        _explore,
        "[SOURCE] [as NAME] [the flags of load]",
        "Point and click: search a document, tick its fields, and keep the query in a new cell.",
    ),
    "suggest": Command(
        _suggest,
        "PATH [-d DOC]",
        "Write a query that makes a table of an element. Alone in a cell, it becomes that query.",
    ),
    "tables": Command(
        _tables,
        "[SOURCE] [-o VARIABLE] [--output PATH] [--format F] [--overwrite] [--no-infer] [--no-pivot]",
        "Turn a whole document into linked tables. Show them, or save them to a folder, a .sqlite or an .xlsx file.",
    ),
    "lang": Command(_lang, "[LANGUAGE|auto]", "Fix the language of plain cells."),
    "use": Command(_use, "NAME", "Make a loaded document the default."),
    "save": Command(_save, "[NAME] PATH [--overwrite]", "Write a document to a file."),
    "reset": Command(_reset, "", "Forget all documents."),
    "cache": Command(_cache, "[clear]", "Show or clear the cache of large files."),
    "help": Command(_help, "", "List the commands."),
}
