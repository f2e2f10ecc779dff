"""Record lists and pivots: the lists whose items have fields."""
