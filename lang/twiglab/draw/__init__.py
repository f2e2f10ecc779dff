"""Patterns, matches and plans as Graphviz graphs."""
