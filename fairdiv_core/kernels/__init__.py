"""Inner loops, in the part of Python that numba compiles. `loader` makes the compiled ones available."""
