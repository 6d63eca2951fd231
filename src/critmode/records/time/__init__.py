"""What time stamps mean, and the one axis that they become."""
