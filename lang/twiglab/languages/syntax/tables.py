"""A grammar's LALR tables, as plain data. lark takes up to half a second to make them, so an install makes them ahead.

setup.py runs this file before Twiglab's dependencies are there: it may import nothing but lark.
"""

from __future__ import annotations

import functools
import hashlib
import pickle
import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any, TypedDict

_HERE = Path(__file__).parent
_FIRSTS = frozenset(map(chr, range(0x81)))  # the last stands for every character beyond ASCII

# How a rule's parts become a tree: its name; for each child the part's place, or None for a child that is None, and
# whether the part is a list to spread; whether the rule is itself such a list; whether an only child stands for it.
Shape = tuple[str, list[tuple[int | None, bool]], bool, bool]


class Terminal(TypedDict):
    pattern: str
    ascii_pattern: str  # the same, on a text that is all ASCII
    spelling: str  # in a message
    keywords: dict[str, str]  # by their text, the fixed tokens that this pattern matches too


class Tables(TypedDict):
    terminals: dict[str, Terminal]
    beginning_with: dict[str, list[str]]  # by first character, the terminals in the order to try them
    ignored: frozenset[str]
    actions: list[dict[str, int]]  # by state and symbol: the next state, or ~n for reduction n
    reductions: list[tuple[str, int, Shape | None]]  # the rule, its length, and no shape if it only passes a part on
    start: int
    end: int


def tables_for(grammar: Path, start: str) -> Tables:
    return _stored(grammar, start) or _build(grammar, start)


def write_tables(package: Path, target: Path) -> None:
    """For each grammar in the package, into the same place under `target`."""
    for grammar in package.rglob("*.lark"):
        for start in re.findall(r"^\??(start|query|database):", grammar.read_text(encoding="utf-8"), re.MULTILINE):
            place = _tables_of(target / grammar.relative_to(package), start)
            place.parent.mkdir(parents=True, exist_ok=True)
            place.with_suffix(".part").write_bytes(_stamp(grammar) + pickle.dumps(_build(grammar, start), protocol=5))
            place.with_suffix(".part").replace(place)


def _stored(grammar: Path, start: str) -> Tables | None:
    """Tables for a grammar that has been edited since are passed over."""
    try:
        with _tables_of(grammar, start).open("rb") as file:
            if file.readline() == _stamp(grammar):
                return pickle.load(file)
    except OSError:
        pass
    return None


def _tables_of(grammar: Path, start: str) -> Path:
    return grammar.with_suffix(f".{start}.lalr")


def _stamp(grammar: Path) -> bytes:
    sources = b"".join(path.read_bytes() for path in (grammar, _HERE / "tokens.lark", _HERE / "tables.py"))
    return f"{hashlib.sha256(sources).hexdigest()}\n".encode()


def _build(grammar: Path, start: str) -> Tables:
    import lark

    text = grammar.read_text(encoding="utf-8")
    parser = lark.Lark(text, parser="lalr", lexer="basic", start=start, import_paths=[str(_HERE)])
    table = parser.parse_interactive("").parser_state.parse_conf
    numbers = {rule: ~number for number, rule in enumerate(parser.rules)}
    # The order in which lark's lexer tries them.
    terminals = sorted(
        parser.terminals, key=lambda t: (-t.priority, -t.pattern.max_width, -len(t.pattern.value), t.name)
    )
    firsts = {str(terminal.name): _first_characters(terminal.pattern.to_regexp()) for terminal in terminals}
    names: dict[str, str] = {}  # one object for each, which is then stored once
    return Tables(
        terminals={str(terminal.name): _terminal(terminal, terminals) for terminal in terminals},
        beginning_with={first: [name for name in firsts if first in firsts[name]] for first in sorted(_FIRSTS)},
        ignored=frozenset(map(str, parser.ignore_tokens)),
        actions=[
            {names.setdefault(str(name), str(name)): numbers.get(to, to) for name, (_, to) in actions.items()}
            for _, actions in sorted(table.states.items())
        ],
        reductions=[(str(rule.origin.name), len(rule.expansion), _shape(rule)) for rule in parser.rules],
        start=table.start_state,
        end=table.end_state,
    )


