"""Tab and Shift-Tab inside a query."""

from __future__ import annotations

import os
import re
import warnings
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from twiglab.errors import TwiglabError, counted, shorten
from twiglab.files.document import Document
from twiglab.files.frames import is_table, load_table
from twiglab.files.sources.samples import is_sample
from twiglab.languages.registry import guess_language
from twiglab.nodes.kinds import Name
from twiglab.nodes.summary import SAMPLES, Path, summary_of
from twiglab.nodes.table import NodeTable
from twiglab.session import Session
from twiglab_magics.offers import Completions, files_and_documents, starting_with
from twiglab_magics.scanner import NAME, Scanner
from twiglab_magics.term_scanner import path_to_end
from twiglab_magics.values import open_comparison, values_for

MOST_BYTES_TO_READ = 2_000_000  # a larger file must be loaded before Tab looks into it
ROWS_TO_READ = 1000  # of a DataFrame
_OPEN_SOURCE = re.compile(r"""(?:doc\(\s*["']|(?:^|query|,)\s*\("?)([^()"'\n$]*)$""")


@dataclass
class Assistant:
    session: Session
    language: str | None
    default: Callable[[], object]  # what the cell's -d names
    parameters: list[str]
    _tables: dict[Path, NodeTable] = field(default_factory=dict)  # those that a scan has met, by their summary's root

    def complete(self, query: str, cursor: int) -> Completions:
        language = self.language or guess_language(query)
        if language == "xcerpt":
            return self._complete_term(query, cursor)
        words = self._complete_word(query, cursor, language)
        comparison = open_comparison(query[:cursor], language, lambda text: self._scan(text, language))
        if comparison is None:
            return words
        values = values_for(comparison, query[cursor:], language, self._tables)
        if not comparison.quote and words.fragment == comparison.fragment:  # the right side may be a path too
            others = {word: kind for word, kind in words.matches.items() if kind != "keyword" or words.fragment}
            return Completions(words.fragment, values | others if values else words.matches)
        return Completions(comparison.fragment, values) if values else words

    def _complete_word(self, query: str, cursor: int, language: str) -> Completions:
        from twiglab_magics import glossary  # it imports every language, which loading the extension must not

        before = query[:cursor]
        source = _OPEN_SOURCE.search(before)
        if source and ("doc(" in source[0] or (language == "xtree" and self._takes_source(before[: source.start()]))):
            return Completions(source[1], files_and_documents(source[1], self.session))
        if variable := re.search(r"\$[\w-]*$", before):
            return Completions(variable[0], self._variables(variable[0], query, variable.start()))
        if method := re.search(r"(?:\$[\w'-]+|[})\]])\.([\w-]*)$", before):
            if language == "xtree":
                return Completions(method[1], starting_with(method[1], glossary.METHODS, "function"))
            return Completions(
                method[1], starting_with(method[1], (f"${n}" for n in re.findall(r"\$(\w+)\s*=", query)), "variable")
            )
        if language == "xtree" and (quoted := re.search(r'(?<=[/\[{,?(])\s*("[^"\n]*)$', before)):
            steps = [path.name.step for path in self._scan(before[: quoted.start(1)], language).candidates]
            if found := starting_with(quoted[1], steps, "element"):
                is_closed = query.startswith('"', cursor)  # as an editor does by itself
                return Completions(quoted[1][1:], {step[1 : -1 if is_closed else None]: "element" for step in found})
        word = re.search(rf"@?(?:(?<![\w:()]):)?(?:{NAME}:?)?$", before)
        fragment = word[0] if word else ""
        scanner = self._scan(before[: len(before) - len(fragment)], language)
        if scanner.is_in_text:
            return Completions(fragment, {})
        keywords = starting_with(fragment, glossary.KEYWORDS[language], "keyword")
        if scanner.follows_operand:
            return Completions(fragment, keywords)
        functions = starting_with(fragment, glossary.FUNCTION_HELP.get(language, ()) if fragment else (), "function")
        if scanner.is_in_table_clause and not scanner.edge:
            return Completions(fragment, self._variables(fragment, query, cursor) | functions)
        is_bare = not scanner.edge and (
            (len(scanner.frames) == 1 and not scanner.frames[0].base)
            or not before[: len(before) - len(fragment)].strip()
        )
        paths = [] if is_bare else scanner.candidates
        # Only XTree has quoted steps.
        names = [path.name.step if language == "xtree" else Name(*path.name).step for path in paths]
        names += [
            step
            for path in paths
            if path.name.prefix and fragment.strip("@") and (step := path.name._replace(prefix="").step)
        ]
        if fragment.lstrip("@").startswith(":"):
            names = [re.sub("^@?", r"\g<0>:", path.name.step) for path in paths if not path.name.prefix]
        matches = {name: "attribute" if name[0] == "@" else "element" for name in starting_with(fragment, names, "")}
        if language == "xtree" and fragment:
            matches |= starting_with(f'"{fragment}', names, "element")
        if language == "xtree" and not matches and "." in fragment:  # a method after a path
            fragment = fragment.rpartition(".")[2]
            return Completions(fragment, starting_with(fragment, glossary.METHODS, "function"))
        if language == "xtree" and fragment and not (matches or is_bare):  # the document's own names come first
            matches = starting_with(fragment, glossary.XTREE_AXES, "keyword") | functions
        if not scanner.edge and (fragment or is_bare):
            openers = glossary.OPENERS if len(scanner.frames) == 1 or language == "xquery" else glossary.BRANCH_OPENERS
            matches |= {word: kind for word, kind in keywords.items() if word in openers}
            matches |= {} if language == "xtree" else functions
        return Completions(fragment, matches)

    def _takes_source(self, before: str) -> bool:
        """In brackets and in select, a parenthesis opens an expression."""
        scanner = self._scan(before, "xtree")
        return len(scanner.frames) == 1 and not scanner.is_in_table_clause

    def _variables(self, fragment: str, query: str, at: int) -> dict[str, str]:
        """Those of the query, but for the one that is being written, and the parameters."""
        written = [found[0] for found in re.finditer(r"\$\w+(?:-[^\W\d]\w*)*'*", query) if found.start() != at]
        return starting_with(fragment, [*written, *(f"${name}" for name in self.parameters)], "variable")

    def inspect(self, query: str, cursor: int) -> str | None:
        """Help on the word at the cursor, or on the method whose parenthesis was just opened."""
        from twiglab_magics import glossary

        language = self.language or guess_language(query)
        cursor -= query[:cursor].endswith("(")
        if language == "xcerpt":
            return self._inspect_term(query, cursor)
        word = next((w for w in re.finditer(rf"[$@]?{NAME}", query) if w.start() <= cursor <= w.end()), None)
        if word is None:
            return None
        before, text = query[: word.start()], word[0]
        if text.startswith("$"):
            return _describe(text, self._scan(query, language).variables.get(text[1:], []))
        if before.endswith("."):
            return glossary.METHODS.get(text)
        if query.startswith("::", word.end()):
            return glossary.XTREE_AXES.get(f"{text}::")
        text = f"@:{text}" if before.endswith("@:") else text
        scanner = self._scan(before, language)
        is_call = query[word.end() :].lstrip().startswith("(")
        paths = [] if scanner.follows_operand or is_call else scanner.named(text)
        if paths or (scanner.edge and not is_call):
            return _describe(text, paths)
        return glossary.KEYWORDS[language].get(text) or glossary.FUNCTION_HELP.get(language, {}).get(text)

    def _complete_term(self, query: str, cursor: int) -> Completions:
        from twiglab_magics import glossary

        fragment = re.findall(r"@?[\w.-]*$", query[:cursor])[0]
        before = query[: cursor - len(fragment)]
        if (path := path_to_end(before)) is None:
            return Completions(fragment, {})
        labels = [found.name._replace(prefix="").step for found in self._scan(path, "xtree").candidates]
        matches = {
            f'"{label}"' if label[0].isupper() else label: "attribute" if label[0] == "@" else "element"
            for label in starting_with(fragment, labels, "")
        }
        variables = re.findall(r'(?<![\w"@])[A-Z]\w*', f"{before} {query[cursor:]}") if fragment[:1].isupper() else []
        keywords = starting_with(fragment, glossary.KEYWORDS["xcerpt"] if fragment.islower() else (), "keyword")
        return Completions(fragment, matches | starting_with(fragment, variables, "variable") | keywords)

    def _inspect_term(self, query: str, cursor: int) -> str | None:
        from twiglab_magics import glossary

        found = re.finditer(r"@?\w[\w.-]*|~>|\[+|\{+|\^", query)
        word = next((word for word in found if word.start() <= cursor <= word.end()), None)
        if word is None:
            return None
        paths = self._scan(path_to_end(query[: word.start()].removesuffix('"')) or "", "xtree").named(word[0])
        return _describe(word[0], paths) or (glossary.KEYWORDS["xcerpt"] | glossary.TERM_MARKS).get(word[0])

    def _scan(self, text: str, language: str) -> Scanner:
        return Scanner(self._find_root, language).scan(text)

    def _find_root(self, location: str | None) -> Path | None:
        catalog, source = self.session._catalog, self.default() if location is None else location
        if isinstance(source, str) and catalog.name_of(source) is None:
            variable = catalog.variables().get(source)
            source = variable if isinstance(variable, Document) or is_table(variable) else source
        if is_table(source):
            source = _first_rows(source)
        elif source is None or isinstance(source, str):
            is_loaded = source is None or catalog.name_of(source) is not None
            is_small = os.path.isfile(str(source)) and os.path.getsize(str(source)) < MOST_BYTES_TO_READ
            if not (is_loaded or is_small or is_sample(str(source))):
                return None
            try:
                source = catalog.documents[catalog.require(source)] if is_loaded else catalog.find(source)
            except TwiglabError:
                source = None
        try:
            tables = [source._sample] if isinstance(source, Document) else []
        except TwiglabError:  # a streamed file that cannot be read. The query will say why
            tables = []
        tables += catalog.trees.values() if location is None else ()
        roots = [summary_of(table).root for table in tables]
        self._tables.update(zip(roots, tables, strict=True))
        if len(roots) <= 1:
            return roots[0] if roots else None
        return Path(roots[0].name, None, 1, 1, 0, children=[child for root in roots for child in root.children])


def _first_rows(table: Any) -> Document | None:
    """None for a stream, which Tab must not use up."""
    take = getattr(table, "head", None) or (partial(table.slice, 0) if hasattr(table, "slice") else None)
    try:
        with warnings.catch_warnings(action="ignore"):
            return load_table(take(ROWS_TO_READ)) if take else None
    except TwiglabError:
        return None


def _describe(word: str, paths: list[Path]) -> str | None:
    if not paths:
        return None
    lines = [f"{word}: {counted(sum(path.count for path in paths), 'node')}"]
    lines += [f"at {path} ({path.count:,}{''.join(f', {trait}' for trait in path.traits)})" for path in paths[:5]]
    lines += [f"and at {counted(len(paths) - 5, 'more path')}"] if len(paths) > 5 else []
    if samples := list(dict.fromkeys(sample for path in paths for sample in path.samples))[:SAMPLES]:
        lines.append(f"samples: {', '.join(repr(shorten(sample)) for sample in samples)}")
    if children := list(dict.fromkeys(child.name.step for path in paths for child in path.children)):
        lines.append(f"children: {shorten(', '.join(children), 600)}")
    return "\n".join(lines)
