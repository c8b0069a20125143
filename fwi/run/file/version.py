"""Writer and reader agree on these. Raise the version if an older reader would misread a file."""

RUN_FILE = "run.h5"
FORMAT = "adavar-fwi run"
FORMAT_VERSION = 3

FRACTIONS = ("overall", "held_out", "held_out_flat", "half_space", "repeatable")
"""These are the attributes of the group `explained`."""
FRACTIONS_BY_PART = {
    "by_shot": ("1", "shot"),
    "band_edges": ("Hz", "edge"),
    "by_band": ("1", "band"),
    "offset_edges": ("m", "edge"),
    "by_offset": ("1", "range of offsets"),
}
"""These are the arrays of the group `explained`, each with its units and axes."""
