"""Optima of large problems. Work and memory follow the pairs that people list, and not all agents times objects."""
