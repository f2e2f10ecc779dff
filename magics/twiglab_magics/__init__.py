"""Twiglab's magics for IPython. `%load_ext twiglab` calls `register`."""

from typing import Any

from twiglab_magics.magics import TwiglabMagics


def register(shell: Any) -> None:
    previous = shell.magics_manager.registry.get(TwiglabMagics.__name__)
    if previous is None:  # reloading the extension keeps the documents
        shell.register_magics(TwiglabMagics(shell))
