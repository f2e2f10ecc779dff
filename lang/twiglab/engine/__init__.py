"""Runs a plan on node tables, a whole column at a time."""