def _terminal(terminal: Any, terminals: Iterable[Any]) -> Terminal:
    written = terminal.pattern.to_regexp()
    narrow = re.sub(r"[^\x00-\x7f](-[^\x00-\x7f])?", "\x80", written)
    pattern = re.sub(r"\[[^][\\]*\U00010000[^][\\]*\]", lambda letters: _by_complement(letters[0]), written)
    if terminal.pattern.type == "str":
        return Terminal(pattern=pattern, ascii_pattern=narrow, spelling=terminal.pattern.value, keywords={})
    word = re.search(r"[a-z][a-z-]*", terminal.pattern.value)
    keywords = {
        other.pattern.value: str(other.name)
        for other in terminals
        if other.pattern.type == "str" and other.priority == terminal.priority
        if (found := re.match(written, other.pattern.value)) and found[0] == other.pattern.value
    }
    spelling = word[0] if word else terminal.name.lower()
    return Terminal(pattern=pattern, ascii_pattern=narrow, spelling=spelling, keywords=keywords)


@functools.cache
def _by_complement(letters: str) -> str:
    """The same class of characters. `re` compiles one character by character, and few are no letter of a name."""
    gaps = re.findall(f"(?s)(?:(?!{letters}).)++", "".join(map(chr, range(0x110000))))
    return "[^{}]".format("".join(f"\\U{ord(gap[0]):08x}-\\U{ord(gap[-1]):08x}" for gap in gaps))


def _first_characters(pattern: str) -> frozenset[str]:
    """What a match can begin with. Where that is hard to tell, it says too much."""

    def of_sequence(items: Iterable[tuple[Any, Any]]) -> frozenset[str]:
        found: frozenset[str] = frozenset()  # with "" if the sequence can be empty
        for operator, operand in items:
            firsts = of_item(str(operator), operand)
            found |= firsts - {""}
            if "" not in firsts:
                return found
        return found | {""}

    def of_item(operator: str, operand: Any) -> frozenset[str]:
        match operator, operand:
            case "LITERAL", code:
                return frozenset(chr(min(code, 0x80)))
            case "RANGE", (low, high):
                return frozenset(map(chr, range(min(low, 0x80), min(high, 0x80) + 1)))
            case "CATEGORY", category if str(category) == "CATEGORY_SPACE":
                return frozenset(filter(str.isspace, _FIRSTS)) | {"\x80"}
            case "IN", members:
                return frozenset[str]().union(*(of_sequence([member]) for member in members)) - {""}
            case "BRANCH", (_, branches):
                return frozenset[str]().union(*map(of_sequence, branches))
            case "SUBPATTERN", (_, 0, 0, items):
                return of_sequence(items)
            case (("MAX_REPEAT" | "MIN_REPEAT"), (least, _, items)):
                return of_sequence(items) | (set() if least else {""})
            case (("ASSERT" | "ASSERT_NOT"), _):
                return frozenset({""})
        return _FIRSTS

    from lark.utils import sre_parse  # type: ignore[attr-defined]

    return of_sequence(sre_parse.parse(pattern))


def _shape(rule: Any) -> Shape | None:
    """As lark's reference says under "Shaping the tree"."""
    symbols = enumerate(rule.expansion)
    kept: list[tuple[int | None, bool]] = []
    for is_left_out in rule.options.empty_indices or [False] * len(rule.expansion):
        if is_left_out:
            kept.append((None, False))
            continue
        place, symbol = next(symbols)
        if not symbol.is_term or not symbol.filter_out:
            kept.append((place, not symbol.is_term and symbol.name.startswith("_")))
    may_collapse = rule.options.expand1 and not rule.alias
    if may_collapse and len(rule.expansion) == 1 and kept == [(0, False)]:
        return None  # as an operand does at every level of precedence
    name = rule.alias or rule.options.template_source or rule.origin.name
    return str(name), kept, rule.origin.name.startswith("_"), may_collapse
