"""Blocks, layers or smooth nodes: few unknowns, each with its interval."""
