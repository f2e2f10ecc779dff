"""What Tab offers, and the offers that need no look at a query."""

from __future__ import annotations

import glob
import os
from collections.abc import Iterable
from typing import NamedTuple

from twiglab.files.sources.samples import sample_names
from twiglab.session import Session


class Completions(NamedTuple):
    fragment: str  # the text before the cursor that each match replaces
    matches: dict[str, str]  # with the kind of each


def starting_with(fragment: str, words: Iterable[str], kind: str) -> dict[str, str]:
    return {word: kind for word in words if word.lower().startswith(fragment.lower())}


def files_and_documents(fragment: str, session: Session) -> dict[str, str]:
    files = [path + os.sep * os.path.isdir(path) for path in sorted(glob.glob(glob.escape(fragment) + "*"))[:200]]
    samples = starting_with(fragment, sample_names() if fragment else (), "path")
    return starting_with(fragment, session.documents, "module") | samples | dict.fromkeys(files, "path")
