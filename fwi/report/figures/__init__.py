"""The figures, and parts of figures, that several workflows use. All of it loads Matplotlib."""
