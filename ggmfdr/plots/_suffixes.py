"""The formats of pictures. Importing this loads no numeric library."""

PLOT_SUFFIXES = (".png", ".pdf", ".svg")
