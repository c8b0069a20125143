"""The report of an image: the P velocity at every node of a grid."""
