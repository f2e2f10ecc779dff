"""One file that stays on disk, read as slices: runs of whole records, each beneath a copy of its ancestors."""
