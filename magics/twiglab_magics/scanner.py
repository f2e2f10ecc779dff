"""Follows an unfinished query through the path summary, to learn where in the document its end stands.

It is a forgiving scanner and not a parser, since the text before a cursor is rarely a whole query.
"""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import dataclass, field

from twiglab.nodes.kinds import ATTRIBUTE, ELEMENT
from twiglab.nodes.summary import Path

NAME = r"[^\W\d](?:[\w·]|-(?!>)|\.(?![$]|[A-Za-z_-]+\()|:(?=[^\W\d]))*"
_TOKEN = re.compile(
    rf"""(?P<comment>\(:.*?(?::\)|\Z)|\#[^\n]*)
      | (?P<document>doc\(\s*["'][^"']*["']\s*\)|(?<![\w)\]/])\([^(){{}}\n$@]+\)(?=\s*/))
      | (?P<string>"[^"]*"?|'[^']*'?|“[^”]*”?)
      | (?P<variable>\{{\{{\s*\$[\w-]+\s*\}}\}}|\{{\s*\$\w[\w-]*'*\s*\}}|\$\w+(?:-[^\W\d]\w*)*'*)
      | (?P<method>\.[A-Za-z][\w-]*(?=\())
      | (?P<axis>[a-z-]+::)
      | (?P<name>(?:@:?)?(?:{NAME}|\*))
      | (?P<number>[0-9.]*[0-9])
      | (?P<mark>//|->|:=|\.\.|\S)""",
    re.VERBOSE | re.DOTALL,
)
_STARTERS = ("query", "construct", "cache", "for", "let", "some", "every", "foreach", "thereexists")
_BUILDERS = ("construct", "cache", "insert")
_TABLE_CLAUSES = ("group", "select", "having", "limit")
_EDGES = {"child": "/", "attribute": "/", "descendant": "//", "following": "//", "preceding": "//"}


@dataclass
class _Frame:
    base: list[Path]  # where a branch starts
    after: list[Path] = field(default_factory=list)  # where the path stands once the bracket is closed
    opener: str = ""
    holds_keys: bool = False  # after groupby, where a name starts at the list's items
    binding: str | None = None  # the variable that the path in hand is for
    alternatives: list[Path] = field(default_factory=list)  # where the paths before a | ended
    is_call: bool = False


