"""A document's structure as a tree, for reading."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterator

from twiglab.errors import shorten
from twiglab.nodes.summary import Path
from twiglab.results.preview import escape

MOST_PATHS = 300
OPEN_LEVELS = 4


def outline_view(paths: list[Path], command: str = "%twig outline") -> dict[str, str]:
    """A MIME bundle. A large structure keeps its upper levels."""
    listed = set(paths)
    shown: dict[Path, list[Path]] = {}
    pending = deque(path for path in paths if path.parent not in listed)
    tops = list(pending)[:MOST_PATHS]
    while pending and len(shown) < MOST_PATHS:
        path = pending.popleft()
        if path.parent in shown:
            shown[path.parent].append(path)
        shown[path] = []
        if path in tops or not _is_recursive(path):
            pending += [child for child in path.children if child in listed]
    note = f"Cut to the first {MOST_PATHS} paths. Name a path to see more of it: {command} PATH" if pending else ""
    lines = [line for top in tops for line in _text(top, shown, 0)]
    html = "".join(_html(top, shown, 0) for top in tops)
    return {
        "text/plain": "\n".join([*lines, note]).rstrip(),
        "text/html": f'<div class="tex2jax_ignore mathjax_ignore">{html}{note and f"<p>{note}</p>"}</div>',
    }


def _is_recursive(path: Path) -> bool:
    """Whether the same name lies twice above it. What is beneath has been shown by then."""
    above, repeats = path.parent, 0
    while above is not None:
        repeats += above.name == path.name
        above = above.parent
    return repeats >= 2 and bool(path.children)


def _facts(path: Path, level: int) -> tuple[str, str, str]:
    """Its name, traits and samples. Where the outline starts beneath the root, the name is the whole path."""
    name = str(path) if not level and path.parent and path.parent.parent else path.name.step
    traits = [f"{path.count:,}", *path.traits, *["and so on, recursively"] * (level > 0 and _is_recursive(path))]
    return name, ", ".join(traits), " · ".join(shorten(sample, 28) for sample in path.samples)


def _text(path: Path, shown: dict[Path, list[Path]], level: int) -> Iterator[str]:
    name, traits, samples = _facts(path, level)
    yield f"{'  ' * level}{name}  ({traits})  {samples}".rstrip()
    for child in shown[path]:
        yield from _text(child, shown, level + 1)


def _html(path: Path, shown: dict[Path, list[Path]], level: int) -> str:
    name, traits, samples = _facts(path, level)
    line = (
        f'<b>{escape(name)}</b> &nbsp;<span style="opacity:0.65">{traits}</span> &nbsp;'
        f'<span style="color:#2e9448">{escape(samples)}</span>'
    )
    if not shown[path]:
        return f'<div style="margin-left:1.05em">{line}</div>'
    children = "".join(_html(child, shown, level + 1) for child in shown[path])
    opened = " open" if level < OPEN_LEVELS else ""
    return f'<details{opened}><summary>{line}</summary><div style="margin-left:1.3em">{children}</div></details>'
