"""Numbers and dates as text, by the picture strings of XQuery's `format-` functions."""
