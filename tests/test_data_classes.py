"""Our `dataclass` behaves as the standard one does."""

import copy
import dataclasses
from dataclasses import field

import pytest

from twiglab import data_classes


def observed(dataclass, options):
    @dataclass(**options)
    class Base:
        at: int = field(default=0, kw_only=True, compare=False, repr=False)

    @dataclass(**options)
    class Leaf(Base):
        name: str
        size: float = float("nan")
        parts: tuple = field(default_factory=tuple)
        seen: tuple = field(default_factory=tuple, init=False)

    @dataclass(**options)
    class Twin(Leaf):
        def __post_init__(self):
            self.__dict__["finished"] = True

        def __repr__(self):
            return "twin"

    leaf = Leaf(name="a", at=3)
    uses = [
        lambda: vars(Leaf("a", 2, (1,))),
        lambda: vars(Twin(name="a")),
        lambda: vars(dataclasses.replace(leaf, size=2)),
        lambda: Leaf(),
        lambda: Leaf("a", 2, (), 4),
        lambda: Leaf(name="a", seen=()),
        lambda: [leaf == other for other in (Leaf(name="a"), Leaf(name="b"), Twin(name="a"), copy.copy(leaf), "a")],
        lambda: Base() == Base(at=1),
        lambda: len({leaf, Leaf(name="a"), Leaf(name="b")}),
        lambda: [repr(leaf).partition(" at 0x")[0], repr(Twin(name="a")), Leaf.__match_args__],
        lambda: setattr(leaf, "name", "b"),
        lambda: delattr(leaf, "name"),
    ]
    return [outcome(use) for use in uses]


def outcome(use):
    try:
        return repr(use())
    except Exception as error:
        return type(error)


@pytest.mark.parametrize(
    "options",
    [{}, {"frozen": True}, {"eq": False}, {"frozen": True, "eq": False, "repr": False}, {"kw_only": True}],
    ids=str,
)
def test_as_the_standard_one(options):
    assert observed(data_classes.dataclass, options) == observed(dataclasses.dataclass, options)
