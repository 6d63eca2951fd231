"""How often the verdict is right, on simulated cases whose truth is known."""
