"""What to write for the functions of SQL, pandas and Python."""

from __future__ import annotations

from collections.abc import Mapping

from twiglab.languages.syntax.mending import Habit

UNKNOWN = "^unknown (method|function)"
_OUR_NAMES = {
    "avg": "mean|average",
    "count": "size",
    "sum": "total",
    "lower-case": "lower|lcase|to_?lower(?:case)?|casefold",
    "upper-case": "upper|ucase|to_?upper(?:case)?",
    "normalize-space": "[lr]?trim|[lr]?strip",
    "substring": "substr|mid",
    "starts-with": "starts_?with",
    "ends-with": "ends_?with",
    "contains": "includes",
    "matches": "regexp_like|regexp_matches|regexp?|match",
    "replace": "regexp_replace",
    "tokenize": "split|str_split|string_split",
    "string-join": "group_concat|string_agg|listagg",
    "number": "int|float|to_number|to_numeric",
    "string": "str|to_?string|to_char",
    "ceiling": "ceil",
    "empty": "is_?null|isna",
    "exists": "not_?null|notna",
}
_STATISTICS = "median|mode|std|stdev|stddev|var|variance|quantile|percentile|corr|cumsum|rank|describe|sqrt|pow|log|exp"


def call_of(names: str) -> str:
    """A pattern for the name in a call, with pandas' accessor before it."""
    return rf"(?:\.(?:str|dt)(?=\.))?(\.?)(?<![\w-])(?:{names})(?=\s*\()"


def function_habits(renamed: Mapping[str, str], recipes: Mapping[str, str]) -> list[Habit]:
    """`renamed` has the foreign names for a language's own functions, and `recipes` has advice by foreign names."""
    lengths = ". Write string-length() for a text, and count() for a list"
    in_pandas = ". Compute it in pandas, after result.to_pandas()"
    return [
        Habit(call_of("len|length|strlen|char_length"), lengths, r"\1string-length", UNKNOWN),
        *(
            Habit(call_of(theirs), f". Write {ours}()", rf"\1{ours}", UNKNOWN)
            for ours, theirs in [*renamed.items(), *_OUR_NAMES.items()]
        ),
        *(
            Habit(call_of(theirs), advice, when=UNKNOWN)
            for theirs, advice in [*recipes.items(), (_STATISTICS, in_pandas)]
        ),
    ]
