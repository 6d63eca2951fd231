"""From named columns to blocks of numbers."""
