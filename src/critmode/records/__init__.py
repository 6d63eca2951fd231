"""Turning the files that researchers have into records that can be analysed."""
