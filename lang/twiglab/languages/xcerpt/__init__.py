"""Xcerpt's basic language: terms, simulation, and the search for substitutions. It has an engine of its own."""
