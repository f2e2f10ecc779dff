"""Twiglab's magics for IPython. `%load_ext twiglab` calls `register`."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from twiglab_magics.magics import TwiglabMagics


def register(shell: Any) -> TwiglabMagics:
    """Loading the extension again keeps the documents."""
    from twiglab_magics.completion import Completer
    from twiglab_magics.magics import TwiglabMagics

    if TwiglabMagics.__name__ not in shell.magics_manager.registry:
        shell.register_magics(magics := TwiglabMagics(shell))
        Completer(magics).install(shell)
    return shell.magics_manager.registry[TwiglabMagics.__name__]