class Scanner:
    def __init__(self, find_root: Callable[[str | None], Path | None], language: str) -> None:
        self._find_root, self._language = find_root, language
        self._root = self._roots(None)
        self.frames = [_Frame(self._root)]
        self.variables: dict[str, list[Path]] = {}
        self.here: list[Path] = []
        self.edge: str | None = None  # one that still waits for its name
        self.follows_operand = False
        self.is_in_text = False  # a string or a comment
        self.is_in_table_clause = False  # from group by or select on, where only variables lead to nodes
        self._previous = ""
        self._calls = False  # whether a function's name waits for its parenthesis

    @property
    def candidates(self) -> list[Path]:
        """The paths that a name written now could stand for."""
        start = self.here if self.edge else self.frames[-1].base
        reached: dict[Path, None] = {}
        for path in start:
            if self.edge in ("self::", "ancestor-or-self::"):
                reached[path] = None
            if self.edge and self.edge.startswith(("ancestor", "parent", "self")):
                reached |= dict.fromkeys(_ancestors(path)[: {"self::": 0, "parent::": 1}.get(self.edge)])
            elif self.edge and self.edge.endswith("sibling::"):
                reached |= dict.fromkeys(path.parent.children if path.parent else ())
            elif self.edge != "//" or path not in reached:
                reached |= dict.fromkeys(path.descendants() if self.edge == "//" else path.children)
        is_sideways = self.edge is not None and self.edge.endswith("::")
        return [path for path in reached if not is_sideways or path.name.kind == ELEMENT]

    def scan(self, text: str) -> Scanner:
        for token in _TOKEN.finditer(text):
            kind, word = str(token.lastgroup), token[0]
            is_closed = word.endswith(":)") if kind == "comment" else len(word) > 1 and word[-1] in "\"'”"
            self.is_in_text = kind in ("comment", "string") and token.end() == len(text) and not is_closed
            if kind != "comment":
                getattr(self, f"_{kind}")(word, text[token.end() :].lstrip()[:2])
                self._previous = word
        return self

    def named(self, written: str) -> list[Path]:
        kind, name = ATTRIBUTE if written.startswith("@") else ELEMENT, written.lstrip("@:")
        return [p for p in self.candidates if p.name.kind == kind and name in ("*", p.name.local, p.name.qualified)]

    def _roots(self, location: str | None) -> list[Path]:
        return [root] if (root := self._find_root(location)) else []

    def _arrive(self, paths: list[Path]) -> None:
        self.here, self.edge, self.follows_operand = paths, None, True
        if self.frames[-1].binding:
            self.variables[self.frames[-1].binding] = paths

    def _restart(self) -> None:
        self.here, self.edge, self.follows_operand = [], None, False

    def _document(self, word: str, ahead: str) -> None:
        if word.startswith("(") and (len(self.frames) > 1 or "|" in word):  # a path in parentheses
            self.scan(word)
        else:
            self._arrive(self._roots(word.removeprefix("doc").strip("() \"'")))

    def _string(self, word: str, ahead: str) -> None:
        self._arrive([path for path in self.candidates if path.name.step == word] if word[0] == '"' else [])

    _number = _string

    def _method(self, word: str, ahead: str) -> None:
        pass

    def _axis(self, word: str, ahead: str) -> None:
        self.here = self.here if self.edge else self.frames[-1].base
        if word in ("following::", "preceding::"):
            self.here = [[path, *_ancestors(path)][-1] for path in self.here]
        self.edge, self.follows_operand = _EDGES.get(word[:-2].removesuffix("-or-self"), word), False

    def _variable(self, word: str, ahead: str) -> None:
        name = word.strip("{}$ ")
        if self._previous in ("->", "→") and self.follows_operand and not self.frames[0].binding:
            self.variables[name] = self.here
        elif self._previous == "{" and ahead[:1] == ":" and ahead != ":=":  # a record list
            self.variables[name] = self.frames[-1].base
            self._arrive([])
        elif (
            word.startswith("{{") or ahead in ("in", ":=") or (ahead[:1] == "=" and self._language in ("xtpl", "rtpq"))
        ):
            self.frames[-1].binding = name
            self.variables.setdefault(name, [])
            self._restart()
        elif name not in self.variables and (self.edge or ahead[:1] in "-→"):  # a variable for a name
            self.variables[name] = []
            self._arrive(self.named("@*" if self._previous == "@" else "*"))
        else:
            self._arrive(self.variables.get(name, []))

    def _name(self, word: str, ahead: str) -> None:
        is_starter = not self.edge and word in _STARTERS and (len(self.frames) == 1 or ahead[:1] == "$")
        ends_keyword = word == "by" and self._previous in ("group", "order") and not self.follows_operand
        ends_keyword |= word == "distinct" and self._previous == "select" and self.is_in_table_clause
        if ends_keyword or (word == "in" and self._previous.startswith("$")):
            self._restart()
        elif self.follows_operand or is_starter:
            self._keyword(word)
        elif ahead[:1] != "(" or ahead == "(:" or (ahead == "(/" and self.edge and word != "not"):
            self._arrive(self.named(word))
        else:
            self._calls = self._language == "xtree"

    def _keyword(self, word: str) -> None:
        frame = self.frames[-1]
        is_clause = len(self.frames) == 1 and self._language == "xtree"
        if word == "groupby" or (word == "group" and is_clause and frame.binding):
            frame.base, frame.holds_keys = self.here, True
        elif is_clause and (word in _TABLE_CLAUSES or (self.is_in_table_clause and word not in _STARTERS)):
            frame.base, self.is_in_table_clause = [], True
        elif len(self.frames) == 1 and word not in ("and", "or"):
            self.is_in_table_clause = False
            frame.base, frame.holds_keys = [] if word in _BUILDERS else self._root, False
        frame.binding = None
        self._restart()

    def _mark(self, word: str, ahead: str) -> None:
        frame = self.frames[-1]
        if word in ("/", "//"):
            is_absolute = self._language == "xquery" or (self._language != "xtree" and frame.opener == "[")
            is_absolute |= frame.holds_keys
            self.here = self.here if self.follows_operand else self._root if is_absolute else frame.base
            self.edge, self.follows_operand = word, False
        elif word in "[{(":
            self._open(word)
        elif word in "]})" and len(self.frames) > 1:
            closed = self.frames.pop()
            inside = [] if closed.is_call else list(dict.fromkeys([*closed.alternatives, *self.here]))
            self._arrive(inside if closed.opener == "(" and not closed.after else closed.after)
        elif word == "|":
            frame.alternatives += self.here
            self._restart()
        elif word == "." and not self.follows_operand:
            self._arrive(frame.base)
        elif word == "..":
            self._arrive([path.parent for path in (self.here if self.edge else frame.base) if path.parent])
        elif word == ",":
            frame.binding = None
            self._restart()
        elif word not in ("->", "→", "?", "@", ".") and (word != ":" or self.follows_operand):
            self._restart()

    def _open(self, opener: str) -> None:
        is_on_step = bool(self.edge) or (self.follows_operand and (opener != "(" or self._previous[0] != "."))
        base = (
            [*self.here, *self.candidates] if self.edge == "//" else self.here if is_on_step else self.frames[-1].base
        )
        self.frames.append(_Frame(base, self.here if self.follows_operand else [], opener, is_call=self._calls))
        self._calls = False
        self._restart()


def _ancestors(path: Path) -> list[Path]:
    """The nearest first."""
    return [path.parent, *_ancestors(path.parent)] if path.parent else []
