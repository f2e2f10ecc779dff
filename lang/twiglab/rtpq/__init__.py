"""Runs XTPL and RTPQ, on the engine or by one of the textbook's algorithms."""
