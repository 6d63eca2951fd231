"""What is done with the library: the paper, the ocean, the skill and the real cases."""
