"""What can be said about a run: estimates, counts, and names that match nothing."""
