"""A shear-wave section: flat soil, then dipping layers, then pixels."""
