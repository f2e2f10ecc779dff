"""What a query gives back: WTrees, DataFrames, Arrow tables and XML."""
