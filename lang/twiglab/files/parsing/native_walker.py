"""The compiled walker where it was built, and else the one in Python."""

try:
    from twiglab.files.parsing._walker import Walker
except (ImportError, ValueError):  # built without a C compiler, or against an lxml of another layout
    from twiglab.files.parsing.walker import Walker

__all__ = ["Walker", "walker_in_use"]


def walker_in_use() -> str:
    return "compiled walker" if Walker.__module__.endswith("._walker") else "Python walker"
