"""What `twiglab --version` says of the reader."""

from twiglab.files.parsing.scanning.compiled import reader_in_use as walker_in_use

__all__ = ["walker_in_use"]
