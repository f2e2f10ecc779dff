"""The command line, and the flags that it shares with the magics."""

from collections.abc import Sequence


def main(arguments: Sequence[str] | None = None) -> int:
    from twiglab.cli.commands import run_command  # the magics need only the flags

    return run_command(arguments)
