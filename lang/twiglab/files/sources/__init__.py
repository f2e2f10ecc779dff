"""Finds and opens what a path, a glob, an archive or a URL names."""
