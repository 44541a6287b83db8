"""Reads the files that people have. What is inferred is noted; what is ambiguous is refused, naming a flag."""
