"""Guesses at allocations and prices. None counts until it passes an exact test."""
