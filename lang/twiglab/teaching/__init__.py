"""Traces, derivations, generators and `check`: what shows a student how a query works."""
