"""Runs a query over many files, a batch at a time, on local processes or on a Dask cluster."""
