"""Goals in order under any terms, by a linear program. Work and memory follow the pairs that people list."""
