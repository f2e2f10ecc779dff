"""Keeps the node tables of large files on disk."""
