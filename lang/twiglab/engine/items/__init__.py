"""Lists of items, and how items convert, compare and calculate."""
