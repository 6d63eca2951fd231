"""Preparing the public data sets that serve as real cases."""
