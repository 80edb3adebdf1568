"""Studies: many runs of one case, from one file."""
