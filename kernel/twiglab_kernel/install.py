"""`twiglab install-kernel`: lists this environment's kernel in a Jupyter that lives in another."""

from __future__ import annotations

import argparse
import json
import shutil
import sys
import tempfile
from pathlib import Path
from typing import Any

from twiglab.errors import TwiglabError
from twiglab_kernel.extension import install_extension

_HERE = Path(__file__).parent


def add_command(commands: Any) -> None:
    parser = commands.add_parser("install-kernel", help="list the Twiglab kernel in a Jupyter of another environment")
    parser.set_defaults(command=_install)
    place = parser.add_mutually_exclusive_group()
    place.add_argument("--user", action="store_true", help="for every Jupyter of this user (the default)")
    place.add_argument("--prefix", metavar="DIR", help="for the Jupyter in this environment")
    place.add_argument(
        "--sys-prefix", dest="prefix", action="store_const", const=sys.prefix, help="for our own environment"
    )


def _install(flags: argparse.Namespace) -> None:
    from jupyter_client.kernelspec import KernelSpecManager

    spec = json.loads((_HERE / "kernelspec" / "kernel.json").read_text())
    spec["argv"][0] = sys.executable  # that Jupyter's own Python has no Twiglab
    try:
        with tempfile.TemporaryDirectory() as scratch:
            folder = Path(shutil.copytree(_HERE / "kernelspec", Path(scratch) / "twiglab"))
            (folder / "kernel.json").write_text(json.dumps(spec, indent=2))
            installed = Path(
                KernelSpecManager().install_kernel_spec(str(folder), "twiglab", not flags.prefix, prefix=flags.prefix)
            )
        install_extension(installed.parents[1])
    except OSError as error:
        raise TwiglabError(f"cannot install the kernel: {error}") from None
    print(f"Installed the kernel in {installed}")
