"""What a Result says when it is taken for a DataFrame. Each error is also the one that Python's protocols expect."""

from __future__ import annotations

from typing import Any

from twiglab.errors import TwiglabError, did_you_mean, some_of


class NoAttributeError(TwiglabError, AttributeError):
    pass


class NoColumnError(TwiglabError, KeyError):
    __str__ = TwiglabError.__str__  # a KeyError would quote its message


class NotAFrameError(TwiglabError, TypeError):
    pass


def no_attribute(name: str, members: list[str], columns: list[str]) -> NoAttributeError:
    import pandas as pd

    if name in columns:
        return NoAttributeError(f"a Result has no attribute {name!r}. For the column, write result[{name!r}]")
    if hasattr(pd.DataFrame, name):
        return NoAttributeError(f"a Result is not a DataFrame, and has no {name!r}. Write result.to_pandas().{name}")
    hint = did_you_mean(name, members) or ". For a DataFrame, call to_pandas()"
    return NoAttributeError(f"a Result has no attribute {name!r}{hint}")


def chosen_columns(key: Any, columns: list[str]) -> list[str]:
    import pandas as pd

    names = list(key) if isinstance(key, list | pd.Index) else [key]
    if not all(isinstance(name, str) for name in names):
        raise NotAFrameError(
            "a Result takes a column's name, or a list of names. To choose rows, use head(n) or to_pandas()"
        )
    for name in names:
        if name not in columns:
            hint = did_you_mean(name, columns) or (f". The columns are {some_of(columns)}" if columns else "")
            raise NoColumnError(f"the result has no column {name!r}{hint}")
    return names
