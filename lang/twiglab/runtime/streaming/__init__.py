"""Runs a query over the slices of one file, with the answer of a whole load.

A *container* is an element that is cut, so that several slices have a copy of it. A *header* is a child of a container
that the query reads beside the records, and that is therefore carried into all the container's slices. Both are
*shared*. Every other node is one slice's *own*.
"""
