"""The integer program that a tree refutes, its LP relaxation, and the exact rounding of its duals."""
