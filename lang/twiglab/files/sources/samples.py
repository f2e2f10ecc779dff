"""The made-up data that ships in the package, as `sample:NAME`. Notebooks rest on it, so a sample never changes."""

from __future__ import annotations

import fnmatch
from pathlib import Path

from twiglab.errors import DocumentError, did_you_mean, some_of

PREFIX = "sample:"
_FOLDER = Path(__file__).parents[2] / "samples"


def is_sample(location: str) -> bool:
    return location.startswith(PREFIX)


def sample_names() -> list[str]:
    return sorted(PREFIX + path.stem for path in _FOLDER.iterdir())


def sample_files(location: str) -> dict[str, Path]:
    """By name. A sample that is a folder gives all its files, or those that a pattern after its name matches."""
    name, _, pattern = location.partition("/")
    for path in _FOLDER.iterdir():
        if name.removeprefix(PREFIX) not in (path.stem, path.name):
            continue
        if path.is_file() and not pattern:
            return {name: path}
        files = [file for file in sorted(path.glob("*")) if fnmatch.fnmatchcase(file.name, pattern or "*")]
        if not files:
            raise DocumentError(f"no file matches {location[:200]!r}")
        return {f"{name}/{file.name}": file for file in files}
    names = sample_names()
    hint = did_you_mean(name.removeprefix(PREFIX), [known.removeprefix(PREFIX) for known in names])
    raise DocumentError(f"there is no {name[:200]!r}{hint or '. The samples are ' + some_of(names)}")


def local_path(location: str) -> str:
    """Where a sample of one file lies. Any other location stays as it is."""
    name = location.removeprefix(PREFIX)
    found = [path for path in _FOLDER.glob("*.*") if name in (path.stem, path.name)] if is_sample(location) else []
    return str(found[0]) if found else location
