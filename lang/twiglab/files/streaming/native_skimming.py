"""The compiled skimmer where it was built, and else the one in Python."""

try:
    from twiglab.files.streaming._skimming import skim
except ImportError:  # built without a C compiler
    from twiglab.files.streaming.skimming import skim

__all__ = ["skim"]
