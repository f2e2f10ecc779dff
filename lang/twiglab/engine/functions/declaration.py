"""The one declaration of a function. The languages, the rules, the translations and the help all read it."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import KW_ONLY
from enum import Enum, Flag, auto

from twiglab.data_classes import dataclass
from twiglab.engine.items.columns import Lists
from twiglab.plan.traits import Traits


class Language(Flag):
    XQUERY = auto()
    XTPL = auto()  # and RTPQ
    XTREE = auto()  # as a method, whose subject is the first argument


XQUERY, XTPL, XTREE = Language.XQUERY, Language.XTPL, Language.XTREE
EVERYWHERE = XQUERY | XTPL | XTREE
NOWHERE = Language(0)  # only a lowering writes it


class Applies(Enum):
    """How a method of XTree takes its subject."""

    TO_EACH = auto()  # item by item, so that a missing value stays missing
    TO_LIST = auto()  # a whole list; a single value is an error
    TO_ANYTHING = auto()  # a list or a single value, as a whole
    AS_TEST = auto()  # like a comparison, it holds if it holds for any item. In XTPL too


@dataclass(frozen=True)
class Builtin(Traits):
    """`run` takes the scope and a `Lists` per argument. It is None if no plan that is run calls the function.

    `arguments` has a letter for each, and the optional ones in brackets, as in "tn[n]". The letter says how the pattern
    languages read it: t as text, n as numbers, x as it is, a as amounts (numbers, or computed dates
    or durations), o as ordered (amounts, or text that is all dates).
    """

    name: str
    run: Callable[..., Lists] | None
    arguments: str
    languages: Language = NOWHERE
    help: str = ""
    _: KW_ONLY
    written: str = ""  # its name in a query, if that is not its name in a plan
    applies: Applies = Applies.TO_EACH
    gives_list: bool = False  # as a method of XTree
    on_context: Language = NOWHERE  # where the context item may stand in for its last argument, as in name()
    is_collated: bool = False  # XQuery may add a collation to its arguments
    xquery_arity: tuple[int, int] | None = None  # where the standard's does not follow from the above
    translation: str = ""  # in generated XQuery, if not a call by its name: {0} is the first argument, {all} all
    untranslated_from: int | None = None  # with so many arguments, standard XQuery has nothing like it

    @property
    def readings(self) -> str:
        return self.arguments.replace("[", "").replace("]", "")

    @property
    def arity(self) -> tuple[int, int]:
        """The fewest and the most arguments."""
        return len(self.arguments.partition("[")[0]), len(self.readings)
