"""Runs a recursive statement, which extends a tree that it also reads."""
