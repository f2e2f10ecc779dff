"""Connects Tab and Shift-Tab to IPython and its kernel, for query cells and for the lines of our magics."""

from __future__ import annotations

import contextlib
import re
from typing import TYPE_CHECKING, Any

from IPython.core.completer import CompletionContext, SimpleCompletion, context_matcher

import twiglab
from twiglab.cli.flags import TABLES_FORMATS
from twiglab.errors import TwiglabError
from twiglab.languages.registry import LANGUAGES
from twiglab.runtime.query_options import ALGORITHMS
from twiglab_magics.arguments import query_parser, split
from twiglab_magics.cells import QueryCell, read_cell
from twiglab_magics.commands import COMMANDS, command_parser
from twiglab_magics.offers import Completions, files_and_documents, starting_with
from twiglab_magics.views import VIEW_NAMES

if TYPE_CHECKING:
    from twiglab_magics.assistant import Assistant
    from twiglab_magics.magics import TwiglabMagics


class Completer:
    def __init__(self, magics: TwiglabMagics) -> None:
        self._magics = magics

    def install(self, shell: Any) -> None:
        @context_matcher(identifier="twiglab")
        def matcher(context: CompletionContext) -> Any:
            lines = context.full_text.split("\n")
            cursor = sum(len(line) + 1 for line in lines[: context.cursor_line]) + context.cursor_position
            found = self.complete(context.full_text, cursor) or Completions("", {})
            matches = [SimpleCompletion(text, type=kind) for text, kind in found.matches.items()]
            return {"completions": matches, "matched_fragment": found.fragment, "suppress": True}

        shell.Completer.custom_matchers.append(matcher)
        # IPython has no hook that shows inspection the whole cell, and offers Python's names where we have none.
        if kernel := getattr(shell, "kernel", None):
            usual_complete, usual_inspect = kernel.do_complete, kernel.do_inspect
            kernel.do_complete = lambda code, at: self._complete_reply(code, at) or usual_complete(code, at)
            kernel.do_inspect = lambda code, at, *more: self._inspect_reply(code, at) or usual_inspect(code, at, *more)

    def complete(self, code: str, cursor: int) -> Completions | None:
        """None where the cursor is not in anything of ours."""
        line = code[:cursor].rpartition("\n")[2]
        if re.match(r"\s*%twig\s", line):
            return self._complete_command(line)
        cell = read_cell(code, self._magics.plain_is_query)
        if cell is None:
            return None
        if cursor >= cell.start and not line.lstrip().startswith(("%", "!")):
            return self._assistant(cell).complete(code[cell.start :], cursor - cell.start)
        return self._complete_flags(line) if re.match(r"\s*%%\w+\s", line) else None

    def _complete_reply(self, code: str, cursor: int | None) -> dict[str, Any] | None:
        cursor = len(code) if cursor is None else cursor
        if (found := self.complete(code, cursor)) is None:
            return None
        start = cursor - len(found.fragment)
        kinds = [{"start": start, "end": cursor, "text": text, "type": kind} for text, kind in found.matches.items()]
        reply = {"status": "ok", "matches": list(found.matches), "cursor_start": start, "cursor_end": cursor}
        return reply | {"metadata": {"_jupyter_types_experimental": kinds}}

    def _inspect_reply(self, code: str, cursor: int) -> dict[str, Any] | None:
        cell = read_cell(code, self._magics.plain_is_query)
        if cell is None or cursor < cell.start or not code[cell.start :].strip():
            return None
        text = self._assistant(cell).inspect(code[cell.start :], cursor - cell.start)
        return {"status": "ok", "found": bool(text), "data": {"text/plain": text} if text else {}, "metadata": {}}

    def _assistant(self, cell: QueryCell) -> Assistant:
        from twiglab_magics.assistant import Assistant  # loading the extension need not wait for it

        magics, document, parameters = self._magics, None, []
        with contextlib.suppress(TwiglabError):
            flags = query_parser("twig").parse_known_args(split(cell.flags))[0]
            document, parameters = flags.doc, [written.partition("=")[0] for written in flags.param]
        return Assistant(
            magics.session, cell.language or magics.language, lambda: magics.document(document), parameters
        )

    def _complete_flags(self, line: str) -> Completions:
        *_, flag, word = ["", *re.split(r"\s+", line)]
        if flag == "--show":
            word = word.rpartition(",")[2]
            return Completions(word, starting_with(word, VIEW_NAMES, "keyword"))
        if flag in ("-d", "--doc"):
            return Completions(word, files_and_documents(word, self._magics.session))
        variables = [name for name in self._magics.variables if not name.startswith("_")]
        choices = {
            "--algorithm": ALGORITHMS,
            "--disable": [rule.name for rule in twiglab.RULES],
            "--client": variables,
            "-p": variables,
            "--param": variables,
            "-o": (),
            "--out": (),
            "-r": (),
            "--rows": (),
        }
        return Completions(
            word, starting_with(word, choices.get(flag, query_parser("twig")._option_string_actions), "keyword")
        )

    def _complete_command(self, line: str) -> Completions:
        _, *words, word = re.split(r"\s+", line.lstrip())
        session = self._magics.session
        if not words or words[0] not in COMMANDS:
            return Completions(word, starting_with(word, COMMANDS, "keyword"))
        if word.startswith("-"):
            return Completions(word, starting_with(word, command_parser(words[0])._option_string_actions, "keyword"))
        if words[0] == "suggest":
            path = word if word.startswith("/") else f"//{word}"
            return self._assistant(QueryCell("xtree", "", 0)).complete(path, len(path))
        if words[0] == "outline" and word.startswith("/"):
            is_named = len(words) > 1 and not words[1].startswith("-")
            return self._assistant(QueryCell("xtree", f"-d {words[1]}" if is_named else "", 0)).complete(
                word, len(word)
            )
        if words[0] == "tables" and words[-1] in ("--format", "-o", "--out"):
            return Completions(word, starting_with(word, TABLES_FORMATS if words[-1] == "--format" else (), "keyword"))
        if words[0] in ("load", "explore", "save", "tables"):
            return Completions(word, files_and_documents(word, session))
        return Completions(
            word, starting_with(word, ("auto", *LANGUAGES) if words[0] == "lang" else session.documents, "module")
        )
