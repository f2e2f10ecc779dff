"""`%twig` and the cell magics."""

from __future__ import annotations

import contextlib
import keyword
import sys
import warnings
from collections.abc import Iterator
from typing import Any

from IPython.core.magic import Magics, cell_magic, line_magic, magics_class, no_var_expand
from IPython.display import display
from traitlets import Int, TraitError, Unicode, validate

from twiglab.errors import TwiglabWarning
from twiglab.flags import query_options
from twiglab.results.result import PREVIEW_ROWS, Result
from twiglab.session import Session
from twiglab_magics.arguments import MagicError, query_parser, split
from twiglab_magics.commands import run_command
from twiglab_magics.views import VIEWS, choose_views, read_views


@magics_class
class TwiglabMagics(Magics):
    show = Unicode("auto", help="What a query cell shows, unless it has --show.").tag(config=True)
    max_rows = Int(PREVIEW_ROWS, min=1, max=10_000, help="How many rows of a table a cell shows.").tag(config=True)

    def __init__(self, shell: Any) -> None:
        super().__init__(shell)
        self.session = Session()
        self._shown: Result | None = None
        shell.display_formatter.ipython_display_formatter.for_type(Result, self._skip_if_shown)
        shell.events.register("post_run_cell", lambda outcome: setattr(self, "_shown", None))

    @property
    def variables(self) -> dict[str, Any]:
        assert self.shell is not None
        return self.shell.user_ns

    @line_magic
    def twig(self, line: str) -> Any:
        """Load and manage documents. `%twig help` lists the commands."""
        with _plain_warnings():
            return run_command(self, line)

    @no_var_expand
    @cell_magic
    def xtpl(self, line: str, cell: str) -> Result:
        """Run an XTPL query: %%xtpl [-d DOC] [-o FRAME] [-p NAME[=VALUE]] [--show VIEWS] [-q]"""
        return self.run_query("xtpl", line, cell)

    @no_var_expand
    @cell_magic
    def xtree(self, line: str, cell: str) -> Result:
        """Run XTree statements: %%xtree [-d DOC] [-o FRAME] [-p NAME[=VALUE]] [--show VIEWS] [--seed N] [-q]"""
        return self.run_query("xtree", line, cell)

    @no_var_expand
    @cell_magic
    def rtpq(self, line: str, cell: str) -> Result:
        """Run a recursive twig pattern: %%rtpq [-d DOC] [-o FRAME] [--algorithm NAME] [--show VIEWS] [-q]"""
        return self.run_query("rtpq", line, cell)

    def run_query(self, language: str, line: str, cell: str) -> Result:
        flags = query_parser(language).parse_args(split(line))
        views = read_views(self.show if flags.show is None else flags.show)
        if flags.out is not None and (not flags.out.isidentifier() or keyword.iskeyword(flags.out)):
            raise MagicError(f"-o takes the name of a Python variable, not {flags.out!r}")
        with _plain_warnings():
            run = getattr(self.session, language)
            result = run(cell, self._document(flags.doc), **query_options(flags, self.variables))
            if flags.out:
                self.variables[flags.out] = result.to_pandas()
        for view in [] if flags.quiet else choose_views(views, result):
            display(VIEWS[view](result, self.max_rows), raw=True)
        self._shown = result
        return result

    def _document(self, name: str | None) -> Any:
        is_loaded = name is None or self.session._catalog.name_of(name) is not None
        return name if is_loaded else self.variables.get(str(name), name)

    def _skip_if_shown(self, result: Result) -> None:
        """The cell's value is its Result, but the cell has already shown what was asked for."""
        if result is not self._shown:
            raise NotImplementedError  # IPython's way to ask for the usual display

    @validate("show")
    def _check_views(self, proposal: Any) -> str:
        try:
            read_views(proposal["value"])
        except MagicError as error:
            raise TraitError(str(error)) from None
        return proposal["value"]


@contextlib.contextmanager
def _plain_warnings() -> Iterator[None]:
    """Show our warnings every time, and without a line of our source. A user's own filters still apply."""
    with warnings.catch_warnings():
        warnings.filterwarnings("always", category=TwiglabWarning, append=True)
        usual = warnings.showwarning

        def show(message: Any, category: type[Warning], *place: Any) -> None:
            if issubclass(category, TwiglabWarning):
                print(f"Warning: {message}", file=sys.stderr)
            else:
                usual(message, category, *place)

        warnings.showwarning = show  # type: ignore[assignment]
        yield
