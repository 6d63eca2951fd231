"""What the paper claims, and how a measurement decides each claim's status."""
