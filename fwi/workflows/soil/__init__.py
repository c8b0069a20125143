"""Flat soil from surface waves: a search over layerings, and an ensemble of profiles."""
