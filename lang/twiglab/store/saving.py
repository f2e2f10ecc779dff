"""Writes a file whole or not at all."""

from __future__ import annotations

import contextlib
import os
import secrets
import shutil
from collections.abc import Iterator
from typing import BinaryIO

from twiglab.errors import DocumentError
from twiglab.store.samples import is_sample


@contextlib.contextmanager
def replacing(path: str, overwrite: bool) -> Iterator[BinaryIO]:
    """A temporary file that takes the place of `path` once the block has ended well."""
    if "://" in path:
        raise DocumentError(f"cannot write {path!r}: Twiglab writes local files only")
    if is_sample(path):
        raise DocumentError(f"cannot write {path!r}: a sample never changes. Give the name of a file")
    temporary = ""
    try:
        target = os.path.realpath(os.path.expanduser(path))
        check_free(path, overwrite)
        temporary = os.path.join(os.path.dirname(target), f".twiglab-{secrets.token_hex(6)}.tmp")
        with open(temporary, "xb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        if os.path.exists(target):
            shutil.copymode(target, temporary)
        os.replace(temporary, target)
    except (OSError, ValueError) as error:
        raise DocumentError(f"cannot write {path!r}: {getattr(error, 'strerror', None) or error}") from None
    finally:
        with contextlib.suppress(OSError, ValueError):
            os.remove(temporary)


def check_free(path: str, overwrite: bool) -> None:
    if not overwrite and os.path.exists(os.path.expanduser(path)):
        raise DocumentError(f"{path!r} exists. To replace it, pass overwrite=True, or --overwrite in a magic")
