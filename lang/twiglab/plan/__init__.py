"""The one intermediate form that the languages lower to. A plan is immutable data."""
