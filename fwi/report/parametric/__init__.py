"""The report of a few named unknowns: blocks, layers or smooth nodes."""
