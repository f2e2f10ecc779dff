"""`%twig` and the cell magics."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from IPython.core.magic import Magics, line_magic, magics_class, needs_local_scope, no_var_expand
from IPython.display import display
from traitlets import Int, TraitError, Unicode, validate

from twiglab.cli.flags import query_options
from twiglab.languages.registry import LANGUAGES, detect_language
from twiglab.languages.syntax.python_cells import python_hint
from twiglab.results.preview import PREVIEW_ROWS
from twiglab.runtime.query_options import Options
from twiglab.session import Session
from twiglab_magics.arguments import MOST_ROWS, MagicError, check_variable_name, fill_in_variables, query_parser, split
from twiglab_magics.commands import run_command
from twiglab_magics.console import console, hide_silent_errors, is_silent
from twiglab_magics.views import TRANSLATIONS, choose_views, read_views, show_view, with_language

if TYPE_CHECKING:
    from twiglab.results.result import Result


@magics_class
class TwiglabMagics(Magics):
    show = Unicode("auto", help="What a query cell shows, unless it has --show.").tag(config=True)
    max_rows = Int(PREVIEW_ROWS, min=1, max=MOST_ROWS, help="How many rows of a table a cell shows.").tag(config=True)

    def __init__(self, shell: Any) -> None:
        super().__init__(shell)
        self.session = Session()
        self.session._catalog.variables = lambda: self.variables
        self.language: str | None = None  # of cells that name none
        self.plain_is_query = False  # as it is in the Twiglab kernel
        self.cell = ""  # the text of the one that is running
        self._shown: Result | None = None
        self.magics["cell"] |= {language or "twig": self._cell_magic(language) for language in (*LANGUAGES, None)}
        shell.display_formatter.ipython_display_formatter.for_type_by_name(
            "twiglab.results.result", "Result", self._skip_if_shown
        )
        shell.events.register("pre_run_cell", lambda cell: setattr(self, "cell", cell.raw_cell or ""))
        shell.events.register("post_run_cell", self._forget_cell)
        hide_silent_errors(shell)

    @property
    def variables(self) -> dict[str, Any]:
        assert self.shell is not None
        return self.shell.user_ns

    @no_var_expand
    @needs_local_scope
    @line_magic
    def twig(self, line: str, local_ns: dict[str, Any] | None = None) -> Any:
        """Load and manage documents. `%twig help` lists the commands."""
        with console(self.shell):
            return run_command(self, fill_in_variables(line, self.variables | (local_ns or {})))

    def run_query(self, language: str | None, line: str, cell: str) -> Result:
        flags = query_parser(language or "twig").parse_args(split(line))
        views = read_views(self.show if flags.show is None else flags.show)
        check_variable_name(flags.out)
        check_variable_name(flags.result, flag="-r")
        flags.quiet |= is_silent(self.shell)
        is_plain, is_guessed = language is None, not (language or self.language)
        shows_table = not flags.quiet and bool({"auto", "table"} & set(views))
        with console(self.shell, shows_notes=shows_table), python_hint(cell, is_plain, self.variables):
            language, doc = language or self.language or detect_language(cell), self.document(flags.doc)
            options = query_options(flags, self.variables)
            # Before the run, so that a cell without a translation changes nothing.
            translations = {
                view: self._translate(language, view, cell, doc, options) for view in views if view in TRANSLATIONS
            }
            result = self.session._run(language, cell, doc, options, is_guessed)
            for view in [] if flags.quiet else choose_views(views, result):
                shown = translations.get(view) or show_view(view, result, flags.rows or self.max_rows, views)
                display(with_language(shown, language) if is_plain and view == "table" else shown, raw=True)
            if is_plain and views and not (flags.quiet or shows_table):
                display(with_language(None, language), raw=True)
            if flags.out:
                self.variables[flags.out] = result.to_pandas()
            if flags.result:
                self.variables[flags.result] = result
        self._shown = result
        return result

    def document(self, name: str | None) -> Any:
        """What `-d` names: a loaded document, else a Python variable, else a file."""
        is_loaded = name is None or self.session._catalog.name_of(name) is not None
        return name if is_loaded else self.variables.get(str(name), name)

    def _translate(self, language: str, target: str, cell: str, doc: Any, options: Options) -> dict[str, str]:
        if language != TRANSLATIONS[target]:
            raise MagicError(
                f"--show {target} translates a query in {TRANSLATIONS[target]}, and this one is in {language}"
            )
        return {"text/plain": self.session._translate(target, cell, doc, options)}

    def _cell_magic(self, language: str | None) -> Callable[[str, str], Result]:
        @no_var_expand
        def magic(line: str, cell: str) -> Result:
            return self.run_query(language, line, cell)

        what = f"a query in {language}" if language else "a query, whose language is told from its syntax"
        magic.__doc__ = f"Run {what}.\n\n{query_parser(language or 'twig').format_help()}"
        return magic

    def _forget_cell(self, outcome: Any) -> None:
        """A silent request does not announce its text, and must not be taken for the cell before it."""
        self.cell, self._shown = "", None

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
